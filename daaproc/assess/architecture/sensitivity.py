"""What the risk is most sensitive to."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from daaproc.arrays import Floats
from daaproc.assess.architecture.event_tree import (
    availability_of,
    collision_risk,
    conditional_risks,
)
from daaproc.assess.architecture.fault_tree import names_in
from daaproc.assess.architecture.model import Aircraft, Architecture
from daaproc.assess.architecture.phases import build_phases
from daaproc.assess.radars import radar_named
from daaproc.config import Config

_CHANGES = np.array([0.9, 1.1])


@dataclass(frozen=True)
class Sensitivity:
    """The relative change in risk when one input is 10 % less, or 10 % more."""

    name: str
    quantity: str
    less: float
    more: float


def sensitivities(
    architecture: Architecture, config: Config, risk: float, *, as_published: bool
) -> list[Sensitivity]:
    """Of `risk`, which is by cDET-PMS, to each input: the strongest first."""
    if not risk > 0:
        return []
    changed = [
        *_component_risks(architecture, config, as_published),
        *_performance_risks(architecture, config, as_published),
    ]
    found = [
        Sensitivity(name, quantity, *map(float, risks / risk - 1))
        for name, quantity, risks in changed
    ]
    return sorted(found, key=lambda s: -max(abs(s.less), abs(s.more)))


def _component_risks(
    architecture: Architecture, config: Config, as_published: bool
) -> Iterator[tuple[str, str, Floats]]:
    phases = build_phases(architecture, config, as_published=as_published)
    availability = availability_of(architecture, phases)
    conditional = conditional_risks([phase.stepped_failure() for phase in phases])
    for name in dict.fromkeys(name for phase in phases for name in names_in(phase.tree)):
        weights = availability.pattern_probabilities({name: _CHANGES}, len(_CHANGES))
        yield name, "unreliability", conditional @ weights


def _performance_risks(
    architecture: Architecture, config: Config, as_published: bool
) -> Iterator[tuple[str, str, Floats]]:
    for index, aircraft in enumerate(architecture.aircraft):
        for variants in zip(*(_varied(aircraft, config, f) for f in _CHANGES), strict=True):
            risks = []
            for _, _, variant in variants:
                both = [*architecture.aircraft]
                both[index] = variant
                changed = architecture.model_copy(update={"aircraft": tuple(both)})
                risks.append(collision_risk(changed, config, as_published=as_published))
            name, quantity, _ = variants[0]
            yield name, quantity, np.array(risks)


def _varied(
    aircraft: Aircraft, config: Config, factor: float
) -> Iterator[tuple[str, str, Aircraft]]:
    """The aircraft with each of its performance figures scaled in turn."""
    if aircraft.along_track_error_mps is not None and aircraft.cross_track_error_m is not None:
        errors = {
            "along_track_error_mps": factor * aircraft.along_track_error_mps,
            "cross_track_error_m": factor * aircraft.cross_track_error_m,
        }
        yield aircraft.name, "prediction error", aircraft.model_copy(update=errors)
    for index, layer in enumerate(aircraft.layer):
        range_m = layer.sensor_range_m
        if range_m is None and layer.daaproc is not None:
            range_m = radar_named(config, layer.daaproc).max_range_m
        for quantity, key, value in (
            ("detection rate", "performance", layer.performance),
            ("response time", "response_s", layer.response_s),
            ("sensor range", "sensor_range_m", range_m),
        ):
            if value:
                layers = [*aircraft.layer]
                layers[index] = layer.model_copy(update={key: factor * value})
                varied = aircraft.model_copy(update={"layer": tuple(layers)})
                yield f"{aircraft.name} {layer.name}", quantity, varied
