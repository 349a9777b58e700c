"""The files of `--results DIR`, and the campaigns that they hold, whichever version flew them."""

import json
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel, ValidationError

from daaproc.config.table import suggest
from daaproc.errors import InputError
from daaproc_replay.campaign.journal import Contents
from daaproc_replay.campaign.plan import Plan
from daaproc_replay.campaign.risks import headline
from daaproc_replay.campaign.summary import Point, Result
from daaproc_replay.common.output import replacing

JOURNAL, RESULT, WORST = "outcomes.jsonl", "result.json", "worst"


class _Settings(BaseModel):
    """Those that every version has recorded."""

    model: str
    profile: str
    sensors: list[str]
    seed: int
    own_speed_mps: float
    intruders: int
    alerts_every: int
    guidance: dict[str, Any]
    largest_miss_m: float
    largest_height_difference_m: float


class _Manifest(BaseModel):
    """What the outcomes of a campaign do not say of it."""

    settings: Result
    sweeps: list[tuple[str, float, str]]  # key, value and case


class Stored(NamedTuple):
    """One campaign in a journal."""

    name: str
    settings: Result | None  # None if they were not recorded
    sweeps: list[tuple[str, float, str]]

    def points(self, journal: Contents) -> list[Point]:
        """Those that have outcomes."""
        points = (Point(key, value, journal.of(case)) for key, value, case in self.sweeps)
        return [point for point in points if point.outcomes]


def record_plan(folder: Path, plan: Plan) -> None:
    """Before anything flies, so that an unfinished campaign can be read too."""
    path = folder / f"campaign-{plan.fingerprint(0)}.json"
    earlier = _manifest(path)
    sweeps = set(earlier.sweeps if earlier else ())
    sweeps |= {
        (key, value, plan.fingerprint(case))
        for case, (_, key, value) in enumerate(plan.cases)
        if key is not None and value is not None
    }
    _write(path, _Manifest(settings=plan.described(), sweeps=sorted(sweeps)).model_dump())


def write_result(folder: Path, result: Result) -> Path | None:
    """A result of other code, and its worst encounters, first move to the folder returned."""
    aside = None
    if (folder / RESULT).exists() and _read(folder / RESULT).get("code") != result["code"]:
        aside = next(p for n in count(1) if not (p := folder / f"earlier-{n}").exists())
        aside.mkdir()
        for name in (WORST, RESULT):
            if (folder / name).exists():
                (folder / name).rename(aside / name)
    _write(folder / RESULT, result)
    return aside


def read_journal(folder: Path) -> Contents:
    """With no lock and no change, so that a running campaign can be read."""
    try:
        with (folder / JOURNAL).open("rb") as file:
            journal = Contents(file)
    except OSError as error:
        raise InputError(f"{folder / JOURNAL}: {error.strerror}") from None
    if not journal.outcomes:
        raise InputError(f"{folder / JOURNAL}: it holds no outcome that can be read")
    return journal


def stored_in(folder: Path, journal: Contents) -> list[Stored]:
    """The one that was flown last is last."""
    known = {stored.name: stored for stored in _of_format_1(folder, journal)}
    for name in journal.formats:
        if manifest := _manifest(folder / f"campaign-{name}.json"):
            known[name] = Stored(name, manifest.settings, manifest.sweeps)
    base_of = {case: stored.name for stored in known.values() for *_, case in stored.sweeps}
    names = [name if name in known else base_of.get(name, name) for name in journal.formats]
    latest_first = dict.fromkeys(reversed(names))
    return [known.get(name, Stored(name, None, [])) for name in reversed(latest_first)]


def named(campaigns: list[Stored], name: str) -> Stored:
    """With no name, the last."""
    by_name = {stored.name: stored for stored in campaigns}
    if name and name not in by_name:
        raise InputError(f"--as-flown: no campaign '{name}'; {suggest(name, list(by_name))}")
    return by_name[name] if name else campaigns[-1]


def basic_settings(described: Result) -> Result:
    """Without those that only later versions record, such as the code that flew."""
    return _Settings.model_validate(described).model_dump()


def _of_format_1(folder: Path, journal: Contents) -> Iterator[Stored]:
    """Only its result has its settings. A case belongs to a result whose figures it gives."""
    cases = {name: journal.of(name) for name, format_ in journal.formats.items() if format_ == 1}
    for path in [*sorted(folder.glob(f"earlier-*/{RESULT}")), folder / RESULT] if cases else []:
        result = _read(path)
        if "code" in result:
            continue
        try:
            settings = basic_settings(result)
            size, delay_s = result["encounters"], settings["guidance"]["response_delay_s"]
            case_of = {
                _signature(headline(outcomes[:size], delay_s)): name
                for name, outcomes in reversed(cases.items())
            }
            sweeps = [(p["key"], p["value"], case_of[_signature(p)]) for p in result["sweeps"]]
            yield Stored(case_of[_signature(result)], settings, sweeps)
        except (ValueError, LookupError, TypeError):
            continue


def _signature(figures: Result) -> str:
    return json.dumps([figures[key] for key in ("nmac", "loss_of_well_clear", "manoeuvres")])


def _manifest(path: Path) -> _Manifest | None:
    try:
        manifest = _Manifest.model_validate(_read(path))
        _Settings.model_validate(manifest.settings)
    except ValidationError:
        return None
    return manifest


def _read(path: Path) -> Result:
    """Empty if it is missing or damaged."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}


def _write(path: Path, content: Result) -> None:
    with replacing(path, ()) as file:
        file.write(json.dumps(content, indent=1, allow_nan=False) + "\n")
