"""The file that describes an architecture."""

import re
import tomllib
from importlib import resources
from pathlib import Path
from typing import Self

from pydantic import Field, field_validator, model_validator

from daaproc.assess.architecture.fault_tree import NAME, names_in, parse_tree
from daaproc.config.loading import load_toml
from daaproc.config.table import NonNegative, Positive, Table, suggest
from daaproc.errors import InputError
from daaproc.units import NMI

MAX_LAYERS = 10  # every pattern of working and failed layers is listed
_EXAMPLES = resources.files(__package__) / "examples"


class Component(Table):
    """Something that fails independently of the others, and is not repaired."""

    rate_per_h: NonNegative = Field(0.0, description="Constant failure rate")
    probability: float = Field(0.0, ge=0, le=1, description="Of being failed from the outset")
    standby: bool = Field(False, description="Ages only in the window of the layer that uses it")


class Layer(Table):
    """One chance to detect and resolve the conflict. Times count down to the collision."""

    name: str = Field(min_length=1)
    start_s: float | None = Field(None, gt=0, le=3600, description="A daaproc layer has its own")
    end_s: NonNegative | None = Field(None, description="The next layer's start, or 0, if absent")
    fails: str = Field("", description="The fault tree")
    detection_per_min: NonNegative | None = Field(None, description="Absent: from track errors")
    performance: NonNegative = Field(1.0, description="Factor on the detection rate")
    response_s: NonNegative = Field(0.0, description="Mean delay of the pilot; 0 for no pilot")
    sensor_range_m: Positive | None = Field(None, description="Delays the start until in range")
    daaproc: str | None = Field(None, description="The radar, of the configuration, that warns")

    @field_validator("fails")
    @classmethod
    def _parses(cls, text: str) -> str:
        parse_tree(text)
        return text

    @model_validator(mode="after")
    def _has_a_window(self) -> Self:
        if self.start_s is None and self.daaproc is None:
            raise ValueError("give start_s, the time to collision at which the layer starts")
        if self.start_s is not None and self.end_s is not None and self.end_s >= self.start_s:
            raise ValueError("end_s must be less than start_s: times count down to the collision")
        return self


class Aircraft(Table):
    """One aircraft and its layers, in order of use."""

    name: str = Field(min_length=1)
    speed_mps: NonNegative | None = Field(None, description="Needed for ranges and track errors")
    along_track_error_mps: NonNegative | None = Field(None, description="Growth of 1 sigma")
    cross_track_error_m: Positive | None = Field(None, description="95 % of the time")
    layer: tuple[Layer, ...] = ()

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        for layer, following in zip(self.layer, self.layer[1:], strict=False):
            if layer.end_s is None and layer.start_s and (following.start_s or 0) >= layer.start_s:
                raise ValueError(
                    f"layer '{following.name}' must start later (a smaller start_s) than "
                    f"'{layer.name}', or give '{layer.name}' an end_s"
                )
        return self


class Architecture(Table):
    """One or two aircraft on a collision course. A component named by both is shared."""

    version: int = Field(1, ge=1, le=1)
    note: str = Field("", max_length=1000, description="Printed with the verdict")
    crossing_deg: float = Field(90.0, ge=0, le=180, description="Between the tracks; 180 head-on")
    separation_m: Positive = Field(5 * NMI, description="What the predicted tracks are tested for")
    prior_exposure_h: NonNegative = Field(0.0, description="Since all parts were last known good")
    step_s: float = Field(1.0, ge=0.01, le=60, description="Of the event tree")
    conflicts_per_h: Positive | None = Field(None, description="Collision courses a flight hour")
    components: dict[str, Component] = Field({}, max_length=500)
    aircraft: tuple[Aircraft, ...] = Field(min_length=1, max_length=2)

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        layers = [layer for aircraft in self.aircraft for layer in aircraft.layer]
        if not 1 <= len(layers) <= MAX_LAYERS:
            raise ValueError(f"give 1 to {MAX_LAYERS} [[aircraft.layer]] tables, not {len(layers)}")
        for name in self.components:
            if not re.fullmatch(NAME, name):
                raise ValueError(f"components.{name}: use a letter, then letters, digits, _ or -")
        for layer in layers:
            for name in names_in(parse_tree(layer.fails)):
                if name not in self.components:
                    advice = suggest(name, list(self.components)) if self.components else "add it"
                    raise ValueError(f"layer '{layer.name}': no '{name}' in [components]; {advice}")
            for key in _needs(layer):
                if len(self.aircraft) < 2 or any(getattr(a, key) is None for a in self.aircraft):
                    other = "" if key == "speed_mps" else ", or its own detection_per_min"
                    raise ValueError(f"layer '{layer.name}' needs two aircraft with {key}{other}")
        return self


def _needs(layer: Layer) -> list[str]:
    if layer.detection_per_min is None and layer.daaproc is None:
        return ["along_track_error_mps", "cross_track_error_m", "speed_mps"]
    return ["speed_mps"] if layer.sensor_range_m or layer.daaproc else []


def load_architecture(path: str | Path) -> Architecture:
    """Read a TOML file."""
    return load_toml(path, Architecture)


def example_names() -> list[str]:
    """The built-in architectures."""
    return sorted(file.name.removesuffix(".toml") for file in _EXAMPLES.iterdir())


def example_text(name: str) -> str:
    """The file of a built-in architecture, to start one's own from."""
    if name.lower() not in example_names():
        raise InputError(f"no example '{name}'; {suggest(name, example_names())}")
    return (_EXAMPLES / f"{name.lower()}.toml").read_text(encoding="utf-8")


def load_example(name: str) -> Architecture:
    """A built-in architecture."""
    return Architecture.model_validate(tomllib.loads(example_text(name)))
