"""What a result says, in sentences that the terminal and the page share."""

from daaproc_replay.campaign.intervals import Estimate
from daaproc_replay.campaign.summary import Result

FIGURES = {
    "nmac": "Near collision",
    "loss_of_well_clear": "Loss of well clear",
    "needless_manoeuvres": "Needless manoeuvres",
}
RULE_NAMES = {"sum": "the DAIDALUS-style rule", "px4": "PX4's rule"}
_AXES = {"nuisance": "nuisance warnings", "late_or_missed": "late or missed warnings"}
_VERDICTS = {"better": "fewer {}", "worse": "more {}", "undecided": "no clear difference in {}"}


def interval(estimate: Estimate) -> str:
    """The estimate and its limits."""
    if estimate["estimate"] is None:
        return "-"
    return "{estimate:.3f} [{low:.3f}, {high:.3f}]".format(**estimate)


def heading(result: Result) -> str:
    """What was flown."""
    drawn = result["drawn_encounters"]
    chosen = f", chosen from {drawn} drawn" if drawn > result["encounters"] else ""
    return (
        f"{result['encounters']} encounters from {result['model']}{chosen}, profile "
        f"{result['profile']}, sensors {','.join(result['sensors'])}, seed {result['seed']}."
    )


def failures(result: Result) -> list[str]:
    """What was allowed to go wrong in the system. Empty for the ratios of the logic."""
    system = result.get("system") or {}
    words = [
        f"{outage['input']} is out {100 * outage['share']:g} % of the time, "
        f"in spells of {outage['mean_s']:g} s on average"
        for outage in system.get("outages", ())
    ]
    if share := system.get("no_adsb_share"):
        words.append(f"{100 * share:g} % of intruders have no ADS-B")
    if spread_s := system.get("delay_spread_s"):
        words.append(f"the pilot's delay has a standard deviation of {spread_s:g} s")
    return words


def precision(result: Result) -> str | None:
    """Whether the one that was asked for was reached."""
    if not (goal := result["precision"]):
        return None
    return (
        f"The half-width asked for, {100 * goal['relative']:g} % of each figure or else "
        f"{goal['absolute']:g}, was {'reached' if goal['reached'] else 'NOT reached'}."
    )


def against_rivals(result: Result) -> list[str]:
    """A sentence for each rival, and the verdict on both."""
    rivals, lines = result["rivals"], []
    if not rivals:
        return []
    for name, gaps in rivals.items():
        found = (_VERDICTS[gaps[axis]["verdict"]].format(words) for axis, words in _AXES.items())
        lines.append(f"Against {RULE_NAMES[name]}, pilot_alert shows {' and '.join(found)}.")
    beaten = all(gaps["beaten"] for gaps in rivals.values())
    verdict = "is better" if beaten else "is NOT shown to be better"
    return [*lines, f"So it {verdict} than both rivals on both axes."]
