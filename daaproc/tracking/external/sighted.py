"""A state in a radar's own frame, turned into an earth-fixed one."""

import math
from typing import NamedTuple

import numpy as np

from daaproc.arrays import Floats
from daaproc.config import Config, RadarConfig
from daaproc.config.external import TrackSourceConfig
from daaproc.messages import ExternalTrack
from daaproc.tracking.cooperative.altimeters import GEO
from daaproc.tracking.external import state
from daaproc.tracking.external.antenna import Frame, Swing
from daaproc.tracking.external.state import (
    Rate,
    State,
    at_least,
    trailing,
    unknown_climb,
    unknown_rate,
)
from daaproc.tracking.maths.envelope import Envelope
from daaproc.tracking.maths.frames import EARTH_RADIUS_M, ENU_FROM_NED
from daaproc.tracking.ownship import Pose
from daaproc.tracking.radar import model
from daaproc.units import DEG

# A sender's velocity across the beam is taken to be no noisier than one plot over this long.
_SMOOTHING_S = 3.0
# A filter's velocity overshoots what it follows by less than this factor.
_OVERSHOOT = 1.5
_HEIGHT_SIGMAS = 6.0
_LEAST_GROUND_RANGE_M = 50.0
_STEEPEST_TILT_RAD = 85 * DEG


class _Place(NamedTuple):
    """East, north and up from the antenna."""

    beam: Floats  # (3, 3): along the line of sight, towards more azimuth, towards more elevation
    lag_m: float = 0.0  # what a height that the radar does not measure may do to the place
    stretch: float = 0.0  # and to the velocity, as a share of it
    slope: float = 0.0  # and the level speed that 1 m/s of climb may pass for


