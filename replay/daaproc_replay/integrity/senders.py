"""Sensors that send tracks: a filter that trails every manoeuvre, and errors that last."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from daaproc.arrays import Floats
from daaproc.config import Config, RadarConfig
from daaproc.config.external import TrackSourceConfig
from daaproc.units import DEG
from daaproc_replay.common.stream import MessageMap
from daaproc_replay.common.world import earth_fixed, latitude_longitude, local_axes
from daaproc_replay.integrity.suites import Suite, all_round
from daaproc_replay.simulation import Aircraft, SensorSettings, SensorSimulator

#: Of the errors of one report with those of the next.
CORRELATION = 0.95
# The filter's steady lag, as a share of the configured one. Its overshoot takes up the rest.
_STEADY_SHARE = 0.875
_DEFAULT_LAG_S = 4.0
# The velocity across a beam has the noise of one plot over this long.
_SMOOTHING_S = 3.0
_LEVEL = dict.fromkeys(("mount_roll_deg", "mount_pitch_deg", "mount_yaw_deg"), 0.0)


@dataclass(frozen=True)
class SenderSuite(Suite):
    """Its one radar gives the sender's name and period, and the errors of a state in its frame."""

    in_frame: bool = False
    as_plots: bool = False

    def simulator(self, seed: int) -> SensorSimulator:
        """Of the ownship and the sender."""
        return Sender(self, seed)

    def without_bias_terms(self) -> Suite:
        """States in a radar's frame are then handed over as independent plots."""
        told = super().without_bias_terms().believed
        return replace(self, believed=told, as_plots=self.in_frame)


def sender_suites(config: Config, *, with_default: bool) -> list[Suite]:
    """Each configured sender on the earth, and in its own frame if it is a radar on board."""
    names = list(config.tracks.sources) or ["radar"] * with_default
    suites: list[Suite] = []
    for name in names:
        radar = config.radar.get(name)
        mounted = all_round(radar or RadarConfig()).model_copy(
            update=_LEVEL | {"offset_frd_m": (0.0, 0.0, 0.0), "site": None}
        )
        only = config.model_copy(update={"radar": {name: mounted}})
        label = f"{name} tracks" if config.tracks.sources else "tracks"
        suite = SenderSuite(label, SensorSettings(use=(name,)), only, only, is_variant=True)
        suites.append(suite)
        if radar and radar.site is None:
            suites.append(replace(suite, name=f"{label}, on board", in_frame=True))
    return suites


