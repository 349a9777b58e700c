"""The whole page."""

from collections.abc import Iterator, Sequence
from importlib import resources
from typing import IO

from daaproc_replay.report import tables
from daaproc_replay.report.page.charts import Axis, lanes
from daaproc_replay.report.page.encounter import encounter_section
from daaproc_replay.report.page.ground import ground_view
from daaproc_replay.report.page.markup import Content, Markup, head_of, join, tag
from daaproc_replay.report.sentences import key_lines, sentences
from daaproc_replay.scoring.flight import FlightLog
from daaproc_replay.scoring.history import History, Spell
from daaproc_replay.scoring.paths import GroundPaths
from daaproc_replay.scoring.scorer import Scorer
from daaproc_replay.scoring.words import Fields

_MOST_PLOTTED, _QUIET_PLOTTED, _MOST_EVENTS = 12, 3, 2000
# The first word of a cell that gets a colour.
_MARKED = dict.fromkeys(("MISSED", "LATE", "NO,"), "bad") | {
    state: f"state {state}"
    for state in (
        "preventive",
        "corrective",
        "warning",
        "stale",
        "distrusted",
        "degraded",
        "failed",
        "alarm",
    )
}


def write_page(
    file: IO[str], whole: Fields, scorer: Scorer, history: History, paths: GroundPaths
) -> None:
    """The summary, and of each flight its timeline, map, events and most serious encounters."""
    style, script = (
        (resources.files(__package__) / name).read_text("utf-8") for name in ("page.css", "page.js")
    )
    title = ", ".join(source["name"] for source in whole["sources"])
    head = head_of(f"daaproc replay: {title}", style, script)
    detailed, several = tables.detailed_flights(scorer), len(scorer.flights) > 1
    links = [f"#flight-{one.number}" if one in detailed else None for one in scorer.flights]
    most_plotted = max(_MOST_PLOTTED // len(detailed), _QUIET_PLOTTED)
    key = key_lines(whole)
    body = tag(
        "body",
        tag("h1", "As flown: " if whole["as_flown"] else "Replay of ", tag("bdi", title)),
        tag(
            "section",
            [tag("p", line) for line in sentences(whole, scorer)],
            _table(tables.flight_rows(scorer.flights), links) if several else None,
        ),
        [
            (
                tag("h1", tables.flight_words(one), id=f"flight-{one.number}") if several else None,
                _flight(one, scorer, history, paths, most_plotted),
            )
            for one in detailed
        ],
        tag("section", tag("h2", "Key"), [tag("p", line) for line in key]) if key else None,
        tag("section", tag("h2", "Sources"), tag("ul", map(_source, whole["sources"]))),
        tag("p", "Made by daaproc, which is not certified avionics.", class_="aside"),
        tag("script", Markup(script)),
    )
    file.write(join(Markup("<!doctype html>\n"), tag("html", head, body, lang="en"), Markup("\n")))


def _flight(
    flight: FlightLog, scorer: Scorer, history: History, paths: GroundPaths, most_plotted: int
) -> Iterator[Content]:
    notable = flight.totals["alerted"] + flight.totals["missed"]
    serious = scorer.most_serious(flight.number, min(max(notable, _QUIET_PLOTTED), most_plotted))
    # A no-track aircraft has no place to plot.
    plotted = {number: one for number, one in serious if one["closest"]["t"] is not None}
    links = [f"#encounter-{number}" if number in plotted else None for number, _ in serious]
    listed = tables.listed_encounters(scorer, flight)
    events = tables.event_rows(scorer, flight, _MOST_EVENTS)
    left = scorer.events.count(flight.number) - _MOST_EVENTS
    yield tag(
        "section",
        _timeline(flight, history),
        tag(
            "div",
            ground_view(scorer, paths, flight),
            tag(
                "div",
                _table(events) or tag("p", "There was no alert, advice or loss of a sensor."),
                tag("p", f"{left} lesser ones are in --summary json.") if left > 0 else None,
                class_="events",
            ),
            class_="whole",
        ),
    )
    happened, *scores = tables.encounter_tables(listed, flight)
    count = f"Listed: {len(listed)} of {flight.totals['encounters']}. Plotted: {len(plotted)}."
    if listed:
        yield tag(
            "section", _table(happened, links), map(_table, scores), tag("p", count, class_="aside")
        )
    yield (encounter_section(number, one, history, flight) for number, one in plotted.items())


def _timeline(flight: FlightLog, history: History) -> Markup:
    origin_s = flight.origin_s

    def spells(lane: str) -> Iterator[Spell]:
        for start_s, end_s, state in history.spells(flight.number, lane):
            yield Spell(start_s - origin_s, end_s - origin_s, state)

    named = ((lane.removeprefix("sensor "), spells(lane)) for lane in history.lanes(flight.number))
    x = Axis(flight.start_s - origin_s, flight.end_s - origin_s)
    return lanes(x, named, origin_s, cursor=False)


def _table(table: tables.Rows, links: Sequence[str | None] = ()) -> Content:
    if not table.rows:
        return None

    def style(place: int, cell: str) -> str | None:
        words = "words" if place in table.of_words else None
        return " ".join(filter(None, (words, _MARKED.get(cell.partition(" ")[0])))) or None

    heading = [
        tag("th", cell, scope="col", class_=style(place, ""))
        for place, cell in enumerate(table.heading)
    ]
    lines = [tag("tr", heading)]
    for index, (name, *cells) in enumerate(table.rows):
        link = links[index] if index < len(links) else None
        marked = [
            tag("td", tag("bdi", cell), class_=style(place, cell))
            for place, cell in enumerate(cells, 1)
        ]
        named = tag("bdi", tag("a", name, href=link) if link else name)
        lines.append(tag("tr", tag("th", named, scope="row"), marked))
    whole = tag("table", tag("caption", table.caption), lines)
    return tag("div", whole, class_="scrolls", tabindex=0)


def _source(source: Fields) -> Markup:
    counts = f": {source['format']}, {source['used']} records"
    if source["skipped"]:
        counts += f", {source['skipped']} skipped ({', '.join(source['skipped_at'][:10])})"
    notes = tag("ul", [tag("li", note) for note in source["notes"]]) if source["notes"] else None
    return tag("li", tag("bdi", source["name"]), counts, notes)
