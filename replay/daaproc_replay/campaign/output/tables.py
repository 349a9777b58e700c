"""A campaign's result as tables, for the terminal and for the page."""

from daaproc.cli.assess.output import TextTable, format_table
from daaproc.text import printable
from daaproc_replay.campaign.intervals import Estimate
from daaproc_replay.campaign.output import words
from daaproc_replay.campaign.output.limits import limits_for, standing
from daaproc_replay.campaign.output.words import FIGURES, interval
from daaproc_replay.campaign.risks import EVENTS
from daaproc_replay.campaign.summary import Result

WEIGHTED = "Figures are weighted, with 95 % intervals in brackets; counts are not weighted."
_RISKS = {
    "risk_ratio": "Risk ratio",
    "unresolved": "  unresolved",
    "unseen": "    of which seen too late or never",
    "induced": "  induced",
}
_MANOEUVRES = {
    "all": "All",
    "when_needed": "Would have lost well clear",
    "when_not_needed": "Would have kept well clear",
    "nuisance": "Stayed outside the alerting zone",
}
_VERDICTS = ("timely", "early", "late", "missed", "nuisance")
_OF_RULES = ("nuisance", "late", "missed")
_OF_INTEGRITY = {
    "warranted_cycles": "All",
    "untracked_cycles": "With no track",
    "missed_cycles": "Tracked, no warning",
    "observed_risk": "Observed risk",
    "mean_claimed_risk": "Mean claimed bound",
}
_OF_WORST = {
    "index": "Encounter",
    "nmac": "Near\ncollision",
    "induced": "Induced",
    "horizontal_m": "Horizontal,\nm",
    "vertical_m": "Vertical,\nm",
    "closest_s": "Closest\nat, s",
    "first_track_s": "First\ntrack, s",
    "first_advice_s": "First\nadvice, s",
}


def result_text(result: Result) -> str:
    """A heading, the tables, and how the rules compare."""
    failures = "; ".join(words.failures(result))
    head = words.heading(result), failures and f"System: {failures}.", words.precision(result)
    makers = risks, manoeuvres, steadiness, alerts, integrity, sweeps, worst, rules
    parts = [
        "\n".join(map(printable, filter(None, (*head, WEIGHTED)))),
        *(format_table(table) for make in makers if (table := make(result)).rows),
        "\n".join(words.against_rivals(result)),
    ]
    return "\n\n".join(filter(None, parts))


def risks(result: Result) -> TextTable:
    """Both ratios and their parts."""
    return TextTable(
        "Risk with guidance, as a share of the risk without",
        ["", *(heading for event in EVENTS for heading in (FIGURES[event], "Count"))],
        [
            [name, *(show(result[event][part]) for event in EVENTS for show in (interval, _count))]
            for part, name in _RISKS.items()
        ],
    )


def limits(result: Result) -> TextTable:
    """Each ratio beside each limit."""
    rows = [
        [source, FIGURES[event], f"{most:g}", interval(ratio), standing(ratio, most)]
        for source, event, most in limits_for(result)
        for ratio in [result[event]["risk_ratio"]]
    ]
    headings = ["Source, as quoted", "Event", "Limit", "Measured", "The interval is"]
    return TextTable("Beside the published limits", headings, rows)


def manoeuvres(result: Result) -> TextTable:
    """By what would have happened without them."""
    shares = result["manoeuvres"]
    rows = [[name, interval(shares[k]), _count(shares[k])] for k, name in _MANOEUVRES.items()]
    return TextTable("Encounters with a manoeuvre", ["Without guidance", "Share", "Count"], rows)


def steadiness(result: Result) -> TextTable:
    """How the advice went on."""
    found = result["manoeuvres"]
    return TextTable(
        "Of those with a manoeuvre",
        ["Share reversed", "Mean changes", "Mean deviation, m"],
        [[interval(found["reversed"]), found["mean_changes"], found["mean_deviation_m"]]],
    )


def alerts(result: Result) -> TextTable:
    """The timing of `alert` at each level."""
    levels = result["alerts"].values()
    return TextTable(
        f"Alerts, open loop, in 1 of every {result['alerts_every']} encounters",
        ["", *result["alerts"]],
        [
            *([kind.capitalize(), *(interval(a[kind]) for a in levels)] for kind in _VERDICTS),
            ["Mean lead, s", *(a["mean_lead_s"] for a in levels)],
            ["5th percentile, s", *(a["lead_5th_percentile_s"] for a in levels)],
        ],
    )


def rules(result: Result) -> TextTable:
    """A row for each rule."""
    return _rates("Warnings by five rules, on the same tracks", "Rule", result["rules"] or {})


def curve(result: Result) -> TextTable:
    """A row for each threshold."""
    points = {f"{point['pilot_probability']:g}": point for point in result["pilot_curve"] or ()}
    return _rates("Warnings of pilot_alert, by its threshold", "pilot_probability", points)


def integrity(result: Result) -> TextTable:
    """Plain counts of cycles."""
    return TextTable(
        "Cycles in which the truth warranted a warning, closed loop",
        list(_OF_INTEGRITY.values()),
        [[result["integrity"][key] for key in _OF_INTEGRITY]],
    )


def convergence(result: Result) -> TextTable:
    """The half-widths at the end."""
    rows = []
    for key, name in FIGURES.items():
        found = result["convergence"][-1][key]
        half = None if found["estimate"] is None else (found["high"] - found["low"]) / 2
        relative = f"{100 * half / found['estimate']:.1f} %" if half and found["estimate"] else None
        rows.append([name, interval(found), None if half is None else f"{half:.4f}", relative])
    return TextTable("At the end", ["", "Estimate", "Half-width", "Relative"], rows)


def sweeps(result: Result) -> TextTable:
    """A row for each point."""
    rows = [
        [
            point["key"],
            point["value"],
            *(interval(point[event]["risk_ratio"]) for event in EVENTS),
            interval(point["manoeuvres"]["when_not_needed"]),
        ]
        for point in result["sweeps"]
    ]
    return TextTable("Sweeps", ["Key", "Value", *FIGURES.values()], rows)


def worst(result: Result) -> TextTable:
    """The closest first."""
    rows = [[entry[key] for key in _OF_WORST] for entry in result["worst"]]
    return TextTable("Worst", list(_OF_WORST.values()), rows)


def _rates(title: str, first: str, named: dict[str, dict[str, Estimate]]) -> TextTable:
    rows = [[name, *(interval(rates[kind]) for kind in _OF_RULES)] for name, rates in named.items()]
    return TextTable(title, [first, *map(str.capitalize, _OF_RULES)], rows)


def _count(estimate: Estimate) -> str:
    return "{events}/{out_of}".format(**estimate)
