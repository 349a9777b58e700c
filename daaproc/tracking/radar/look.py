"""One scan made ready for the filter: where the radar was, and each detection with its errors."""

import math
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from daaproc.arrays import Bools, Floats
from daaproc.config import Config, RadarConfig
from daaproc.config.sensors import Site
from daaproc.messages import RadarScan
from daaproc.tracking.maths import frames
from daaproc.tracking.ownship import Attitude, Pose
from daaproc.tracking.radar import model
from daaproc.units import DEG

# The noise of a part that a detection lacks: it then has no weight.
UNMEASURED_VARIANCE = 1e10
# A flight level comes in steps of 100 ft, and is placed by way of the ownship's two altitudes.
_FLIGHT_LEVEL_SIGMA_M = 15.0
_OVERHEAD_RAD = 45 * DEG
# Nearer than this, angles no longer give the covariance any width.
_NEAREST_M = 1.0
# Plots too near to be at the assumed height would all meet overhead, and pass for one aircraft.
_STEEPEST_ASSUMED_SINE = math.sin(75 * DEG)
# Where more elevation hardly raises a plot, its place is known no better than this says.
_LEAST_UPRIGHT = 0.05
_NUMBERS = attrgetter(
    "range_m", "azimuth_deg", "elevation_deg", "range_rate_mps", "alt_baro_m", "rcs_dbsm", "snr_db"
)
_TO_SI = np.array((1.0, DEG, DEG, 1.0))
_IS_AZIMUTH = np.array((0.0, 1.0, 0.0, 0.0))


@dataclass(slots=True)
class Look:
    """A scan in the filter's frame: ECEF axes, and for a radar on board, the ownship's odometry."""

    t_s: float
    sensor_state: Floats  # (6,)
    own_state: Floats  # (6,)
    to_ecef_m: Floats  # added to a position, gives the true one
    first_serial: int  # the number of the first detection
    frd: Floats  # (6, 6), turns the filter's axes into the sensor's
    enu: Floats  # (3, 3), turns them into the ownship's east, north and up
    measured: Floats  # (m, 4): range, azimuth, elevation, range rate
    axes: Floats  # (m, 3, 3), as model.sight_axes
    variance: Floats  # (m, 4), angles as arcs
    bias: Floats  # (m, 4), 1 sigma
    sigma_attitude_rad: float
    has_rate: Bools
    dimensions: Floats
    has_height: Bools
    all_have_height: bool
    sigma_height_m: Floats  # lasting error of a height that comes from a flight level
    arc_per_height: Floats  # where a height is only assumed: the elevation that 1 m of it makes
    sizes_db: Floats  # (m, 2): cross-section and signal to noise; NaN if unknown
    addresses: NDArray[np.object_] | None  # None if no detection has one


class Antenna(NamedTuple):
    """Where the radar is at a scan, and what the doubt of that adds to each detection."""

    state: Floats
    height_m: float
    frd: Floats  # as in `Look`
    up_frd: Floats
    sigma_attitude_rad: float = 0.0
    pointing2: float = 0.0
    sigma_rate_mps: float = 0.0


