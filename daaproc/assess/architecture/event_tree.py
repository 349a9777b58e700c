"""The risk as a sum over the patterns of working layers."""

from collections.abc import Sequence

import numpy as np

from daaproc.arrays import Floats
from daaproc.assess.architecture.diagram import Availability
from daaproc.assess.architecture.model import Architecture
from daaproc.assess.architecture.phases import Phase, build_phases
from daaproc.config import Config


def collision_risk(
    architecture: Architecture, config: Config, *, as_published: bool = False
) -> float:
    """By cDET-PMS alone."""
    phases = build_phases(architecture, config, as_published=as_published)
    weights = availability_of(architecture, phases).pattern_probabilities({}, 1)[:, 0]
    return float(weights @ conditional_risks([phase.stepped_failure() for phase in phases]))


def availability_of(
    architecture: Architecture, phases: Sequence[Phase], *, phased: bool = True
) -> Availability:
    """Each layer judged at the end of its window; for cDET, on failures of the whole encounter."""
    horizon_s = max(phase.start_s for phase in phases)
    windows_s = [
        (horizon_s - phase.start_s, horizon_s - phase.end_s) if phased else (0.0, horizon_s)
        for phase in phases
    ]
    trees = [phase.tree for phase in phases]
    prior_s = 3600 * architecture.prior_exposure_h
    return Availability(trees, windows_s, architecture.components, prior_s)


def conditional_risks(failures: Sequence[float]) -> Floats:
    """For each pattern of working layers, the chance that all of those that work fail."""
    risks = np.ones(1)
    for failure in failures:
        risks = np.outer(risks, [failure, 1.0]).ravel()
    return risks