class Sender(SensorSimulator):
    """An alpha-beta filter on the true paths, plus Gauss-Markov errors of the configured size.

    The errors of position and velocity go together, which is the worst that they can do. The
    ownship must fly level and north.
    """

    def __init__(self, suite: SenderSuite, seed: int) -> None:
        super().__init__(suite.world, suite.settings.model_copy(update={"use": ()}), seed=seed)
        self._suite, self._rng = suite, np.random.default_rng(seed)
        ((self._name, self._radar),) = suite.world.radar.items()
        self._source = suite.world.tracks.sources.get(self._name, TrackSourceConfig())
        self._period_s = period_s = self._radar.scan_period_s
        lag_s = self._source.filter_lag_s
        lag_s = max(_DEFAULT_LAG_S, 2 * period_s) if lag_s is None else lag_s
        # Benedict and Bordner's gains, which trail by alpha / beta - 1/2 periods.
        self._alpha = min(2 / (_STEADY_SHARE * lag_s / period_s + 1.5), 1.0)
        self._beta = self._alpha**2 / (2 - self._alpha)
        self._biases = self._rng.standard_normal(4)
        self._sent_t_s = -math.inf
        self._filtered = self._errors = np.zeros(0)

    def step(self, t_s: float, own: Aircraft, intruders: Sequence[Aircraft]) -> list[MessageMap]:
        """The ownship's state, and the tracks if they are due."""
        messages = super().step(t_s, own, intruders)
        if t_s - self._sent_t_s < self._period_s - 1e-5:
            return messages
        self._follow(t_s - self._sent_t_s, np.array([_earth_fixed(one) for one in intruders]))
        self._sent_t_s, head = t_s, {"t": t_s, "sensor": self._name}
        describe = self._from_antenna if self._suite.in_frame else self._on_earth
        states = [
            {"address": one.name, **describe(own, self._filtered[row], self._errors[row])}
            for row, one in enumerate(intruders)
        ]
        if not self._suite.as_plots:
            return messages + [{"type": "track", **head, **state} for state in states]
        for state in states:
            del state["vel_sensor_mps"]
        return [*messages, {"type": "radar", **head, "detections": states}]

    def _follow(self, dt_s: float, true: Floats) -> None:
        """States are (n, 2, 3): position and velocity. Errors are in sigmas."""
        fresh = self._rng.standard_normal((len(true), 3))
        if not len(self._filtered):
            self._filtered, self._errors = true, fresh
            return
        self._errors = CORRELATION * self._errors + math.sqrt(1 - CORRELATION**2) * fresh
        self._filtered[:, 0] += self._filtered[:, 1] * dt_s
        miss_m = true[:, :1] - self._filtered[:, :1]
        self._filtered += np.array(((self._alpha,), (self._beta / dt_s,))) * miss_m

    def _on_earth(self, own: Aircraft, filtered: Floats, errors: Floats) -> MessageMap:
        source = self._source
        axes = np.array(local_axes(*latitude_longitude(*filtered[0].tolist())))
        height_m = (filtered[0] - earth_fixed(tuple(axes[2].tolist()), 0.0)) @ axes[2]
        said_m = filtered[0] + source.sigma_position_m * errors[:2] @ axes[:2]
        lat_deg, lon_deg = latitude_longitude(*said_m.tolist())
        sigmas_mps = np.array((*[source.sigma_velocity_mps] * 2, source.sigma_climb_mps))
        return {
            "lat_deg": lat_deg,
            "lon_deg": lon_deg,
            "alt_baro_m": float(height_m + source.sigma_baro_m * errors[2]),
            "altitude_age_s": 0.0,
            "vel_enu_mps": (axes @ filtered[1] + sigmas_mps * errors).tolist(),
        }

    def _from_antenna(self, own: Aircraft, filtered: Floats, errors: Floats) -> MessageMap:
        radar = self._radar
        east, north, up = local_axes(own.lat_deg, own.lon_deg)
        rel_m, rel_mps = (filtered - _earth_fixed(own)) @ np.array((north, east, up)).T
        range_m, level_m = float(np.linalg.norm(rel_m)), math.hypot(*rel_m[:2])
        azimuth, elevation = math.atan2(rel_m[1], rel_m[0]), math.atan2(rel_m[2], level_m)
        noise = errors * (radar.sigma_range_m, radar.sigma_azimuth_deg, radar.sigma_elevation_deg)
        biases = radar.bias_range_m, radar.bias_azimuth_deg, radar.bias_elevation_deg
        off_m, off_azimuth, off_elevation = (noise + self._biases[:3] * biases).tolist()

        along, right = rel_m / range_m, np.array((-math.sin(azimuth), math.cos(azimuth), 0.0))
        closing_mps = errors[0] * self._source.sigma_velocity_mps
        rel_mps += along * (closing_mps + self._biases[3] * radar.bias_range_rate_mps)
        across = right * noise[1] + np.cross(along, right) * noise[2]
        rel_mps += across * (DEG * range_m / _SMOOTHING_S)
        return {
            "range_m": max(range_m + off_m, 1.0),
            "azimuth_deg": azimuth / DEG + off_azimuth,
            "elevation_deg": min(max(elevation / DEG + off_elevation, -90.0), 90.0),
            "range_rate_mps": float(rel_mps @ along),
            "vel_sensor_mps": rel_mps.tolist(),
        }


def _earth_fixed(aircraft: Aircraft) -> Floats:
    axes = local_axes(aircraft.lat_deg, aircraft.lon_deg)
    return np.array((earth_fixed(axes[2], aircraft.alt_m), aircraft.vel_enu_mps @ np.array(axes)))
