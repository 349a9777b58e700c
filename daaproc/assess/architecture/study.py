"""The study: four solvers side by side."""

import itertools
from dataclasses import dataclass

import numpy as np

from daaproc.assess.architecture.event_tree import (
    availability_of,
    conditional_risks,
)
from daaproc.assess.architecture.model import Architecture
from daaproc.assess.architecture.monte_carlo import simulate
from daaproc.assess.architecture.phases import build_phases
from daaproc.assess.architecture.sensitivity import Sensitivity, sensitivities
from daaproc.config import Config
from daaproc.errors import InputError


@dataclass(frozen=True)
class LayerResult:
    """One layer on its own."""

    aircraft: str
    name: str
    start_s: float
    end_s: float
    unavailable: float  # its fault tree's top event, by the end of its window
    unresolved: float  # the chance that it fails although its hardware works


@dataclass(frozen=True)
class Pattern:
    """One combination of working layers, under cDET-PMS."""

    working: tuple[bool, ...]
    probability: float
    conditional_risk: float


@dataclass(frozen=True)
class ArchitectureResult:
    """Probabilities of collision, given a collision course."""

    cdet_pms: float  # the recommended figure
    cdet: float
    pms_bdd: float  # for comparison only: it can be too low
    monte_carlo: float | None
    monte_carlo_error: float | None  # one standard error
    collisions_per_h: float | None
    layers: list[LayerResult]
    patterns: list[Pattern]
    sensitivities: list[Sensitivity]  # the strongest first


def assess_architecture(
    architecture: Architecture,
    config: Config | None = None,
    *,
    samples: int = 200_000,
    seed: int = 0,
    as_published: bool = False,
) -> ArchitectureResult:
    """Solve an architecture. `config` describes its daaproc layers; 0 samples skips Monte Carlo.

    `as_published` repeats the thesis's exchange of the two aircraft's track errors.
    """
    if samples and not 100 <= samples <= 100_000_000:
        raise InputError("samples: give 0, to skip Monte Carlo, or from 100 to 100,000,000")
    config = config or Config()
    phases = build_phases(architecture, config, as_published=as_published)
    stepped = [phase.stepped_failure() for phase in phases]
    conditional = conditional_risks(stepped)
    weights = availability_of(architecture, phases).pattern_probabilities({}, 1)[:, 0]
    at_outset = availability_of(architecture, phases, phased=False).pattern_probabilities({}, 1)
    risk = float(weights @ conditional)
    working = np.array(list(itertools.product((True, False), repeat=len(phases))))
    rng = np.random.default_rng(seed)
    simulated = simulate(architecture, phases, samples, rng) if samples else (None, None)
    return ArchitectureResult(
        cdet_pms=risk,
        cdet=float(at_outset[:, 0] @ conditional),
        pms_bdd=float(weights @ conditional_risks([p.parallel_failure() for p in phases])),
        monte_carlo=simulated[0],
        monte_carlo_error=simulated[1],
        collisions_per_h=architecture.conflicts_per_h and architecture.conflicts_per_h * risk,
        layers=[
            LayerResult(p.aircraft, p.name, p.start_s, p.end_s, float(weights @ ~up), failure)
            for p, up, failure in zip(phases, working.T, stepped, strict=True)
        ],
        patterns=[
            Pattern(tuple(up.tolist()), float(weight), float(given))
            for up, weight, given in zip(working, weights, conditional, strict=True)
        ],
        sensitivities=sensitivities(architecture, config, risk, as_published=as_published),
    )