class Sighted:
    """The error model of one radar's tracks."""

    def __init__(self, radar: RadarConfig, source: TrackSourceConfig, config: Config) -> None:
        self._radar, self._source, self._envelope = radar, source, Envelope(config.envelope)
        self._profile = config.widest_profile
        self._sigma_datum_m = config.adsb.sigma_baro_offset_m
        self._noise_rad = np.array((radar.sigma_azimuth_deg, radar.sigma_elevation_deg)) * DEG
        self._bias_rad = np.array((radar.bias_azimuth_deg, radar.bias_elevation_deg)) * DEG

    def state(
        self, message: ExternalTrack, frame: Frame, filter_lag_s: float, swing: Swing
    ) -> State:
        """`swing` is the ownship's motion that the sender's filter has not taken out."""
        assert message.range_m is not None
        look, site, range_m = frame.look, self._radar.site, message.range_m
        alt_m, sigma_alt_m = state.altitudes(message, self._source)
        seen = message.elevation_deg is not None and self._source.measures_height
        if seen:
            place = _seen_place(message, frame)
        else:
            place = self._unseen_place(message, alt_m, sigma_alt_m, frame)
        rel_m = range_m * place.beam[0] @ look.enu
        site_up = -look.frd[2, :3] if site else look.enu[2]
        axes = _level_axes(rel_m, site_up)
        beam = place.beam @ look.enu @ axes.T

        velocity, climb = self._rates(message, frame, place, axes, beam, seen=seen)
        along_m, across_m, up_m = self.position_sigmas_m(message, frame, beam, velocity, climb)
        if seen and site:
            alt_m[GEO], sigma_alt_m[GEO] = site.alt_geo_m + _rise_m(rel_m, site_up), up_m

        age_s, old_s = message.measured_age_s or 0.0, state.height_age_s(message, filter_lag_s)
        envelope, behind_s = self._envelope, filter_lag_s + age_s
        speed_mps = _size(velocity.value_mps - look.sensor_state[3:])
        lag_m, lag_mps = trailing(envelope.horizontal_mps2 + swing.level_mps2, behind_s)
        up_lag_m, up_lag_mps = trailing(
            envelope.vertical_mps2 + swing.vertical_mps2, filter_lag_s + old_s
        )
        swept_m, swept_mps = swept(swing.turn_radps, range_m, speed_mps, behind_s)
        up_swept_m, up_swept_mps = swept(swing.tilt_radps, range_m, speed_mps, behind_s)
        return State(
            t_s=look.t_s,
            age_s=age_s,
            height_age_s=old_s,
            filter_lag_s=filter_lag_s,
            on_board=site is None,
            pos_m=look.sensor_state[:3] + rel_m,
            axes=axes,
            sigma_m=(along_m, across_m),
            lag_m=lag_m + swept_m + place.lag_m,
            alt_m=alt_m,
            sigma_alt_m=sigma_alt_m,
            sigma_rise_m=up_m if seen and not site else math.inf,
            height_lag_m=up_lag_m + up_swept_m,
            velocity=_later(velocity, lag_mps + swept_mps),
            climb=_later(climb, up_lag_mps + up_swept_mps),
        )

    def position_sigmas_m(
        self, message: ExternalTrack, frame: Frame, beam: Floats, velocity: Rate, climb: Rate
    ) -> tuple[float, float, float]:
        """Along, across and up: one plot's noise and bias, and the rates' errors over its age."""
        radar, age_s = self._radar, message.measured_age_s or 0.0
        aim_rad = np.sqrt(self._noise_rad**2 + self._bias_rad**2 + frame.pointing_rad**2)
        sigma_range_m = math.hypot(radar.sigma_range_m, radar.bias_range_m)
        beam_m = np.append(sigma_range_m, (message.range_m or 0.0) * aim_rad)
        along_m, across_m, up_m = _on_axes(beam, beam_m)
        return (
            at_least(along_m + velocity.sigma_mps[0] * age_s, message.sigma_position_m),
            at_least(across_m + velocity.sigma_mps[1] * age_s, message.sigma_position_m),
            at_least(up_m + climb.sigma_mps[0] * age_s, message.sigma_altitude_m),
        )

    def rate_sigmas_mps(
        self, message: ExternalTrack, frame: Frame, beam: Floats, speed_mps: float
    ) -> tuple[float, float, float]:
        """Along, across and up, at that relative speed."""
        radar, source, range_m = self._radar, self._source, message.range_m or 0.0
        # An error of aim turns the whole velocity. The ownship's own is added to it, and is not
        # taken out again until later, when its error may have changed.
        turned_mps = speed_mps * math.hypot(self._bias_rad.max(), frame.pointing_rad)
        shared_mps = math.hypot(turned_mps, 0.0 if radar.site else max(frame.pose.sigma_vel_mps))
        beam_mps = np.append(radar.bias_range_rate_mps, range_m * self._noise_rad / _SMOOTHING_S)
        along, across, up = _on_axes(beam, beam_mps)
        least_mps, stated_mps = source.sigma_velocity_mps, message.sigma_velocity_mps
        return (
            at_least(math.hypot(along, shared_mps, least_mps), stated_mps),
            at_least(math.hypot(across, shared_mps, least_mps), stated_mps),
            at_least(math.hypot(up, shared_mps, source.sigma_climb_mps), message.sigma_climb_mps),
        )

    def _rates(
        self,
        message: ExternalTrack,
        frame: Frame,
        place: _Place,
        axes: Floats,
        beam: Floats,
        *,
        seen: bool,
    ) -> tuple[Rate, Rate]:
        """Over the ground, without the filter's lag."""
        look, envelope = frame.look, self._envelope
        own_mps, climb = axes @ look.sensor_state[3:], unknown_climb(envelope)
        forward, right, up = message.vel_sensor_mps or (None, None, None)
        if forward is None or right is None:
            along_mps = 0.0
            if message.range_rate_mps is not None:
                along_mps = message.range_rate_mps + own_mps[0]
            return unknown_rate(along_mps * axes[0], envelope.speed_mps), climb

        up = up if seen else None
        to_axes = axes @ look.frd[:3, :3].T
        rel_mps = to_axes @ (forward, right, -(up or 0.0))
        vel_mps, speed_mps = rel_mps + own_mps, _size(rel_mps)
        along, across, upward = self.rate_sigmas_mps(message, frame, beam, speed_mps)
        fastest_mps = envelope.vertical_speed_mps + abs(own_mps[2])
        lag_mps = place.stretch * speed_mps + place.slope * fastest_mps
        if up is None:
            # A tilted antenna's missing third axis is partly level.
            tilt_rad = min(math.acos(min(abs(to_axes[2, 2]), 1.0)), _STEEPEST_TILT_RAD)
            lag_mps += math.tan(tilt_rad) * (fastest_mps + speed_mps * math.sin(tilt_rad))
        else:
            climb = Rate(vel_mps[2:], (upward, upward), 0.0, given=True)
        return Rate(vel_mps[:2] @ axes[:2], (along, across), lag_mps, given=True), climb

    def likely_height_m(
        self, message: ExternalTrack, alt_m: Floats, sigma_m: Floats, pose: Pose
    ) -> tuple[float, float]:
        """With no elevation: its altitude, or else the ownship's; and how far off that may be.

        An aircraft that warrants a warning can reach the volume within the look-ahead. That limits
        how far from the ownship's height it is.
        """
        climb_mps = self._envelope.vertical_speed_mps + abs(pose.vel_enu_mps[2])
        reach_s = self._profile.warning_time_s + self._source.coast_s / 2
        height_m, within_m = pose.height_m, self._profile.vertical_m + climb_mps * reach_s
        for kind in np.flatnonzero(~np.isnan(alt_m)).tolist():
            alike = not math.isnan(pose.alt_m[kind])
            other_m = pose.sigma_alt_m[kind] if alike else self._sigma_datum_m
            off_m = _HEIGHT_SIGMAS * math.hypot(sigma_m[kind], other_m)
            off_m += climb_mps * (message.altitude_age_s or 0.0)
            if off_m < within_m:
                height_m = alt_m[kind] + (pose.height_m - pose.alt_m[kind] if alike else 0.0)
                within_m = off_m
        return height_m, within_m

    def _unseen_place(
        self, message: ExternalTrack, alt_m: Floats, sigma_m: Floats, frame: Frame
    ) -> _Place:
        """At its likely height, with what any other height that it may have would do."""
        pose, site, range_m = frame.pose, self._radar.site, message.range_m or 0.0
        height_m, within_m = self.likely_height_m(message, alt_m, sigma_m, pose)
        to_enu = _enu_from_antenna(frame)
        rise_m = height_m - (site.alt_geo_m if site else pose.height_m)
        lowest_m, highest_m = rise_m - within_m, rise_m + within_m
        # Ground range is longest at the antenna's own height, and shortest at either end.
        rises_m = (rise_m, lowest_m, highest_m, min(max(0.0, lowest_m), highest_m))
        to_site = ENU_FROM_NED if site else to_enu
        beams = np.array(
            [_beam_at(message.azimuth_deg or 0.0, range_m, rise, to_site) for rise in rises_m]
        )
        level_m = range_m * (beams[:, 0] @ to_site.T)[:, :2]
        lag_m = float(np.linalg.norm(level_m - level_m[0], axis=1).max())
        ground_m = max(float(np.linalg.norm(level_m, axis=1).min()), _LEAST_GROUND_RANGE_M)
        steepest_m = min(max(-lowest_m, highest_m), range_m)
        stretch = (max(range_m - ground_m, 0.0) + lag_m) / ground_m
        return _Place(beams[0] @ to_enu.T, lag_m, stretch, steepest_m / ground_m)