class Mounting:
    """One radar's place, and its errors in SI."""

    def __init__(self, radar: RadarConfig, config: Config) -> None:
        self._adsb = config.adsb
        self._offset_frd_m = np.array(radar.offset_frd_m)
        self._rotation = frames.ned_from_frd(
            radar.mount_roll_deg * DEG, radar.mount_pitch_deg * DEG, radar.mount_yaw_deg * DEG
        )
        self._sigma = _TO_SI * (
            radar.sigma_range_m,
            radar.sigma_azimuth_deg,
            radar.sigma_elevation_deg,
            radar.sigma_range_rate_mps,
        )
        self._bias = _TO_SI * (
            radar.bias_range_m,
            radar.bias_azimuth_deg,
            radar.bias_elevation_deg,
            radar.bias_range_rate_mps,
        )
        self._sigma_arc = float(self._sigma[1:3].max())
        self._on_the_ground = self._sited(radar.site) if radar.site else None
        self.on_board = radar.site is None
        self._serials = 0

    def ownship_state(self, pose: Pose) -> Floats:
        """The ownship in the filter's frame."""
        position = pose.odometry_m if self.on_board else pose.pos_ecef_m
        return np.concatenate((position, pose.vel_ecef_mps))

    def look(self, scan: RadarScan, pose: Pose, attitude: Attitude | None) -> Look:
        """`attitude` is needed for a radar on board only."""
        own_state = self.ownship_state(pose)
        antenna = self._on_the_ground or self._carried(own_state, pose, attitude)
        table = np.array(list(map(_NUMBERS, scan.detections)), dtype=float).reshape(-1, 7)
        known = ~np.isnan(table)
        measured = np.where(known[:, :4], table[:, :4] * _TO_SI, 0.0)
        np.maximum(measured[:, 0], _NEAREST_M, out=measured[:, 0])
        variance, bias = self._errors(measured, known[:, 3], antenna)

        sigma_height_m = np.zeros(len(table))
        if len(flat := (~known[:, 2]).nonzero()[0]):
            above_own_m, sigma_height_m[flat] = self._above_ownship(table[flat, 4], pose)
            rise_m = above_own_m + pose.height_m - antenna.height_m
            most_sine = np.where(known[flat, 4], 1.0, _STEEPEST_ASSUMED_SINE)
            measured[flat, 2] = _elevation_rad(measured[flat], rise_m, antenna.up_frd, most_sine)
            variance[flat, 2] = (_FLIGHT_LEVEL_SIGMA_M / measured[flat, 0]) ** 2 + antenna.pointing2
            bias[flat, 2] = 0.0
        axes, has_height = model.sight_axes(measured), known[:, 2] | known[:, 4]
        arc_per_height = np.zeros(len(table))
        if not (all_have_height := bool(has_height.all())):
            upright = np.maximum(np.abs(axes[:, 2] @ antenna.up_frd), _LEAST_UPRIGHT)
            arc_per_height = ~has_height / (measured[:, 0] * upright)

        addresses = [d.address for d in scan.detections]
        self._serials += len(table)
        return Look(
            t_s=pose.t_s,
            sensor_state=antenna.state,
            own_state=own_state,
            to_ecef_m=pose.pos_ecef_m - own_state[:3],
            first_serial=self._serials - len(table),
            frd=antenna.frd,
            enu=pose.enu,
            measured=measured,
            axes=axes,
            variance=variance,
            bias=bias,
            sigma_attitude_rad=antenna.sigma_attitude_rad,
            has_rate=known[:, 3],
            dimensions=2.0 + has_height + known[:, 3],
            has_height=has_height,
            all_have_height=all_have_height,
            sigma_height_m=sigma_height_m,
            arc_per_height=arc_per_height,
            sizes_db=table[:, 5:],
            addresses=np.array(addresses, dtype=object) if any(addresses) else None,
        )

    def _sited(self, site: Site) -> Antenna:
        enu_from_sensor = frames.ENU_FROM_NED @ self._rotation
        state = np.zeros(6)
        state[:3] = frames.to_ecef_m(site.lat_deg, site.lon_deg, site.alt_geo_m)
        frd = frames.for_state(enu_from_sensor.T @ frames.enu_axes(site.lat_deg, site.lon_deg))
        return Antenna(state, site.alt_geo_m, frd, enu_from_sensor[2])

    def _carried(self, own_state: Floats, pose: Pose, attitude: Attitude | None) -> Antenna:
        assert attitude is not None
        enu_from_sensor = attitude.enu_from_frd @ self._rotation
        state = own_state.copy()
        state[:3] += attitude.enu_from_frd @ self._offset_frd_m @ pose.enu
        return Antenna(
            state=state,
            height_m=pose.height_m,
            frd=frames.for_state(enu_from_sensor.T @ pose.enu),
            up_frd=enu_from_sensor[2],
            sigma_attitude_rad=attitude.sigma_rad,
            # Attitude error counts as noise too, since how fast it varies is not known.
            pointing2=attitude.sigma_rad**2 + attitude.noise_rad**2,
            sigma_rate_mps=math.hypot(max(pose.sigma_vel_mps), *pose.vel_lag_mps),
        )

    def _errors(self, measured: Floats, has_rate: Bools, antenna: Antenna) -> tuple[Floats, Floats]:
        """Each detection's variance of noise and sigma of bias, with azimuth as an arc."""
        shape = np.cos(measured[:, 2:3] * _IS_AZIMUTH)
        sigma = shape * self._sigma
        # Overhead, azimuth's direction turns too fast to trust the errors' orientation.
        sigma[np.abs(measured[:, 2]) > _OVERHEAD_RAD, 1:3] = self._sigma_arc
        of_antenna = (0.0, antenna.pointing2, antenna.pointing2, antenna.sigma_rate_mps**2)
        variance = sigma * sigma + of_antenna
        variance[~has_rate, 3] = UNMEASURED_VARIANCE
        return variance, shape * self._bias

    def _above_ownship(self, alt_baro_m: Floats, pose: Pose) -> tuple[Floats, float]:
        """A target of unknown height is put at the ownship's, where it would be a threat."""
        own_m, sigma_m = pose.alt_m[0], pose.sigma_alt_m[0]
        if math.isnan(own_m) or pose.baro_is_doubted:
            own_m, sigma_m = pose.height_m, self._adsb.sigma_baro_offset_m
        return np.nan_to_num(alt_baro_m - own_m), math.hypot(sigma_m, self._adsb.sigma_alt_baro_m)


def _elevation_rad(measured: Floats, rise_m: Floats, up_frd: Floats, most_sine: Floats) -> Floats:
    """The elevation at which a detection lies that much higher than the radar."""
    range_m, azimuth = measured[:, 0], measured[:, 1]
    radius_m = frames.EARTH_RADIUS_M
    up_m = rise_m + (rise_m * rise_m - range_m * range_m) / (2 * radius_m)
    with_cos = up_frd[0] * np.cos(azimuth) + up_frd[1] * np.sin(azimuth)
    reach = np.maximum(np.hypot(with_cos, up_frd[2]), 1e-9)
    sine = np.clip(up_m / (range_m * reach), -most_sine, most_sine)
    elevation: Floats = np.arcsin(sine) - np.arctan2(with_cos, -up_frd[2])
    return elevation
