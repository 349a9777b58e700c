"""What aircraft say of themselves: the ownship's navigation, and intruders' ADS-B."""

import math
from collections.abc import Sequence
from random import Random

from daaproc.config import Config
from daaproc.units import FT
from daaproc_replay.common.adsb import SIGMAS_IN_95_LINE, address_for, quality_sigmas
from daaproc_replay.common.stream import MessageMap
from daaproc_replay.common.world import (
    Aircraft,
    Equipage,
    LocalFrame,
    Vector,
    earth_fixed,
    local_axes,
)
from daaproc_replay.simulation.errors import Faults, WanderingError, normals
from daaproc_replay.sources.scenarios.sensors import Altitudes, SensorSettings

# Errors are drawn at the bounds that the quality codes stand for.
_GVA, _GVA_M = 2, 45.0
_SIL = 3
# For each NACp, the best NIC whose radius errors of that size leave less often than SIL 3 allows.
_NIC = (0, 1, 2, 3, 4, 5, 6, 7, 9, 10, 11)
_ALTITUDE_STEP_M = 25 * FT
_FORGET_S = 1800.0  # six correlation times


def _state_fields(true: Aircraft, error: Sequence[float]) -> MessageMap:
    frame = LocalFrame(true.lat_deg, true.lon_deg, true.alt_m)
    lat_deg, lon_deg = frame.locate(error[0], error[1])
    east, north, up = true.vel_enu_mps
    return {
        "lat_deg": lat_deg,
        "lon_deg": lon_deg,
        "vel_enu_mps": [east + error[3], north + error[4], up + error[5]],
    }


def _altitude_fields(which: Altitudes, geo_m: float, baro_m: float) -> MessageMap:
    if which == "both":
        return {"alt_geo_m": geo_m, "alt_baro_m": baro_m}
    return {"alt_geo_m": geo_m} if which == "geo" else {"alt_baro_m": baro_m}


class OwnshipNavigation:
    """Position, velocity and attitude with wandering errors; a constant altimetry error."""

    def __init__(self, config: Config, settings: SensorSettings, faults: Faults, seed: str) -> None:
        own, scale, noise = config.ownship, float(not settings.exact), normals(Random(seed))
        sigmas = [own.sigma_position_m] * 2 + [own.sigma_alt_geo_m]
        sigmas += [own.sigma_velocity_mps] * 3 + [own.sigma_attitude_deg] * 3
        self._error = WanderingError([scale * sigma for sigma in sigmas], noise)
        self._baro_m = settings.baro_offset_m + scale * own.sigma_alt_baro_m * next(noise)
        self._altitudes: Altitudes = settings.ownship_altitudes
        self._faults = faults

    def measure(self, t_s: float, own: Aircraft, attitude_deg: Vector) -> list[MessageMap]:
        """The ownship message, or none in an outage."""
        error = self._error.at(t_s)
        if self._faults.silences(None):
            return []
        # A fault in height moves both altitudes; the satellite error moves only one.
        geo_error_m, error[2] = error[2], 0.0
        self._faults.distort(error, None)
        alt_m = own.alt_m + error[2]
        fields = _state_fields(own, error)
        fields |= _altitude_fields(self._altitudes, alt_m + geo_error_m, alt_m + self._baro_m)
        fields["roll_deg"] = math.remainder(attitude_deg[0] + error[6], 360.0)
        fields["pitch_deg"] = math.remainder(attitude_deg[1] + error[7], 360.0)
        fields["yaw_deg"] = (attitude_deg[2] + error[8]) % 360.0
        return [{"type": "ownship", "t": t_s, **self._faults.hold(fields, None)}]


