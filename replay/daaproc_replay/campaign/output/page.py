"""The page that an operator attaches to an application. It is one file, with no script."""

import json
from collections.abc import Iterator, Mapping
from importlib import resources
from typing import Any

from daaproc.cli.assess.output import TextTable, format_cell
from daaproc.units import KT
from daaproc_replay.campaign.output import charts, tables, words
from daaproc_replay.campaign.summary import Result
from daaproc_replay.report.page.markup import Content, Markup, head_of, join, tag

_UNKNOWN = "not recorded"
_MARKED = ("below", "above", "undecided")
_NOT_CLAIMED = (
    "Compliance with any standard. daaproc is not certified, and a figure met in its own "
    "simulation is no approval. The limits above are quoted at second hand: check their sources.",
    "That real sensors behave like the simulated ones, whose errors are those of the "
    "configuration. There is no terrain, wind, weather, masking by the airframe or spoofing.",
    "That the encounter model describes the airspace applied for. Intruders never avoid the "
    "ownship, whose plan is straight and level.",
    "That a pilot will do as this one does, who obeys all advice that arrives, at the limiting "
    "rates.",
    "A rate of collisions per hour. That needs the density of the traffic too.",
    "The integrity bound. A campaign can refute a bound of 1e-6, but is too small to confirm it.",
    "Anything about DAIDALUS or PX4 themselves. The rival rules are written from their published "
    "figures and judge daaproc's tracks. PX4 itself would not see an intruder that has no ADS-B.",
    "That the intervals cover errors of the models. They cover the chance of the sample alone.",
)


def page_of(result: Result) -> str:
    """The whole document."""
    title = f"daaproc campaign: {', '.join(result['sensors'])}, {result['profile']}"
    head = head_of(title, (resources.files(__package__) / "page.css").read_text("utf-8"))
    sections = {
        "Risk ratios": _ratios,
        "Convergence": _convergence,
        "Warning rules compared": _rules,
        "Worst encounters": _worst,
        "Encounter model": _model,
        "Configuration": _configuration,
        "What is not claimed": _not_claimed,
    }
    body = tag(
        "body",
        tag("h1", "Detect and avoid: risk ratios by simulation"),
        _summary(result),
        [tag("section", tag("h2", title), make(result)) for title, make in sections.items()],
    )
    return join(Markup("<!doctype html>\n"), tag("html", head, body, lang="en"), Markup("\n"))


def _summary(result: Result) -> Iterator[Content]:
    last = result["convergence"][-1]
    nmac, loss, needless = (tag("b", words.interval(last[key])) for key in words.FIGURES)
    yield tag(
        "p",
        ("The risk ratio is ", nmac, " for near collisions and ", loss, " for losses of well "),
        ("clear. The rate of needless manoeuvres is ", needless, "."),
        class_="lead",
    )
    yield tag("p", tag("bdi", words.heading(result)))
    if failures := "; ".join(words.failures(result)):
        yield tag("p", f"These are a system's ratios: {failures}. Nothing else fails.")
    else:
        yield tag("p", "These are the ratios of the logic and its sensors: nothing fails.")
    yield tag("p", tables.WEIGHTED, class_="aside")


def _ratios(result: Result) -> Iterator[Content]:
    yield tag(
        "p",
        "A risk ratio is an event's probability with guidance over that without. An unresolved "
        "event happened either way, and an induced one only with guidance. A near collision is "
        "within 500 ft horizontally and 100 ft vertically. A manoeuvre is needless in an "
        "encounter that would have kept well clear without it.",
    )
    yield _table(tables.limits(result))
    if result["profile"] != "f3442":
        yield tag("p", "The limits take well clear as 2,000 ft by 250 ft: compare the profile's.")
    makers = tables.risks, tables.manoeuvres, tables.steadiness, tables.sweeps
    yield (_table(make(result)) for make in makers)


def _convergence(result: Result) -> Iterator[Content]:
    yield tag(
        "p",
        words.precision(result) or "No precision was asked for.",
        " CAP 3015 is quoted as asking for about 10,000 to 200,000, until these three figures "
        "settle within 5 %.",
    )
    figures = (charts.convergence_chart(result, figure) for figure in words.FIGURES)
    yield tag("div", figures, class_="figures")
    yield _table(tables.convergence(result))


