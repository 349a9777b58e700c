"""Flying one encounter through simulated sensors, the real processor and the real guidance.

Several pilots fly it at once. They share one processor for as long as their aircraft move alike,
and it is copied at the second when they part.
"""

import copy
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field

from daaproc.alerting import wellclear
from daaproc.alerting.alerter import Verdicts
from daaproc.alerting.combining import WARNING
from daaproc.alerting.guidance import Advisor
from daaproc.alerting.guidance.motion import Manoeuvre
from daaproc.alerting.picture import Picture
from daaproc.arrays import Floats
from daaproc.config import Config
from daaproc.processor import Processor
from daaproc_replay.campaign import ending
from daaproc_replay.campaign.encounters import Encounter
from daaproc_replay.campaign.system import LINK, Luck
from daaproc_replay.common.stream import SIMULATED_START_S, MessageMap
from daaproc_replay.simulation import Equipage, SensorSimulator
from daaproc_replay.simulation.aircraft import PilotedAircraft
from daaproc_replay.simulation.simulator import local_address

# A processor that starts late gets this much first, to learn the ownship and the clutter.
_WARM_UP_S = 10


@dataclass
class Flight:
    """The own path over the whole encounter, and each second that was flown."""

    own_pos_m: Floats
    own_vel_mps: Floats
    verdicts: list[Verdicts | None] = field(default_factory=list)
    risks: dict[int, Floats] = field(default_factory=dict)  # where the truth warrants a warning
    advice: list[Manoeuvre] = field(default_factory=list)
    messages: list[MessageMap] = field(default_factory=list)


def fly(
    encounter: Encounter,
    config: Config,
    sensors: SensorSimulator,
    guided_by: Sequence[Config | None],
    luck: Luck,
    *,
    whole: bool = True,
) -> list[Flight]:
    """A flight for each guidance, at one cycle a second. None is the open loop.

    Unless `whole`, the processor rests until an intruder is detected, and once all have passed.
    """
    pilots = [_Pilot(encounter, config, guidance, luck, whole) for guidance in guided_by]
    branches = [(_Avionics(config, sensors, luck, awake=whole), pilots)]
    for step in range(len(encounter.pos_m)):
        before, branches = branches, []
        for avionics, aboard in before:
            messages, verdicts, picture = avionics.cycle(encounter, step, aboard[0].aircraft)
            risks = {}
            if verdicts and _warning_is_due(encounter, step, aboard[0].aircraft, config):
                risks[step] = verdicts.details().risk
            alike: dict[object, list[_Pilot]] = {}
            for pilot in aboard:
                pilot.flight.messages += messages
                pilot.flight.verdicts.append(verdicts)
                pilot.flight.risks |= risks
                if pilot.flies_on(step, picture):
                    alike.setdefault(pilot.state, []).append(pilot)
            for place, group in enumerate(alike.values()):
                branches.append((avionics.copied() if place else avionics, group))
    return [pilot.flight for pilot in pilots]


class _Avionics:
    """The sensors and the processor."""

    def __init__(
        self, config: Config, sensors: SensorSimulator, luck: Luck, *, awake: bool
    ) -> None:
        self._config, self._sensors, self._luck, self._awake = config, sensors, luck, awake
        self._processor = Processor(config)
        self._equipage = [
            Equipage(local_address(place), adsb=adsb) for place, adsb in enumerate(luck.equipped)
        ]
        self._waiting: deque[tuple[float, list[MessageMap]]] = deque(maxlen=_WARM_UP_S + 1)

    def cycle(
        self, encounter: Encounter, step: int, aircraft: PilotedAircraft
    ) -> tuple[list[MessageMap], Verdicts | None, Picture | None]:
        """The messages that the processor took, and what it made of them."""
        t_s = SIMULATED_START_S + step
        messages = self._sensors.step_local(
            t_s,
            *(aircraft.pos_m, aircraft.vel_mps, encounter.pos_m[step], encounter.vel_mps[step]),
            roll_pitch_yaw_deg=aircraft.roll_pitch_yaw_deg,
            equipage=self._equipage,
        )
        messages = [m for m in messages if self._luck.works(m.get("sensor") or m["type"], step)]
        for message in messages:
            if message["type"] == "ownship":
                message.update(_heights_for_floors(self._config, float(aircraft.pos_m[2])))
        self._waiting.append((t_s, messages))
        self._awake = self._awake or self._detects(messages)
        if not self._awake:
            return [], None, None
        taken = []
        while self._waiting:
            t_s, messages = self._waiting.popleft()
            for message in messages:
                self._processor.submit(message, t_s)
            situation = self._processor.cycle(t_s)
            taken += messages
        return taken, situation.verdicts, self._processor.picture

    def copied(self) -> "_Avionics":
        """One that goes on from here by itself, with the same noise."""
        return copy.deepcopy(self, {id(self._config): self._config})

    def _detects(self, messages: list[MessageMap]) -> bool:
        return any(message["type"] == "adsb" for message in messages) or any(
            self._sensors.last_detection_s(fitted.address) is not None for fitted in self._equipage
        )


