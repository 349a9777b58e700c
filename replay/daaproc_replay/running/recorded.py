"""A recording's cycles: as the daemon published them, or computed again call by call."""

from collections.abc import Iterator
from typing import NamedTuple

from pydantic import ValidationError

from daaproc.config import Config
from daaproc.errors import InputError
from daaproc.messages import Guidance, Report
from daaproc.processor import Processor
from daaproc.service.calls import Advise, Gap, MakeReport, Published, Submit
from daaproc.service.recording import Recording
from daaproc_replay.running.offline import Cycle
from daaproc_replay.sources.files import Account
from daaproc_replay.sources.messages import is_stand_in, note_stand_ins, on_last_clock


class Step(NamedTuple):
    """One cycle of a recording."""

    cycle: Cycle
    #: Its time on the clock that the run ended with.
    t_s: float
    #: Why records are missing before it, if any are.
    gap: str | None


def run_published(recording: Recording, account: Account) -> Iterator[Step]:
    """What one run published, whichever release it was. Nothing is computed or filled in."""
    held: Step | None = None
    gap = None
    for entry, step_s in on_last_clock(recording, {"/report", "/guidance"}):
        if isinstance(entry, Gap):
            account.note(gap := entry.reason)
        elif isinstance(entry, Published):
            try:
                (Report if entry.topic == "report" else Guidance).model_validate(entry.fields)
            except ValidationError:
                gap = f"a {entry.topic} is damaged"
                account.skip(f"time {entry.now_s:.3f}", gap)
                continue
            account.used += 1
            if entry.topic == "report":
                if held:
                    yield held
                held, gap = Step(Cycle(entry.fields, None), entry.fields["t"] + step_s, gap), None
            elif held and entry.fields["seq"] <= held.cycle.report["seq"]:
                # Guidance that gave way to later reports goes with the one that it came after.
                held = held._replace(cycle=held.cycle._replace(guidance=entry.fields))
    if held:
        yield held


def run_recorded(recording: Recording, config: Config, account: Account) -> Iterator[Step]:
    """The cycles that this release makes of one run's inputs.

    Under the recording's own configuration, each report is compared with the recorded one.
    """
    processor, comparing = Processor(config), config == stored_config(recording)
    held: Step | None = None
    gap, differing = None, 0
    for entry, step_s in on_last_clock(recording):
        if isinstance(entry, Gap):
            gap = entry.reason
            account.note(f"{gap}; later reports may differ from those in flight")
        elif isinstance(entry, Published):
            if entry.topic == "report" and held and comparing:
                differing += not _holds(held.cycle.report, entry.fields)
        elif isinstance(entry, MakeReport):
            if held:
                yield held
            report = entry.apply(processor)
            held, gap = Step(Cycle(report, None), report["t"] + step_s, gap), None
        elif isinstance(entry, Advise):
            guidance = entry.apply(processor)
            held = held and held._replace(cycle=held.cycle._replace(guidance=guidance))
        else:
            if isinstance(entry, Submit):
                account.used += 1
                if is_stand_in(entry.frame):
                    note_stand_ins(account)
            entry.apply(processor)
    if held:
        yield held
    if differing:
        account.note(
            f"{differing} reports differ from those that daaproc {recording.version} published; "
            "--as-flown shows those"
        )


def stored_config(recording: Recording) -> Config | None:
    """None if this release cannot read it."""
    try:
        return recording.config
    except InputError:
        return None


def _holds(made: object, recorded: object) -> bool:
    """Whether all that was recorded is there, as JSON would give it back. A release may add."""
    if isinstance(made, dict) and isinstance(recorded, dict):
        return all(key in made and _holds(made[key], item) for key, item in recorded.items())
    if isinstance(made, list | tuple) and isinstance(recorded, list):
        return len(made) == len(recorded) and all(map(_holds, made, recorded))
    return made == recorded
