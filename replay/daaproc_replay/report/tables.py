"""The summary's tables, for the terminal and the page alike."""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

from daaproc_replay.scoring.encounter import LEVELS, label
from daaproc_replay.scoring.flight import FlightLog
from daaproc_replay.scoring.scorer import Scorer
from daaproc_replay.scoring.words import COASTING_S, Fields, alert_words, clock, moment_words

_QUIET_ROWS, _MOST_ROWS = 10, 200
_FLIGHTS_DETAILED = 12
# Where events are too many, those of the states that come first here are left out first.
_LESSER = ("preventive", "distrusted", "stale", "manoeuvre", "corrective", "alarm")
_GRAVITY = (*_LESSER, "not recorded", "failed", "warning")
_AGES = {
    "longest_coast_s": "coasting for up to {:.0f} s",
    "closest_coast_s": "{:.0f} s old at its closest",
}


class Rows(NamedTuple):
    """A table. Columns of words stand to the left, and figures to the right."""

    caption: str
    heading: list[str]
    rows: list[list[str]]
    of_words: tuple[int, ...] = (0,)


def detailed_flights(scorer: Scorer) -> list[FlightLog]:
    """Those that get more than a line."""
    return scorer.flights[-_FLIGHTS_DETAILED:]


def listed_encounters(scorer: Scorer, flight: FlightLog) -> list[Fields]:
    """Those worth a person's look, the most serious first."""
    count = min(flight.totals["alerted"] + flight.totals["missed"] + _QUIET_ROWS, _MOST_ROWS)
    return [fields for _, fields in scorer.most_serious(flight.number, count)]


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
            elapsed(event["t"], flight),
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
        return " / ".join(elapsed(alert["first_t"], flight) for alert in alerts)

    happened = [
        [
            label(one),
            elapsed(one["first_detection_t"], flight),
            *(first(one, level) for level in LEVELS),
            elapsed(one["closest"]["t"], flight),
            clock(one["closest"]["t"]),
            *(metres(one["closest"][key]) for key in ("horizontal_m", "vertical_m")),
            doubts(one),
        ]
        for one in encounters
    ]
    scored = [one for one in encounters if one["kind"] != "track"]
    return [
        Rows(
            "Encounters: when each level was first reached, in seconds"
            + ", as pilot_alert / alert" * piloted,
            ["Intruder", "Seen at", *levels, "Closest at", "UTC", "Horiz. m", "Vert. m", "Flags"],
            happened,
            (0, 9),
        ),
        Rows(
            "pilot_alert against the truth: verdict and lead time",
            ["Intruder", *levels],
            [[label(one), *_verdicts(one["pilot"])] for one in scored if piloted],
        ),
        Rows(
            "alert against the truth: verdict and lead time",
            ["Intruder", *levels, "Error h/v m", "In bounds"],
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


def elapsed(t_s: float | None, flight: FlightLog) -> str:
    """Seconds from the start of the flight."""
    return "-" if t_s is None else f"{max(t_s - flight.origin_s, 0.0):.1f}"


def _errors(error: Fields) -> list[str]:
    rms_m = [error[key] for key in ("rms_horizontal_m", "rms_vertical_m")]
    size = "-" if rms_m[0] is None else "/".join(map(metres, rms_m))
    if error["injected_fault"]:
        return [size, "no: injected fault"]
    if error["within_bounds"] is False:
        return [size, "NO, see above"]
    return [size, "yes" if error["within_bounds"] else "-"]


def _verdicts(levels: Fields) -> Iterator[str]:
    for level in (levels[name] for name in LEVELS):
        word = level["verdict"] or "-"
        word = word.upper() if word in ("missed", "late") else word
        yield word if level["lead_s"] is None else f"{word} {level['lead_s']:.0f} s"
