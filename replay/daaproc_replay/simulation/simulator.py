"""All the sensors of one aircraft, stepped together."""

import math
from collections.abc import Sequence
from random import Random

import numpy as np
from numpy.typing import ArrayLike

from daaproc.config import Config
from daaproc.config.table import suggest
from daaproc.errors import InputError
from daaproc.units import DEG
from daaproc_replay.common.stream import MessageMap
from daaproc_replay.common.world import Aircraft, Equipage, LocalFrame, Vector
from daaproc_replay.simulation.errors import Faults
from daaproc_replay.simulation.navigation import AdsbReceiver, OwnshipNavigation
from daaproc_replay.simulation.radar import Radar
from daaproc_replay.sources.scenarios.sensors import (
    ADSB_QUANTITIES,
    OWNSHIP_QUANTITIES,
    RADAR_QUANTITIES,
    Fault,
    SensorSettings,
)

_SAME_TIME_S = 1e-5  # well above the rounding of a Unix time
_HOVER_MPS = 0.5  # below this speed the track says nothing of the heading
_DEFAULTS = SensorSettings()


def local_address(index: int) -> str:
    """The address that `step_local` gives that intruder."""
    return f"{0xA00001 + index:06X}"


class SensorSimulator:
    """Turns true states into messages, with the errors that the configuration states.

    The same seed and calls give the same messages. Each sensor has its own random stream.
    """

    def __init__(
        self,
        config: Config,
        settings: SensorSettings = _DEFAULTS,
        *,
        seed: int | Sequence[int] = 0,
        faults: Sequence[Fault] = (),
        frame: LocalFrame | None = None,
    ) -> None:
        stem = str(seed) if isinstance(seed, int) else str(np.ravel(seed).tolist())
        radars = _radars_in_use(config, settings)
        self._periods_s = {"ownship": settings.ownship_period_s}
        if "adsb" in settings.use:
            self._periods_s["adsb"] = settings.adsb_period_s
        self._periods_s |= {name: config.radar[name].scan_period_s for name in radars}
        inputs = ["ownship", "adsb", *config.radar]
        for fault in faults:
            if fault.input not in inputs:
                raise InputError(f"fault: no input '{fault.input}'; {suggest(fault.input, inputs)}")
        self._faults: list[Faults] = []

        def faults_of(name: str, quantities: Sequence[str]) -> Faults:
            own = [fault for fault in faults if fault.input == name]
            made = Faults(own, quantities, Random(f"{stem}/faults/{name}"))
            if own:
                self._faults.append(made)
            return made

        self._navigation = OwnshipNavigation(
            config, settings, faults_of("ownship", OWNSHIP_QUANTITIES), f"{stem}/ownship"
        )
        self._adsb = AdsbReceiver(
            config, settings, faults_of("adsb", ADSB_QUANTITIES), f"{stem}/adsb"
        )
        self._radars = {
            name: Radar(
                name,
                config.radar[name],
                settings,
                faults_of(name, RADAR_QUANTITIES),
                f"{stem}/radar/{name}",
            )
            for name in radars
        }
        self._frame = frame
        self._due_s = dict.fromkeys(self._periods_s, -math.inf)
        self._start_s: float | None = None
        self._yaw_deg = 0.0

    @property
    def sensors(self) -> list[str]:
        """The names of those that look for intruders."""
        return [name for name in self._periods_s if name != "ownship"]

    @property
    def next_due_s(self) -> float:
        """When a sensor next has something to say."""
        return min(self._due_s.values())

    def last_detection_s(self, name: str) -> float | None:
        """When a radar last detected that aircraft. The messages do not tell which plot it was."""
        found = (radar.detected_t_s.get(name) for radar in self._radars.values())
        return max((t_s for t_s in found if t_s is not None), default=None)

    def step(self, t_s: float, own: Aircraft, intruders: Sequence[Aircraft]) -> list[MessageMap]:
        """That instant's messages: the ownship always, then ADS-B and radar scans if due."""
        t_s = float(t_s)
        if self._start_s is None:
            self._start_s = t_s
        elapsed_s = t_s - self._start_s
        for faults in self._faults:
            faults.advance(elapsed_s)
        due = [name for name, due_s in self._due_s.items() if t_s >= due_s - _SAME_TIME_S]
        for name in due:
            period_s = self._periods_s[name]
            count = math.floor((elapsed_s + 2 * _SAME_TIME_S) / period_s) + 1
            self._due_s[name] = round(self._start_s + count * period_s, 6)
        attitude_deg = own.roll_pitch_yaw_deg or self._along_track(own)
        messages = self._navigation.measure(t_s, own, attitude_deg)
        for name in due:
            if name == "adsb":
                messages += self._adsb.measure(t_s, own, intruders)
            elif name != "ownship":
                messages += self._radars[name].scan(t_s, own, attitude_deg, intruders)
        return messages

    def step_local(
        self,
        t_s: float,
        own_pos_m: ArrayLike,
        own_vel_mps: ArrayLike,
        pos_m: ArrayLike,
        vel_mps: ArrayLike,
        *,
        roll_pitch_yaw_deg: Vector | None = None,
        equipage: Sequence[Equipage] | None = None,
    ) -> list[MessageMap]:
        """The same from a flat frame: east, north and height, as (3,) and (n, 3).

        Intruder i has the name and address `local_address(i)`, or its equipage's address.
        With no frame given, one is laid on the equator at the ownship's first height.
        """
        own_pos, own_vel = _floats(own_pos_m), _floats(own_vel_mps)
        if self._frame is None:
            self._frame = LocalFrame(alt_m=own_pos[2])
        intruders = []
        for index, (pos, vel) in enumerate(zip(_rows(pos_m), _rows(vel_mps), strict=True)):
            fitted = equipage[index] if equipage else None
            name = fitted.address if fitted else local_address(index)
            intruders.append(self._frame.place(name, pos, vel, None, fitted))
        own = self._frame.place("ownship", own_pos, own_vel, roll_pitch_yaw_deg)
        return self.step(t_s, own, intruders)

    def _along_track(self, own: Aircraft) -> Vector:
        east_mps, north_mps, _ = own.vel_enu_mps
        if math.hypot(east_mps, north_mps) > _HOVER_MPS:
            self._yaw_deg = math.atan2(east_mps, north_mps) / DEG
        return 0.0, 0.0, self._yaw_deg


def _floats(vector: ArrayLike) -> list[float]:
    values: list[float] = np.asarray(vector, float).ravel().tolist()
    return values


def _rows(vectors: ArrayLike) -> list[list[float]]:
    rows: list[list[float]] = np.asarray(vectors, float).reshape(-1, 3).tolist()
    return rows


def _radars_in_use(config: Config, settings: SensorSettings) -> list[str]:
    known = list(dict.fromkeys(["adsb", "radar", *config.radar]))
    for name in settings.use:
        if name not in known:
            raise InputError(f"sensors: no sensor '{name}'; {suggest(name, known)}")
    return [name for name in config.radar if name in settings.use or "radar" in settings.use]
