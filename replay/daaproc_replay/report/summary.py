"""The summary of a replay for programs, as JSON and CSV."""

import json
from collections.abc import Iterable, Iterator
from typing import IO, Any

from daaproc.config import Profile
from daaproc_replay.common.spreadsheet import as_text, write_csv
from daaproc_replay.scoring.encounter import Encounter
from daaproc_replay.scoring.flight import STATUSES
from daaproc_replay.scoring.scorer import FAULTS, Scorer
from daaproc_replay.scoring.session import Session
from daaproc_replay.scoring.words import Fields, utc

SUMMARY_VERSION = 1


_NAMES = ("name", "address", "callsign", "sources", "track_ids", "flags", "error_injected_fault")


def overview(session: Session, scorer: Scorer) -> Fields:
    """Everything but the events and the encounters."""
    assert scorer.last
    flights, totals = scorer.flights, scorer.totals
    piloted = any(flight.pilot_alert for flight in flights)
    scored = (*FAULTS, "false_tracks", "outside_bounds")
    return {
        "version": SUMMARY_VERSION,
        "profile": scorer.last["profile"],
        "origin_t": flights[0].origin_s,
        "start_t": flights[0].start_s,
        "end_t": flights[-1].end_s,
        "reports": scorer.reports,
        "status_s": {s: round(sum(one.status_s[s] for one in flights), 1) for s in STATUSES},
        "reasons": list(scorer.reasons.values()),
        "rejected": scorer.rejected,
        "last_rejection": scorer.last_rejection,
        "sources": [account.as_map() for account in session.accounts],
        "totals": {key: totals[key] for key in ("encounters", "alerted")}
        | {key: totals[key] if scorer.has_truth else None for key in scored}
        | {"pilot_alerted": totals["pilot_alerted"] if piloted else None},
        "as_flown": session.as_flown,
        "simulated": session.simulated and session.simulated._asdict(),
        "start_utc": utc(flights[0].start_s),
        "end_utc": utc(flights[-1].end_s),
        "unlocated_s": round(scorer.unlocated_s, 1),
        "unrecorded_s": round(scorer.unrecorded_s, 1),
        "flights": [flight.as_map() for flight in flights],
    }


def write_json(file: IO[str], whole: Fields, scorer: Scorer) -> None:
    """One JSON map, written an event and an encounter at a time."""

    def write_list(key: str, items: Iterable[Fields]) -> None:
        file.write(f', "{key}": [')
        for count, fields in enumerate(items):
            file.write(("," if count else "") + "\n" + json.dumps(fields, allow_nan=False))
        file.write("\n]")

    file.write(json.dumps(whole, allow_nan=False).removesuffix("}"))
    write_list("events", (e for one in scorer.flights for e in scorer.events.of_flight(one.number)))
    write_list("encounters", scorer.encounters())
    file.write("}\n")


def write_encounters_csv(file: IO[str], scorer: Scorer) -> None:
    """One row an encounter, with the nested names joined by underscores."""
    blank = Encounter(0, "", "track", 0.0, Profile()).summary(0, piloted=True)
    header = [key for key, _ in _flat(blank)]
    rows = ([_cell(*pair) for pair in _flat(fields)] for fields in scorer.encounters())
    write_csv(file, header, rows)


def _flat(fields: Fields) -> Iterator[tuple[str, Any]]:
    for key, value in fields.items():
        if isinstance(value, dict):
            yield from ((f"{key}_{inner}", item) for inner, item in _flat(value))
        else:
            yield key, value


def _cell(key: str, value: Any) -> object:
    if value is None:
        return ""
    if key in _NAMES:
        text = " ".join(map(str, value)) if isinstance(value, list) else value
        return text and as_text(text)
    return str(value).lower() if isinstance(value, bool) else value
