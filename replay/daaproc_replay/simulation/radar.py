"""A radar: exact geometry on the ellipsoid, then bias, noise, missed detections and clutter."""

import math
from collections.abc import Sequence
from operator import itemgetter
from random import Random

from daaproc.config import RadarConfig
from daaproc.messages import MAX_DETECTIONS
from daaproc.units import DEG
from daaproc_replay.common.stream import MessageMap
from daaproc_replay.common.world import (
    Aircraft,
    Axes,
    Vector,
    combine,
    dot,
    earth_fixed,
    local_axes,
)
from daaproc_replay.simulation.errors import Faults
from daaproc_replay.sources.scenarios.sensors import SensorSettings

_CLUTTER_RATE_MPS = 200.0  # false detections have range rates uniform within this
_LEAST_RANGE_M = 0.1


def _turned(axes: Axes, roll_deg: float, pitch_deg: float, yaw_deg: float) -> Axes:
    """Forward, right and down after a yaw, a pitch and a roll, each about the axes so far."""
    forward, right, down = axes
    forward, right = _spun(forward, right, yaw_deg)
    down, forward = _spun(down, forward, pitch_deg)
    right, down = _spun(right, down, roll_deg)
    return forward, right, down


def _spun(a: Vector, b: Vector, angle_deg: float) -> tuple[Vector, Vector]:
    """Two axes, with the first turned towards the second."""
    if not angle_deg:
        return a, b
    c, s = math.cos(angle_deg * DEG), math.sin(angle_deg * DEG)
    return (
        (c * a[0] + s * b[0], c * a[1] + s * b[1], c * a[2] + s * b[2]),
        (c * b[0] - s * a[0], c * b[1] - s * a[1], c * b[2] - s * a[2]),
    )


class Radar:
    """One radar of the configuration. Its biases are drawn once."""

    def __init__(
        self, name: str, config: RadarConfig, settings: SensorSettings, faults: Faults, seed: str
    ) -> None:
        self._name, self._config, self._settings, self._faults = name, config, settings, faults
        self._random, self._clutter_random = Random(seed), Random(f"{seed}/clutter")
        #: When each aircraft was last detected, by name.
        self.detected_t_s: dict[str, float] = {}
        scale = float(not settings.exact)
        biases = [config.bias_range_m, config.bias_azimuth_deg]
        biases += [config.bias_elevation_deg, config.bias_range_rate_mps]
        sigmas = [config.sigma_range_m, config.sigma_azimuth_deg]
        sigmas += [config.sigma_elevation_deg, config.sigma_range_rate_mps]
        self._bias = [scale * sigma * self._random.gauss() for sigma in biases]
        self._sigmas = [scale * sigma for sigma in sigmas]

    def scan(
        self, t_s: float, own: Aircraft, attitude_deg: Vector, intruders: Sequence[Aircraft]
    ) -> list[MessageMap]:
        """The scan's message, or none in an outage."""
        if self._faults.silences(None):
            return []
        antenna = self._antenna(own, attitude_deg)
        # A radar on the ground sees the ownship too.
        targets = [own, *intruders] if self._config.site else intruders
        detections = [found for true in targets if (found := self._detect(t_s, antenna, true))]
        if not self._settings.exact:
            detections += self._clutter()
        # In order of range, so that the order tells nothing of which are real.
        detections = sorted(detections, key=itemgetter("range_m"))[:MAX_DETECTIONS]
        return [{"type": "radar", "t": t_s, "sensor": self._name, "detections": detections}]

    def _antenna(self, own: Aircraft, attitude_deg: Vector) -> tuple[Vector, Vector, Axes]:
        """Its Earth-fixed position, velocity, and forward, right and down axes."""
        config = self._config
        if site := config.site:
            own = Aircraft("", site.lat_deg, site.lon_deg, site.alt_geo_m, (0.0, 0.0, 0.0))
            attitude_deg = (0.0, 0.0, 0.0)
        east, north, up = enu = local_axes(own.lat_deg, own.lon_deg)
        body = _turned((north, east, (-up[0], -up[1], -up[2])), *attitude_deg)
        centre, arm = earth_fixed(up, own.alt_m), combine(body, config.offset_frd_m)
        return (
            (centre[0] + arm[0], centre[1] + arm[1], centre[2] + arm[2]),
            combine(enu, own.vel_enu_mps),
            _turned(body, config.mount_roll_deg, config.mount_pitch_deg, config.mount_yaw_deg),
        )

    def _detect(
        self, t_s: float, antenna: tuple[Vector, Vector, Axes], true: Aircraft
    ) -> MessageMap | None:
        config, gauss = self._config, self._random.gauss
        # Drawn whether or not it is in view: another flight path then meets the same noise.
        error = [b + s * gauss() for b, s in zip(self._bias, self._sigmas, strict=True)]
        missed = self._random.random() > config.detection_probability and not self._settings.exact
        hidden = true.equipage is not None and not true.equipage.radar
        if missed or hidden or self._faults.silences(true.name):
            return None
        origin, own_velocity, (forward, right, down) = antenna
        enu = local_axes(true.lat_deg, true.lon_deg)
        x, y, z = earth_fixed(enu[2], true.alt_m)
        sight = (x - origin[0], y - origin[1], z - origin[2])
        range_m = math.hypot(*sight)
        if not _LEAST_RANGE_M <= range_m <= config.max_range_m:
            return None
        ahead_m, aside_m = dot(sight, forward), dot(sight, right)
        azimuth = math.atan2(aside_m, ahead_m) / DEG
        elevation = math.atan2(-dot(sight, down), math.hypot(ahead_m, aside_m)) / DEG
        if abs(azimuth) > config.azimuth_limit_deg or abs(elevation) > config.elevation_limit_deg:
            return None
        rate = (dot(sight, combine(enu, true.vel_enu_mps)) - dot(sight, own_velocity)) / range_m
        self.detected_t_s[true.name] = t_s
        self._faults.distort(error, true.name)
        detection = self._detection(
            range_m + error[0], azimuth + error[1], elevation + error[2], rate + error[3]
        )
        return self._faults.hold(detection, true.name)

    def _clutter(self) -> list[MessageMap]:
        """A Poisson number of false detections, uniform over the field of regard."""
        config, uniform = self._config, self._clutter_random.random
        found: list[MessageMap] = []
        waited = -math.log(1.0 - uniform())
        while waited < config.clutter_per_scan and len(found) < MAX_DETECTIONS:
            found.append(
                self._detection(
                    config.max_range_m * uniform(),
                    config.azimuth_limit_deg * (2 * uniform() - 1),
                    config.elevation_limit_deg * (2 * uniform() - 1),
                    _CLUTTER_RATE_MPS * (2 * uniform() - 1),
                )
            )
            waited -= math.log(1.0 - uniform())
        return found

    def _detection(
        self, range_m: float, azimuth_deg: float, elevation_deg: float, rate_mps: float
    ) -> MessageMap:
        elevation_deg = math.remainder(elevation_deg, 360.0)
        if abs(elevation_deg) > 90:  # an error carried it over the zenith
            elevation_deg = math.copysign(180.0, elevation_deg) - elevation_deg
            azimuth_deg += 180.0
        detection = {
            "range_m": max(range_m, _LEAST_RANGE_M),
            "azimuth_deg": math.remainder(azimuth_deg, 360.0),
        }
        if self._settings.elevation:
            detection["elevation_deg"] = elevation_deg
        if self._settings.range_rate:
            detection["range_rate_mps"] = rate_mps
        return detection
