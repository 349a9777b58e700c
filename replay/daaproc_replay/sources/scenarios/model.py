"""The scenario file."""

from typing import Literal, Self

from pydantic import Field, model_validator

from daaproc.config import Config
from daaproc.config.table import NonNegative, Table, suggest
from daaproc.messages.inputs import Address
from daaproc_replay.sources.scenarios.sensors import Fault, SensorSettings

_DAY_S = 86_400.0


class Origin(Table):
    """The place that positions are measured from."""

    lat_deg: float = Field(47.0, ge=-90, le=90, description="Latitude")
    lon_deg: float = Field(8.0, ge=-180, le=180, description="Longitude")
    alt_m: float = Field(1000.0, ge=-500, le=30_000, description="Above the WGS-84 ellipsoid")


class Leg(Table):
    """A part of a flight. What it does not change stays as it was."""

    duration_s: float = Field(ge=0.01, le=_DAY_S, description="How long it lasts")
    turn_deg: float = Field(0.0, ge=-1e6, le=1e6, description="Over the leg, positive to the right")
    speed_mps: float | None = Field(None, ge=0, le=1000, description="Reached at the leg's end")
    climb_mps: float | None = Field(None, ge=-200, le=200, description="Taken up from its start")
    vertical_accel_mps2: float = Field(2.0, ge=0.01, le=100, description="To reach climb_mps")


class Path(Table):
    """Where an aircraft starts, and its legs. After the last leg it flies straight on."""

    east_m: float = Field(0.0, ge=-5e5, le=5e5, description="From the origin")
    north_m: float = Field(0.0, ge=-5e5, le=5e5, description="From the origin")
    up_m: float = Field(0.0, ge=-3e4, le=3e4, description="From the origin's height")
    speed_mps: float = Field(0.0, ge=0, le=1000, description="Over the ground")
    track_deg: float = Field(0.0, ge=-360, le=360, description="Clockwise from north")
    climb_mps: float = Field(0.0, ge=-200, le=200, description="Positive up")
    leg: list[Leg] = Field([], description="In order")


class Intruder(Path):
    """Another aircraft."""

    name: str | None = Field(None, min_length=1, max_length=64, description="Also its call sign")
    address: Address | None = Field(None, description="Made from the name if absent")
    appears_s: NonNegative = Field(0.0, description="When it is at its starting place")
    adsb: bool = Field(True, description="Whether it sends ADS-B")
    radar: bool = Field(True, description="Whether a radar can see it")
    nacp: int | None = Field(None, ge=1, le=11, description="In place of sensors.nacp")
    nacv: int | None = Field(None, ge=1, le=4, description="In place of sensors.nacv")


class Scenario(Table):
    """One encounter, with its sensors and faults."""

    version: Literal[1] = Field(1, description="Of this file format")
    description: str = Field("", description="One line on what happens")
    duration_s: float = Field(120.0, gt=0, le=_DAY_S, description="How long it lasts")
    start_t: float | None = Field(None, ge=0, le=1e10, description="Unix time of its start")
    origin: Origin | None = Field(None, description="The place that positions are measured from")
    ownship: Path = Path()
    intruder: list[Intruder] = Field([], max_length=1000)
    sensors: SensorSettings = SensorSettings()
    fault: list[Fault] = Field([])
    config: Config | None = Field(None, description="Used unless --config is given")

    @property
    def names(self) -> list[str]:
        """Of the intruders, in order."""
        return [
            one.name or one.address or f"intruder-{number}"
            for number, one in enumerate(self.intruder, 1)
        ]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        folded = [name.casefold() for name in self.names] + ["ownship"]
        addresses = [one.address for one in self.intruder if one.address]
        for name, one in zip(self.names, self.intruder, strict=True):
            if folded.count(name.casefold()) > 1 or addresses.count(one.address or "") > 1:
                raise ValueError(f"intruder '{name}': give each its own name and address")
            if one.appears_s >= self.duration_s:
                raise ValueError(f"intruder '{name}': appears_s is not before duration_s")
        for fault in self.fault:
            if fault.target is not None and fault.target not in self.names:
                advice = suggest(fault.target, self.names)
                raise ValueError(f"fault: no intruder '{fault.target}'; {advice}")
            if fault.start_s >= self.duration_s:
                raise ValueError("fault: start_s is not before duration_s")
        return self
