"""The summary for people: sentences and tables, for the terminal and the page alike."""

import heapq
import itertools
from collections.abc import Iterator
from typing import IO, NamedTuple

from rich.cells import cell_len

from daaproc.text import printable
from daaproc.units import G
from daaproc_replay.report.summary import Fields
from daaproc_replay.scoring.encounter import LEVELS, label
from daaproc_replay.scoring.flight import FlightLog
from daaproc_replay.scoring.scorer import FAULTS, Scorer
from daaproc_replay.scoring.words import COASTING_S, alert_words, clock, moment_words

_QUIET_ROWS, _MOST_ROWS = 10, 200
_EVENTS_PRINTED, _FLIGHTS_DETAILED = 30, 12
_GRAVITY: tuple[str, ...] = (
    "preventive",
    "distrusted",
    "stale",
    "manoeuvre",
    "corrective",
    "alarm",
)
_GRAVITY += ("not recorded", "failed", "warning")
_AGES = {
    "longest_coast_s": "coasting for up to {:.0f} s",
    "closest_coast_s": "{:.0f} s old at its closest",
}
_OUTSIDE_SPAN = ("first_outside_t", "last_outside_t")


class Rows(NamedTuple):
    """A table. Columns of words stand to the left, and figures to the right."""

    caption: str
    heading: list[str]
    rows: list[list[str]]
    of_words: tuple[int, ...] = (0,)


def write_table(file: IO[str], whole: Fields, scorer: Scorer) -> None:
    """Of each flight: the events, every encounter that alerted or should have, and the nearest."""
    lines = sentences(whole, scorer)
    several = len(scorer.flights) > 1
    if several:
        lines += _aligned(flight_rows(scorer.flights))
    for flight in detailed_flights(scorer):
        shown = listed_encounters(scorer, flight)
        lines += ["", flight_words(flight)] * several
        lines += _aligned(event_rows(scorer, flight, _EVENTS_PRINTED))
        if (left := scorer.events.count(flight.number) - _EVENTS_PRINTED) > 0:
            lines.append(f"{left} lesser events are in --report and --summary json.")
        for rows in encounter_tables(shown, flight):
            lines += _aligned(rows)
        if (left := flight.totals["encounters"] - len(shown)) > 0:
            lines += ["", f"{left} more encounters are in --summary csv and --summary json."]
    file.write("\n".join(map(printable, lines)) + "\n")


def write_flights(file: IO[str], scorer: Scorer) -> None:
    """The list of flights alone."""
    file.write("\n".join(_aligned(flight_rows(scorer.flights))[1:]) + "\n")


def detailed_flights(scorer: Scorer) -> list[FlightLog]:
    """Those that get more than a line."""
    return scorer.flights[-_FLIGHTS_DETAILED:]


def listed_encounters(scorer: Scorer, flight: FlightLog) -> list[Fields]:
    """Those worth a person's look, the most serious first."""
    count = min(flight.totals["alerted"] + flight.totals["missed"] + _QUIET_ROWS, _MOST_ROWS)
    return [fields for _, fields in scorer.most_serious(flight.number, count)]