def _seen_place(message: ExternalTrack, frame: Frame) -> _Place:
    beam = _beam(message.azimuth_deg or 0.0, message.elevation_deg or 0.0)
    return _Place(beam @ _enu_from_antenna(frame).T)


def _enu_from_antenna(frame: Frame) -> Floats:
    return frame.look.enu @ frame.look.frd[:3, :3].T


def _beam(azimuth_deg: float, elevation_deg: float) -> Floats:
    return model.sight_axes(np.array((0.0, azimuth_deg * DEG, elevation_deg * DEG)))


def _beam_at(azimuth_deg: float, range_m: float, rise_m: float, to_enu: Floats) -> Floats:
    """The beam on that azimuth which comes nearest to being so much higher at that range."""
    up_m = rise_m - max(range_m**2 - rise_m**2, 0.0) / (2 * EARTH_RADIUS_M)
    outward, _, upward = (_beam(azimuth_deg, 0.0) @ to_enu[2]).tolist()
    # The height at elevation e is range (outward cos e + upward sin e).
    sine = up_m / (range_m * max(math.hypot(outward, upward), 1e-9))
    elevation_rad = math.asin(min(max(sine, -1.0), 1.0)) - math.atan2(outward, upward)
    return _beam(azimuth_deg, elevation_rad / DEG)


def _rise_m(rel_m: Floats, up: Floats) -> float:
    """The difference in height, which the earth's curve makes more than the upward part."""
    up_m = float(rel_m @ up)
    return up_m + (float(rel_m @ rel_m) - up_m**2) / (2 * (EARTH_RADIUS_M + up_m))


def _level_axes(rel_m: Floats, antenna_up: Floats) -> Floats:
    """At the target: away from the antenna, to the left of that, and up."""
    up = EARTH_RADIUS_M * antenna_up + rel_m
    up /= _size(up)
    along = rel_m - (rel_m @ up) * up
    if _size(along) < 1e-6:  # Straight overhead, any direction will do.
        along = np.cross(up, np.eye(3)[np.abs(up).argmin()])
    along /= _size(along)
    return np.array((along, np.cross(up, along), up))


def _on_axes(beam: Floats, sigmas: Floats) -> tuple[float, float, float]:
    """Errors along the beam's axes, as along, across and up. The first two cover their product."""
    cov = beam.T * sigmas**2 @ beam
    shared = abs(cov[0, 1])
    return math.sqrt(cov[0, 0] + shared), math.sqrt(cov[1, 1] + shared), math.sqrt(cov[2, 2])


def swept(
    rate_radps: float, range_m: float, speed_mps: float, behind_s: float
) -> tuple[float, float]:
    """A filter in a turning frame takes the turn for the target's motion, and trails that too."""
    angle_rad = min(rate_radps * behind_s, 2.0)
    return angle_rad * range_m, _OVERSHOOT * rate_radps * range_m + angle_rad * speed_mps


def _later(rate: Rate, lag_mps: float) -> Rate:
    return rate._replace(lag_mps=rate.lag_mps + lag_mps) if rate.given else rate


def _size(vector: Floats) -> float:
    return math.hypot(*vector.tolist())
