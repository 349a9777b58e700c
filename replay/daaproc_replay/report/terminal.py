"""The summary as plain text."""

import itertools
from typing import IO

from rich.cells import cell_len

from daaproc.text import printable
from daaproc_replay.report.sentences import key_lines, sentences
from daaproc_replay.report.tables import (
    Rows,
    detailed_flights,
    encounter_tables,
    event_rows,
    flight_rows,
    flight_words,
    listed_encounters,
)
from daaproc_replay.scoring.scorer import Scorer
from daaproc_replay.scoring.words import Fields

_EVENTS_PRINTED = 30


def write_table(file: IO[str], whole: Fields, scorer: Scorer) -> None:
    """Of each flight: the events, every encounter that alerted or should have, and the nearest."""
    lines = list(sentences(whole, scorer))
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
    if key := key_lines(whole):
        lines += ["", *key]
    file.write("\n".join(map(printable, lines)) + "\n")


def write_flights(file: IO[str], scorer: Scorer) -> None:
    """The list of flights alone."""
    file.write("\n".join(_aligned(flight_rows(scorer.flights))[1:]) + "\n")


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