def sentences(whole: Fields, scorer: Scorer) -> list[str]:
    """The run in a few lines. They say when the processor could not judge."""
    totals, spent_s, flights = whole["totals"], whole["status_s"], scorer.flights
    origin = moment_words(flights[0].origin_s) if len(flights) == 1 else "the start of each flight"
    lines = [
        f"Profile {whole['profile']}; {whole['reports']} reports; times in seconds from {origin}."
    ]
    if versions := sorted({one.recording.version for one in flights if one.recording}):
        lines.append(
            f"As flown: this is what daaproc {', '.join(versions)} published."
            if whole["as_flown"]
            else "Computed again from the recorded inputs; --as-flown shows what was published."
        )
    lines.append("Status: " + ", ".join(f"{name} {spent_s[name]:.0f} s" for name in spent_s) + ".")
    lines += [f"  {reason}" for reason in whole["reasons"][:5]]
    if whole["unrecorded_s"]:
        lines.append(f"Not recorded, so nothing is known: {whole['unrecorded_s']:.1f} s.")
    if whole["unlocated_s"]:
        lines.append(f"With aircraft heard but not placed or stored: {whole['unlocated_s']:.0f} s.")
    if whole["rejected"]:
        lines.append(f"Messages refused: {whole['rejected']}; the last: {whole['last_rejection']}")
    if skipped := sum(source["skipped"] for source in whole["sources"]):
        lines.append(f"Damaged records skipped: {skipped}.")
    piloted = totals["pilot_alerted"]
    pilot = "" if piloted is None else f"with a pilot_alert: {piloted}, "
    lines.append(f"Encounters: {totals['encounters']}, {pilot}with an alert: {totals['alerted']}.")
    if totals["missed"] is not None:
        counts = ", ".join(f"{totals[fault]} {fault}" for fault in FAULTS)
        lines.append(f"Alerts against the truth: {counts}. False tracks: {totals['false_tracks']}.")
        lines += itertools.islice(_outside_bounds(scorer), _QUIET_ROWS)
    if len(flights) > _FLIGHTS_DETAILED:
        lines.append(f"The last {_FLIGHTS_DETAILED} flights are in detail; --flight picks another.")
    return lines


def flight_words(flight: FlightLog) -> str:
    """A heading."""
    return f"Flight {flight.number}, from {moment_words(flight.origin_s)}"


def flight_rows(flights: list[FlightLog]) -> Rows:
    """A line for each."""
    heading = ["Flight", "Start", "Length", "Degraded s", "Failed s", "Encounters"]
    rows = []
    for one in flights:
        minutes, seconds = divmod(round(one.end_s - one.start_s), 60)
        blind = one.alert == "none" and not one.status_s["ok"] + one.status_s["degraded"]
        files = one.recording.files if one.recording else ()
        rows.append(
            [
                str(one.number),
                moment_words(one.start_s),
                f"{minutes // 60}:{minutes % 60:02}:{seconds:02}",
                *(f"{one.status_s[status]:.0f}" for status in ("degraded", "failed")),
                str(one.totals["encounters"]),
                "could not judge" if blind else alert_words(one.pilot_alert, one.alert or "none"),
                files[0].name + f" and {len(files) - 1} more" * (len(files) > 1) if files else "-",
            ]
        )
    return Rows("Flights", [*heading, "Highest alert", "Files"], rows, (0, 1, 6, 7))


def event_rows(scorer: Scorer, flight: FlightLog, most: int) -> Rows:
    """Each alert, advice and loss of a sensor; the gravest, if there are more than `most`."""
    kept = heapq.nlargest(most, enumerate(scorer.events.of_flight(flight.number)), key=_gravity)
    rows = [
        [
            clock(event["t"]),
            _elapsed(event["t"], flight),
            f"{event['end_t'] - event['t']:.1f}",
            event["subject"] or event["kind"],
            event["state"],
            event["detail"],
        ]
        for _, event in sorted(kept)
    ]
    heading = ["UTC", "At", "For", "What", "State", "Detail"]
    caption = "Alerts, advice and losses, in seconds"
    if not flight.advised:
        caption = "Alerts and losses, in seconds; --report adds the advice"
    return Rows(caption, heading, rows, (0, 3, 4, 5))


