"""What the simulation needs beyond the configuration, which gives the size of the errors."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from daaproc.config.table import NonNegative, Positive, Table, suggest
from daaproc.units import NMI

RADAR_QUANTITIES = ("range_m", "azimuth_deg", "elevation_deg", "range_rate_mps")
ADSB_QUANTITIES = ("east_m", "north_m", "up_m", "east_mps", "north_mps", "up_mps")
OWNSHIP_QUANTITIES = (*ADSB_QUANTITIES, "roll_deg", "pitch_deg", "yaw_deg")

_ANY_CASE = BeforeValidator(lambda word: word.strip().lower() if isinstance(word, str) else word)
Altitudes = Annotated[Literal["both", "geo", "baro"], _ANY_CASE]


class Fault(Table):
    """One injected fault. The processor is not told of it."""

    input: str = Field(description="ownship, adsb, or a radar's name")
    kind: Annotated[Literal["outage", "jump", "freeze", "drift", "noise"], _ANY_CASE]
    start_s: NonNegative = Field(0.0, description="From the start of the simulation")
    duration_s: Positive | None = Field(None, description="To the end if absent")
    target: str | None = Field(None, description="One intruder, by name; all if absent")
    size: dict[str, float] = Field(
        {}, description="By quantity: a jump's offset, a drift's rate a second, a noise's sigma"
    )

    def acts_at(self, elapsed_s: float) -> bool:
        """Whether the fault is present at that time from the start."""
        since_s = elapsed_s - self.start_s + 1e-6
        return since_s >= 0 and (self.duration_s is None or since_s < self.duration_s)

    @model_validator(mode="after")
    def _size_suits(self) -> Self:
        by_input = {"ownship": OWNSHIP_QUANTITIES, "adsb": ADSB_QUANTITIES}
        quantities = list(by_input.get(self.input, RADAR_QUANTITIES))
        for quantity, size in self.size.items():
            if quantity not in quantities:
                raise ValueError(f"size: unknown key '{quantity}'; {suggest(quantity, quantities)}")
            if abs(size) > 1e6:
                raise ValueError(f"size.{quantity}: at most 1e6")
        if self.kind in ("outage", "freeze"):
            if self.size:
                raise ValueError(f"kind '{self.kind}' takes no size")
        elif not self.size:
            raise ValueError(f"kind '{self.kind}' needs size = {{ {quantities[0]} = ... }}")
        if self.input == "ownship" and self.target is not None:
            raise ValueError("a fault of the ownship takes no target")
        return self


class SensorSettings(Table):
    """Which sensors are simulated, and how often."""

    use: tuple[str, ...] = Field(
        ("radar", "adsb"), description="adsb, radar for every configured radar, or a radar's name"
    )
    exact: bool = Field(False, description="No error, missed detection or clutter")
    ownship_period_s: float = Field(1.0, ge=0.01, le=60, description="Longest time between states")
    ownship_altitudes: Altitudes = Field("both", description="What the ownship reports")
    adsb_period_s: float = Field(1.0, ge=0.01, le=60, description="Between reports of an intruder")
    adsb_altitudes: Altitudes = Field("both", description="What intruders report")
    adsb_range_m: Positive = Field(40 * NMI, description="Farthest reception")
    adsb_reception: float = Field(1.0, gt=0, le=1, description="Share of reports received")
    nacp: int = Field(9, ge=1, le=11, description="Position accuracy of intruders")
    nacv: int = Field(2, ge=1, le=4, description="Velocity accuracy of intruders")
    baro_offset_m: float = Field(
        0.0, ge=-1000, le=1000, description="The day's pressure altitude minus geometric altitude"
    )
    range_rate: bool = Field(True, description="Whether the radars measure range rate")
    elevation: bool = Field(True, description="Whether the radars measure elevation")