class _Transponder:
    """One intruder's errors, which depend on the seed and its name and on no other traffic."""

    def __init__(self, true: Aircraft, config: Config, settings: SensorSettings, seed: str) -> None:
        equipage = true.equipage or Equipage(address_for(true.name))
        nacp, nacv = equipage.nacp or settings.nacp, equipage.nacv or settings.nacv
        scale = float(not settings.exact)
        place_m, level_mps, vertical_mps = quality_sigmas(nacp, nacv)
        sigmas = [place_m, place_m, _GVA_M / SIGMAS_IN_95_LINE, level_mps, level_mps, vertical_mps]
        self.random = Random(f"{seed}/{true.name.casefold()!a}")
        noise = normals(self.random)
        self.error = WanderingError([scale * sigma for sigma in sigmas], noise)
        self.latency_s = scale * config.adsb.latency_s * self.random.random()
        altimetry_m = scale * config.adsb.sigma_alt_baro_m * next(noise)
        self.baro_m = settings.baro_offset_m + altimetry_m
        self.heard_s = -math.inf
        self.identity: MessageMap = {"address": equipage.address, "nacp": nacp, "nacv": nacv}
        self.identity |= {"nic": _NIC[nacp - 1], "sil": _SIL, "gva": _GVA}


class AdsbReceiver:
    """Reports with wandering errors, a constant latency and altimetry error, and 25 ft steps."""

    def __init__(self, config: Config, settings: SensorSettings, faults: Faults, seed: str) -> None:
        self._config, self._settings, self._faults, self._seed = config, settings, faults, seed
        self._transponders: dict[str, _Transponder] = {}
        self._swept_s = -math.inf

    def measure(self, t_s: float, own: Aircraft, intruders: Sequence[Aircraft]) -> list[MessageMap]:
        """A report of each intruder heard, or else a heartbeat; nothing in an outage."""
        if self._faults.silences(None):
            return []
        if t_s - self._swept_s > _FORGET_S:
            known = self._transponders.items()
            self._transponders = {name: one for name, one in known if t_s - one.heard_s < _FORGET_S}
            self._swept_s = t_s
        here = _ground_point(own)
        reports = [
            report
            for true in intruders
            if (true.equipage is None or true.equipage.adsb)
            and math.dist(here, _ground_point(true)) <= self._settings.adsb_range_m
            and (report := self._report(t_s, true))
        ]
        return reports or [{"type": "heartbeat", "t": t_s, "sensor": "adsb"}]

    def _report(self, t_s: float, true: Aircraft) -> MessageMap | None:
        settings = self._settings
        if (source := self._transponders.get(true.name)) is None:
            source = _Transponder(true, self._config, settings, self._seed)
            self._transponders[true.name] = source
        source.heard_s = t_s
        error = source.error.at(t_s)
        lost = source.random.random() > settings.adsb_reception and not settings.exact
        if lost or self._faults.silences(true.name):
            return None
        geo_error_m, error[2] = error[2], 0.0
        for axis in range(3):
            error[axis] -= source.latency_s * true.vel_enu_mps[axis]
        self._faults.distort(error, true.name)
        alt_m = true.alt_m + error[2]
        geo_m, baro_m = alt_m + geo_error_m, alt_m + source.baro_m
        if not settings.exact:
            geo_m = round(geo_m / _ALTITUDE_STEP_M) * _ALTITUDE_STEP_M
            baro_m = round(baro_m / _ALTITUDE_STEP_M) * _ALTITUDE_STEP_M
        fields = _state_fields(true, error)
        fields |= _altitude_fields(settings.adsb_altitudes, geo_m, baro_m)
        report = {"type": "adsb", "t": t_s, **source.identity}
        report |= self._faults.hold(fields, true.name)
        if true.equipage and true.equipage.callsign:
            report["callsign"] = true.equipage.callsign[:64]
        if true.equipage and true.equipage.on_ground is not None:
            report["on_ground"] = true.equipage.on_ground
        return report


def _ground_point(aircraft: Aircraft) -> Vector:
    return earth_fixed(local_axes(aircraft.lat_deg, aircraft.lon_deg)[2], 0.0)
