"""Flying one encounter through simulated sensors, the real processor and the real guidance."""

from dataclasses import dataclass, field

import numpy as np

from daaproc.alerting import wellclear
from daaproc.alerting.guidance import Advisor
from daaproc.alerting.guidance.motion import Manoeuvre
from daaproc.arrays import Floats
from daaproc.config import Config
from daaproc.messages import ReportMap
from daaproc.processor import Processor
from daaproc_replay.campaign.encounters import Encounter
from daaproc_replay.common.stream import MessageMap
from daaproc_replay.simulation import SensorSimulator
from daaproc_replay.simulation.aircraft import PilotedAircraft

START_S = 1_700_000_000.0


@dataclass
class Flight:
    """The own path over the whole encounter, and each second that the processor ran."""

    own_pos_m: Floats
    own_vel_mps: Floats
    reports: list[ReportMap] = field(default_factory=list)
    advice: list[Manoeuvre] = field(default_factory=list)
    messages: list[MessageMap] = field(default_factory=list)

    @property
    def manoeuvred(self) -> bool:
        """Whether any manoeuvre was advised."""
        return any(advice != Manoeuvre() for advice in self.advice)


def fly(encounter: Encounter, config: Config, sensors: SensorSimulator, *, obey: bool) -> Flight:
    """Closed loop if the pilot obeys, else open loop. One cycle a second."""
    processor, advisor = Processor(config), Advisor(config)
    flight = Flight(encounter.own_pos_m.copy(), encounter.own_vel_mps.copy())
    aircraft = PilotedAircraft(encounter.own_pos_m[0], encounter.own_vel_mps[0], config.guidance)
    heights = _heights_for_floors(config)
    last_step: int | None = _last_step(encounter, flight, 0, config)
    for step in range(len(encounter.pos_m)):
        t_s = START_S + step
        flight.own_pos_m[step], flight.own_vel_mps[step] = aircraft.pos_m, aircraft.vel_mps
        messages = sensors.step_local(
            t_s,
            aircraft.pos_m,
            aircraft.vel_mps,
            encounter.pos_m[step],
            encounter.vel_mps[step],
            roll_pitch_yaw_deg=aircraft.roll_pitch_yaw_deg,
        )
        for message in messages:
            if message["type"] == "ownship":
                message.update(dict.fromkeys(heights, float(aircraft.pos_m[2])))
            processor.submit(message, t_s)
        flight.messages += messages
        flight.reports.append(processor.report(t_s))
        if obey:
            recommended = advisor.recommend(processor.picture)
            flight.advice.append(recommended.manoeuvre if recommended else Manoeuvre())
            aircraft.tell(flight.advice[-1])
        if not aircraft.on_plan:
            last_step = None
        elif last_step is None:
            _carry_on(flight, step)
            last_step = _last_step(encounter, flight, step, config)
        if last_step is not None and step >= last_step:
            break
        aircraft.fly(1.0)
    return flight


def _heights_for_floors(config: Config) -> list[str]:
    """The ownship's fields that its floors need. The ground is flat, at altitude 0."""
    floors_m = {
        "height_above_takeoff_m": config.guidance.floor_above_takeoff_m,
        "height_above_ground_m": config.guidance.floor_above_ground_m,
    }
    return [name for name, floor_m in floors_m.items() if floor_m is not None]


def _carry_on(flight: Flight, step: int) -> None:
    """Fill in the rest of the own path as straight flight."""
    t_s = np.arange(len(flight.own_pos_m) - step)[:, None]
    flight.own_vel_mps[step:] = flight.own_vel_mps[step]
    flight.own_pos_m[step:] = flight.own_pos_m[step] + t_s * flight.own_vel_mps[step]


def _last_step(encounter: Encounter, flight: Flight, step: int, config: Config) -> int:
    """When the processor may stop, if the ownship flies straight from that step on.

    By then every intruder has passed its closest, and no later state calls for an alert.
    """
    pos_m = encounter.pos_m[step:] - flight.own_pos_m[step:, None]
    vel_mps = encounter.vel_mps[step:] - flight.own_vel_mps[step:, None]
    passed = np.hypot(pos_m[..., 0], pos_m[..., 1]).argmin(axis=0).max()
    due = np.flatnonzero(wellclear.alert_level(pos_m, vel_mps, config.profile).any(axis=1))
    return step + int(max(passed, due.max(initial=0))) + 1