def _rules(result: Result) -> Iterator[Content]:
    if result["rules"]:
        yield tag("p", " ".join(words.against_rivals(result)))
        yield tag(
            "p",
            "alert carries the integrity bound, pilot_alert follows the probability, and "
            "nominal_alert ignores uncertainty. sum is in the style of DAIDALUS's sensor "
            "uncertainty mitigation, and px4 is PX4's level 'low'. Nuisance is a share of the "
            "intruders that stayed outside the alerting zone; late and missed are shares of those "
            "that lost well clear.",
            class_="aside",
        )
    else:
        yield tag("p", "These outcomes hold no comparison of rules.")
    yield charts.rules_chart(result)
    makers = tables.rules, tables.curve, tables.alerts, tables.integrity
    yield (_table(make(result)) for make in makers)


def _worst(result: Result) -> Iterator[Content]:
    if not result["worst"]:
        yield tag("p", "None is listed.")
        return
    yield tag(
        "p",
        "The losses of well clear, with guidance, that came closest. Dangerous encounters are "
        "flown far more often than they happen. Times are from each encounter's start. "
        "With --results, each is saved under worst/, for daaproc replay.",
    )
    yield _table(tables.worst(result))


def _model(result: Result) -> Iterator[Content]:
    if result["model"] == "parametric":
        yield tag(
            "p", "The built-in model is round numbers, not a survey: unfit for a safety case."
        )
    miss_m, height_m = result["largest_miss_m"], result["largest_height_difference_m"]
    yield _terms(
        {
            "Intruders' paths": result["model"],
            "Digest of the model": result.get("model_digest", _UNKNOWN),
            "Ownship": f"straight and level at {result['own_speed_mps'] / KT:.4g} kt",
            "Intruders at a time": str(result["intruders"]),
            "Stands for": f"all passes within {miss_m:.0f} m horizontally and {height_m:.0f} m "
            "vertically, in traffic that is spread evenly",
            "Sampling": f"{result.get('sampling', 'plain')}: {result['drawn_encounters']} drawn "
            f"and {result['encounters']} flown, with weights",
            "Seed": str(result["seed"]),
        }
    )


def _configuration(result: Result) -> Iterator[Content]:
    yield _terms(
        {
            "daaproc": result.get("daaproc", _UNKNOWN),
            "Digest of the code": result.get("code", _UNKNOWN),
            "Sensors in use": ", ".join(result["sensors"]),
            "Profile": result["profile"],
        }
    )
    flown = result.get("configuration", {"guidance": result["guidance"]})
    named = dict(_config_tables("", {"well clear": result.get("well_clear", {}), **flown}))
    yield _terms(named, "keys")


def _not_claimed(_: Result) -> Iterator[Content]:
    yield tag("ul", [tag("li", line) for line in _NOT_CLAIMED])


def _config_tables(name: str, table: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Each table's name, and its keys that are set."""
    keys = {key: value for key, value in table.items() if not isinstance(value, dict | None)}
    if keys:
        yield name, "; ".join(f"{key}={json.dumps(value)}" for key, value in keys.items())
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _config_tables(f"{name}.{key}" if name else key, value)


def _terms(terms: Mapping[str, str], style: str | None = None) -> Markup:
    pairs = [(tag("dt", term), tag("dd", tag("bdi", text))) for term, text in terms.items()]
    return tag("dl", pairs, class_=style)


def _table(table: TextTable) -> Markup | None:
    if not table.rows:
        return None
    lines = [tag("tr", [tag("th", " ".join(h.split()), scope="col") for h in table.headings])]
    for name, *cells in (map(format_cell, row) for row in table.rows):
        marked = [tag("td", cell, class_=cell if cell in _MARKED else None) for cell in cells]
        lines.append(tag("tr", tag("th", name, scope="row"), marked))
    whole = tag("table", tag("caption", table.title), lines)
    return tag("div", whole, class_="scrolls", tabindex=0)
