"""The summary's sentences, for the terminal and the page alike."""

import itertools
from collections.abc import Iterator

from daaproc.units import G
from daaproc_replay.report.tables import detailed_flights, elapsed
from daaproc_replay.scoring.encounter import label
from daaproc_replay.scoring.scorer import FAULTS, Scorer
from daaproc_replay.scoring.words import ALERTS_IN_WORDS, Fields, moment_words

_REASONS_SHOWN, _OUTSIDE_SHOWN = 5, 10
_LEVELS_IN_WORDS = (
    "preventive: watch it. corrective: choose a manoeuvre and fly it. warning: manoeuvre now."
)
_VERDICTS_IN_WORDS = (
    "Lead time runs from an alert to the intruder's true entry into that level's volume.",
    "With no entry: quiet (no alert), permitted (it came near enough) or nuisance (it did not).",
    "Error: the track's root mean square error, horizontally and vertically.",
    "In bounds: the errors and the warnings were as the published risk promised.",
)


def sentences(whole: Fields, scorer: Scorer) -> Iterator[str]:
    """The run in a few lines. They say what was made up, and when the processor could not judge."""
    flights = scorer.flights
    origin = moment_words(flights[0].origin_s) if len(flights) == 1 else "the start of each flight"
    yield f"Profile {whole['profile']}; {whole['reports']} reports; times in seconds from {origin}."
    if versions := sorted({one.recording.version for one in flights if one.recording}):
        yield (
            f"As flown: this is what daaproc {', '.join(versions)} published."
            if whole["as_flown"]
            else "Computed again from the recorded inputs; --as-flown shows what was published."
        )
    if whole["simulated"]:
        yield from _simulation(whole["simulated"])
    yield from _health(whole)
    yield from _totals(whole["totals"])
    yield from itertools.islice(_outside_bounds(scorer), _OUTSIDE_SHOWN)
    if len(flights) > (detailed := len(detailed_flights(scorer))):
        yield f"The last {detailed} flights are in detail; --flight picks another."


def key_lines(whole: Fields) -> list[str]:
    """What the words of the tables mean, as far as the tables have them."""
    totals = whole["totals"]
    if not totals["encounters"]:
        return []
    return [
        _LEVELS_IN_WORDS,
        *(ALERTS_IN_WORDS.splitlines() if totals["pilot_alerted"] is not None else ()),
        *(_VERDICTS_IN_WORDS if totals["missed"] is not None else ()),
    ]


def _simulation(simulated: Fields) -> Iterator[str]:
    for description in simulated["scenarios"]:
        yield f"Scenario: {description.removesuffix('.')}."
    sensors = ", ".join(simulated["sensors"]) or "none"
    errors = ", with no errors" * simulated["exact"]
    yield f"Simulated sensors: {sensors}{errors}. Nobody flies the advice: the paths are fixed."
    if faults := simulated["faults"]:
        yield f"Faults injected on purpose: {'; '.join(faults)}."


def _health(whole: Fields) -> Iterator[str]:
    spent = (f"{status} {spent_s:.0f} s" for status, spent_s in whole["status_s"].items())
    yield f"Status: {', '.join(spent)}."
    yield from (f"  {reason}" for reason in whole["reasons"][:_REASONS_SHOWN])
    if len(whole["reasons"]) > _REASONS_SHOWN:
        yield "  and more, which are among the events"
    if whole["unrecorded_s"]:
        yield f"Not recorded, so nothing is known: {whole['unrecorded_s']:.1f} s."
    if whole["unlocated_s"]:
        yield f"With aircraft heard but not placed or stored: {whole['unlocated_s']:.0f} s."
    if whole["rejected"]:
        yield f"Messages refused: {whole['rejected']}; the last: {whole['last_rejection']}"
    if skipped := sum(source["skipped"] for source in whole["sources"]):
        yield f"Damaged records skipped: {skipped}."


def _totals(totals: Fields) -> Iterator[str]:
    piloted = totals["pilot_alerted"]
    pilot = "" if piloted is None else f"with a pilot_alert: {piloted}, "
    yield f"Encounters: {totals['encounters']}, {pilot}with an alert: {totals['alerted']}."
    if totals["missed"] is not None:
        counts = ", ".join(f"{totals[fault]} {fault}" for fault in FAULTS)
        false = totals["false_tracks"]
        yield f"Levels of alert against the truth: {counts}. False tracks: {false}."


def _outside_bounds(scorer: Scorer) -> Iterator[str]:
    flights = {flight.number: flight for flight in scorer.flights}
    for one in scorer.encounters() if scorer.totals["outside_bounds"] else ():
        error, flight = one["error"], flights[one["flight"]]
        if error["within_bounds"] is not False:
            continue
        first, last = (elapsed(error[key], flight) for key in ("first_outside_t", "last_outside_t"))
        if error["injected_fault"]:
            cause = f", during an injected fault: {error['injected_fault']}"
        else:
            cause = (
                f". Its true path had just accelerated at {error['outside_accel_mps2'] / G:.1f} g; "
                f"the bounds cover turns of {flight.config.envelope.turn_accel_mps2 / G:.1f} g"
            )
        yield (
            f"{label(one)} was outside its bounds in {error['reports_outside_bounds']} reports, "
            f"from {first} to {last} s{cause}."
        )
