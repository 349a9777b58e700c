"""Published limits on risk ratios. Each is as others quote it: the standards were not at hand."""

from typing import NamedTuple

from daaproc_replay.campaign.intervals import Estimate
from daaproc_replay.campaign.output.words import failures
from daaproc_replay.campaign.summary import Result


class Limit(NamedTuple):
    """The most that a source allows."""

    source: str
    event: str
    most: float


_COOPERATIVE = "UK CAA CAP 3015, cooperative"
_OTHER = "UK CAA CAP 3015 and ASTM F3442, non-cooperative"
_SORA = {"low": 0.66, "medium": 0.33, "high": 0.1}


def limits_for(result: Result) -> list[Limit]:
    """Those for the kinds of intruder that were flown, and a system's if anything could fail."""
    limits = []
    if "adsb" in result["sensors"]:
        limits += [
            Limit(_COOPERATIVE, "nmac", 0.18),
            Limit(_COOPERATIVE, "loss_of_well_clear", 0.4),
        ]
    if "adsb" not in result["sensors"] or (result.get("system") or {}).get("no_adsb_share"):
        limits += [Limit(_OTHER, "nmac", 0.3), Limit(_OTHER, "loss_of_well_clear", 0.5)]
    if failures(result):
        source = "JARUS SORA Annex D, whole system, {} air risk"
        limits += [Limit(source.format(risk), "nmac", most) for risk, most in _SORA.items()]
    return limits


def standing(ratio: Estimate, most: float) -> str:
    """It is below or above a limit only if its whole interval is."""
    if ratio["high"] is not None and ratio["high"] <= most:
        return "below"
    return "above" if ratio["low"] is not None and ratio["low"] > most else "undecided"
