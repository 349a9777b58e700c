"""A scenario whose ownship flies the advice that its own messages bring about."""

import contextlib
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from daaproc.alerting.guidance.motion import Manoeuvre
from daaproc.alerting.wellclear import entry_times_s
from daaproc.config import Config
from daaproc.messages.guidance import GuidanceMap
from daaproc_replay.common.stream import MessageMap
from daaproc_replay.running.offline import Cycle
from daaproc_replay.simulation import Aircraft, LocalFrame, SensorSimulator
from daaproc_replay.simulation.aircraft import PilotedAircraft
from daaproc_replay.simulation.timeline import Timeline
from daaproc_replay.sources.files import Account
from daaproc_replay.sources.options import Options
from daaproc_replay.sources.recognise import Source
from daaproc_replay.sources.scenarios.model import Origin, Scenario
from daaproc_replay.sources.truth.scene import relative_states

_TURNS = {"left": -1, None: 0, "right": 1}
_AFTER_PASS_S = 4.0
_MOST_OVERTIME_S = 60.0


class Pass(NamedTuple):
    """Where an aircraft truly was when it was nearest."""

    name: str
    range_m: float
    height_m: float
    t_s: float


class PilotedFlight:
    """It lasts for the scenario's duration, and then until the nearest aircraft has passed.

    Send `messages` to a processor, and pass what comes back through `obeying`.
    """

    def __init__(self, scenario: Scenario, config: Config, seed: int, start_s: float) -> None:
        self._scenario, self._config, self._start_s = scenario, config, start_s
        self._sensors = SensorSimulator(config, scenario.sensors, seed=seed, faults=scenario.fault)
        origin, path = scenario.origin or Origin(), scenario.ownship
        self._frame = LocalFrame(origin.lat_deg, origin.lon_deg, origin.alt_m)
        track_rad = math.radians(path.track_deg)
        east_mps, north_mps = (path.speed_mps * part(track_rad) for part in (math.sin, math.cos))
        self._own = PilotedAircraft(
            np.array((path.east_m, path.north_m, origin.alt_m + path.up_m)),
            np.array((east_mps, north_mps, path.climb_mps)),
            config.guidance,
        )
        self._own.roll_pitch_yaw_deg = (0.0, 0.0, path.track_deg % 360)
        self.closest: Pass | None = None
        self.kept_well_clear = True

    def messages(self) -> Iterator[MessageMap]:
        """Each is made when it is asked for, so it follows from the advice heard by then."""
        end_s = self._start_s + self._scenario.duration_s
        longer = self._scenario.model_copy(
            update={
                "start_t": self._start_s,
                "duration_s": self._scenario.duration_s + _MOST_OVERTIME_S,
            }
        )
        source, own, t_s = Source(Account("demo"), scenario=longer), self._own, self._start_s
        with contextlib.closing(Timeline([source], self._config, Options())) as timeline:
            scene = timeline.scene()
            assert scene
            while t_s < end_s or (self.closest and t_s < self.closest.t_s + _AFTER_PASS_S):
                _, others = scene.at(t_s)
                true = self._frame.place(
                    "ownship", own.pos_m.tolist(), own.vel_mps.tolist(), own.roll_pitch_yaw_deg
                )
                self._score(t_s, true, others)
                yield from self._sensors.step(t_s, true, others)
                own.fly(self._sensors.next_due_s - t_s)
                t_s = self._sensors.next_due_s

    def obeying(self, cycles: Iterable[Cycle]) -> Iterator[Cycle]:
        """The same cycles. The pilot hears each one's advice, and acts after the response delay."""
        for cycle in cycles:
            if cycle.guidance and cycle.guidance["advice"] != "unavailable":
                self._own.tell(_manoeuvre(cycle.guidance))
            yield cycle

    def _score(self, t_s: float, own: Aircraft, others: list[Aircraft]) -> None:
        if not others:
            return
        pos_m, vel_mps = relative_states([own], others)
        _, entry_s = entry_times_s(pos_m, vel_mps, self._config.profile)
        self.kept_well_clear &= bool((entry_s > 0).all())
        ranges_m = np.hypot(pos_m[:, 0], pos_m[:, 1])
        row = int(ranges_m.argmin())
        if not self.closest or ranges_m[row] < self.closest.range_m:
            self.closest = Pass(others[row].name, float(ranges_m[row]), float(pos_m[row, 2]), t_s)


def _manoeuvre(guidance: GuidanceMap) -> Manoeuvre:
    if not (advised := guidance["recommendation"]):
        return Manoeuvre()
    return Manoeuvre(
        _TURNS[advised["turn"]],
        None if advised["track_deg"] is None else math.radians(advised["track_deg"]),
        advised["ground_speed_mps"],
        advised["vertical_speed_mps"],
    )
