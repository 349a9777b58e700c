"""What a campaign flies. An outcome depends only on the plan, the case and the index."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, Literal, NamedTuple

import daaproc
from daaproc.config import Config, with_overrides
from daaproc.config.guidance import floor_notice
from daaproc.config.table import suggest
from daaproc.errors import InputError
from daaproc.units import KT
from daaproc_replay.campaign.encounters import boxes_m
from daaproc_replay.campaign.model import EncounterModel
from daaproc_replay.campaign.system import System
from daaproc_replay.simulation import SensorSettings, SensorSimulator

SWEEPS = {
    "max_range_m": "Radar range, m",
    "azimuth_limit_deg": "Radar field of regard, deg each side",
    "elevation_limit_deg": "Radar field of regard, deg up and down",
    "turn_rate_dps": "Turn rate, deg/s",
    "start_probability": "Probability that starts a manoeuvre",
}
_OF_GUIDANCE = ("turn_rate_dps", "start_probability")

# For a configuration with no floor. No encounter comes near it, so each may be left downwards.
OPEN_AIR_FLOOR_M = -1000.0

# The code that an outcome depends on.
_CORE = ("tracking", "alerting", "processor", "config", "messages", "units.py")
_STUDY = (
    *("campaign", "simulation", "common/world.py", "common/adsb.py"),
    *("scoring/timing.py", "scoring/zones.py", "scoring/matching.py"),
)
_PRESENTATION = "output"


@cache
def code_digest() -> str:
    """It changes with the processor, whether or not the version does."""
    core, study = Path(daaproc.__file__).parent, Path(__file__).parents[1]
    digest = hashlib.sha256()
    for place in [core / name for name in _CORE] + [study / name for name in _STUDY]:
        for path in sorted(place.rglob("*.py")) if place.is_dir() else [place]:
            if path.parent.name != _PRESENTATION:
                digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


class Case(NamedTuple):
    """One configuration to fly every encounter with: the base, or one point of a sweep."""

    config: Config
    key: str | None = None
    value: float | None = None


@dataclass(frozen=True)
class Plan:
    """Everything that the workers need."""

    cases: tuple[Case, ...]  # the base first
    model: EncounterModel
    sensors: SensorSettings
    seed: int = 0
    own_speed_mps: float = 60 * KT
    intruders: int = 1
    alerts_every: int = 5
    system: System = field(default_factory=System)
    sampling: Literal["stratified", "plain"] = "stratified"
    code: str = field(default_factory=code_digest)

    def __post_init__(self) -> None:
        config = self.cases[0].config
        sensors = SensorSimulator(config, self.sensors).sensors  # refuses an unknown one
        self.system.check(sensors, config.guidance.response_delay_s)
        for case in self.cases:
            if case.key not in (None, *_OF_GUIDANCE) and set(self.sensors.use) == {"adsb"}:
                raise InputError(f"--sweep {case.key}: no radar is in use; add it to --sensors")

    def flies_whole(self, index: int) -> bool:
        """Whether that encounter is flown in every second, even those in which nothing happens."""
        return self.sampling == "plain" or index % self.alerts_every == 0

    def described(self) -> dict[str, Any]:
        """The settings as they stand in a result."""
        config = self.cases[0].config
        miss_m, height_m = boxes_m(config.profile)[-1].tolist()
        return {
            "model": self.model.name,
            "profile": config.alerting.profile,
            "sensors": list(self.sensors.use),
            "seed": self.seed,
            "own_speed_mps": self.own_speed_mps,
            "intruders": self.intruders,
            "alerts_every": self.alerts_every,
            "guidance": config.guidance.model_dump(mode="json"),
            "largest_miss_m": round(miss_m, 3),
            "largest_height_difference_m": round(height_m, 3),
            "daaproc": version("daaproc"),
            "code": self.code,
            "model_digest": self._model_digest(),
            "sampling": self.sampling,
            "system": self.system.described(),
            "well_clear": config.profile.model_dump(mode="json"),
            "configuration": _as_flown(config),
        }

    def fingerprint(self, case: int) -> str:
        """Equal for two cases whose outcomes are interchangeable. The base chooses for them all."""
        base = self.described() | {"model": None}  # the digest counts, not the file's name
        flown = base, self.sensors.model_dump(), _as_flown(self.cases[case].config)
        return hashlib.sha256(repr(flown).encode()).hexdigest()[:16]

    def _model_digest(self) -> str:
        model = self.model
        nodes = (*model.initial, *model.transition)
        shape = model.edges, model.resample, [node[:3] for node in nodes]
        digest = hashlib.sha256(repr(shape).encode())
        for node in nodes:
            digest.update(node.counts.tobytes())
        return digest.hexdigest()[:16]


def _as_flown(config: Config) -> dict[str, Any]:
    return config.model_dump(mode="json", exclude={"io", "recorder", "bridge"})


def cases_of(config: Config, sweeps: Mapping[str, Sequence[float]]) -> tuple[Case, ...]:
    """The base, then each sweep's points, with one key changed at a time."""
    if floor_notice(config.guidance):
        config = with_overrides(config, guidance={"floor_m": OPEN_AIR_FLOOR_M})
    cases = [Case(config)]
    for key, values in sweeps.items():
        if key not in SWEEPS:
            raise InputError(f"--sweep: no key '{key}'; {suggest(key, list(SWEEPS))}")
        for value in sorted(set(values)):
            try:
                cases.append(Case(_changed(config, key, value), key, value))
            except InputError as error:
                raise InputError(f"--sweep: {error}") from None
    return tuple(cases)


def _changed(config: Config, key: str, value: float) -> Config:
    if key in _OF_GUIDANCE:
        return with_overrides(config, guidance={key: value})
    radars: dict[str, object] = {}
    for name, radar in config.radar.items():
        # False detections keep their density, or a shorter range would crowd them together.
        clutter = radar.clutter_per_scan * (value / getattr(radar, key))
        radars[name] = radar.model_dump() | {key: value, "clutter_per_scan": clutter}
    return with_overrides(config, radar=radars)