def encounter_tables(encounters: list[Fields], flight: FlightLog) -> list[Rows]:
    """What happened when; and where the truth is known, each verdict with its lead time."""
    piloted = flight.pilot_alert is not None
    levels = [level.title() for level in LEVELS]

    def first(one: Fields, level: str) -> str:
        alerts = [one["pilot"][level]] * piloted + [one[level]]
        return " / ".join(_elapsed(alert["first_t"], flight) for alert in alerts)

    happened = [
        [
            label(one),
            _elapsed(one["first_detection_t"], flight),
            *(first(one, level) for level in LEVELS),
            _elapsed(one["closest"]["t"], flight),
            clock(one["closest"]["t"]),
            *(metres(one["closest"][key]) for key in ("horizontal_m", "vertical_m")),
            doubts(one),
        ]
        for one in encounters
    ]
    scored = [one for one in encounters if one["kind"] != "track"]
    return [
        Rows(
            "Encounters, in seconds" + "; each level as pilot_alert / alert" * piloted,
            ["Intruder", "Seen", *levels, "Closest", "UTC", "Horiz. m", "Vert. m", "Flags"],
            happened,
            (0, 9),
        ),
        Rows(
            "pilot_alert against the truth",
            ["Verdict, lead", *levels],
            [[label(one), *_verdicts(one["pilot"])] for one in scored if piloted],
        ),
        Rows(
            "alert against the truth",
            ["Verdict, lead", *levels, "Error h/v m", "In bounds"],
            [[label(one), *_verdicts(one), *_errors(one["error"])] for one in scored],
        ),
    ]


def metres(value_m: float | None) -> str:
    """A length, which may be unknown."""
    return "unknown" if value_m is None else f"{value_m:.0f}"


def doubts(encounter: Fields) -> str:
    """The age that its track reached, and its flags."""
    ages = [
        words.format(coast_s)
        for key, words in _AGES.items()
        if (coast_s := encounter[key] or 0.0) >= COASTING_S
    ]
    return ", ".join([*ages, *encounter["flags"]])


def _gravity(numbered: tuple[int, Fields]) -> int:
    word = numbered[1]["state"].partition(" (")[0]
    return _GRAVITY.index(word) if word in _GRAVITY else -1


def _elapsed(t_s: float | None, flight: FlightLog) -> str:
    return "-" if t_s is None else f"{max(t_s - flight.origin_s, 0.0):.1f}"


def _outside_bounds(scorer: Scorer) -> Iterator[str]:
    flights = {flight.number: flight for flight in scorer.flights}
    for one in scorer.encounters() if scorer.totals["outside_bounds"] else ():
        error = one["error"]
        if error["within_bounds"] is False:
            span = (_elapsed(error[key], flights[one["flight"]]) for key in _OUTSIDE_SPAN)
            cause = f", during an injected fault: {error['injected_fault']}"
            yield (
                f"{label(one)} was outside its bounds in {error['reports_outside_bounds']} "
                f"reports, from {' to '.join(span)} s{cause * bool(error['injected_fault'])}."
            )


def _errors(error: Fields) -> list[str]:
    rms_m = [error[key] for key in ("rms_horizontal_m", "rms_vertical_m")]
    size = "-" if rms_m[0] is None else "/".join(map(metres, rms_m))
    if error["injected_fault"]:
        return [size, "no: injected fault"]
    if error["within_bounds"] is False:
        return [size, f"NO, at {error['outside_accel_mps2'] / G:.1f} g"]
    return [size, "yes" if error["within_bounds"] else "-"]


def _verdicts(levels: Fields) -> Iterator[str]:
    for level in (levels[name] for name in LEVELS):
        word = level["verdict"] or "-"
        word = word.upper() if word in ("missed", "late") else word
        yield word if level["lead_s"] is None else f"{word} {level['lead_s']:.0f} s"


def _aligned(table: Rows) -> list[str]:
    if not table.rows:
        return []
    rows = [[printable(cell) for cell in row] for row in (table.heading, *table.rows)]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]

    def padded(place: int, cell: str) -> str:
        blank = " " * (widths[place] - cell_len(cell))
        return cell + blank if place in table.of_words else blank + cell

    lines = ["  ".join(itertools.starmap(padded, enumerate(row))).rstrip() for row in rows]
    return ["", f"{table.caption}:", *lines]