class _Pilot:
    """One aircraft, with the guidance that it obeys."""

    def __init__(
        self, encounter: Encounter, config: Config, guidance: Config | None, luck: Luck, whole: bool
    ) -> None:
        limits = (guidance or config).guidance
        if luck.delay_s is not None:
            limits = limits.model_copy(update={"response_delay_s": luck.delay_s})
        self.flight = Flight(encounter.own_pos_m.copy(), encounter.own_vel_mps.copy())
        self.aircraft = PilotedAircraft(encounter.own_pos_m[0], encounter.own_vel_mps[0], limits)
        self._encounter, self._profile, self._luck = encounter, config.profile, luck
        self._advisor = Advisor(guidance) if guidance else None
        self._whole, self._delay_s = whole, limits.response_delay_s
        self._advice, self._advised_step = Manoeuvre(), 0
        self._last_step: int | None = None

    @property
    def state(self) -> object:
        """Equal for two aircraft whose sensors see the same."""
        aircraft = self.aircraft
        return aircraft.pos_m.tobytes(), aircraft.vel_mps.tobytes(), aircraft.roll_pitch_yaw_deg

    def flies_on(self, step: int, picture: Picture | None) -> bool:
        """Take this second's advice and fly to the next. False if the flight is over."""
        flight, aircraft = self.flight, self.aircraft
        flight.own_pos_m[step], flight.own_vel_mps[step] = aircraft.pos_m, aircraft.vel_mps
        if self._advisor and picture:
            advice = self._advisor.manoeuvre(picture)
            if advice != self._advice and self._luck.works(LINK, step):
                self._advice, self._advised_step = advice, step
                aircraft.tell(advice)
        flight.advice.append(self._advice)
        if self._is_over(step):
            return False
        aircraft.fly(1.0)
        return True

    def _is_over(self, step: int) -> bool:
        flight, encounter, profile = self.flight, self._encounter, self._profile
        own = flight.own_pos_m, flight.own_vel_mps
        if self.aircraft.on_plan:
            if self._last_step is None:
                ending.carry_on(*own, step)
                self._last_step = ending.last_step(encounter, *own, step, profile)
            return step >= self._last_step
        self._last_step = None
        obeyed = step > self._advised_step + self._delay_s + 1
        if self._whole or not obeyed or not ending.left_behind(encounter, *own, step, profile):
            return False
        ending.carry_on(*own, step)
        return True


def _warning_is_due(
    encounter: Encounter, step: int, aircraft: PilotedAircraft, config: Config
) -> bool:
    state = encounter.pos_m[step] - aircraft.pos_m, encounter.vel_mps[step] - aircraft.vel_mps
    return WARNING in wellclear.alert_level(*state, config.profile).tolist()


def _heights_for_floors(config: Config, alt_m: float) -> dict[str, float]:
    """The ownship's fields that its floors need. The ground is flat, at altitude 0."""
    floors_m = {
        "height_above_takeoff_m": config.guidance.floor_above_takeoff_m,
        "height_above_ground_m": config.guidance.floor_above_ground_m,
    }
    return {name: alt_m for name, floor_m in floors_m.items() if floor_m is not None}
