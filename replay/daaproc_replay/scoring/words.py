"""Times and tracks in words. Names in them are not yet safe to print."""

import math
from datetime import UTC, datetime
from typing import Any

from daaproc.messages import ALERT_LEVELS, ReportMap
from daaproc.service.places import height_m

#: An encounter, an event or a whole replay, as the JSON summary has it.
Fields = dict[str, Any]

#: A track that has had no measurement for this long is shown with its age.
COASTING_S = 2.5
ALERTS_IN_WORDS = """\
pilot_alert is the level to show a pilot: the highest that is likely enough to be warranted.
alert is the highest level that cannot be ruled out. The bound on missed warnings is about it."""
_DATED_S = (1e8, 1e11)


def utc(t_s: float | None) -> str | None:
    """ISO 8601, or None if the number is too small to be a date."""
    if t_s is None or not _DATED_S[0] <= t_s < _DATED_S[1]:
        return None
    moment = datetime.fromtimestamp(round(t_s, 3), UTC)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def clock(t_s: float | None) -> str:
    """The UTC time of day."""
    return iso[11:19] if (iso := utc(t_s)) else "-"


def moment_words(t_s: float) -> str:
    """A date and time, or else the bare number."""
    return f"{iso[:10]} {iso[11:19]} UTC" if (iso := utc(t_s)) else f"time {t_s:g}"


def highest(*levels: str | None) -> str | None:
    """Of some alert levels. None stands for a release that had no such alert."""
    return max(filter(None, levels), key=ALERT_LEVELS.index, default=None)


def shown_alert(fields: ReportMap) -> str:
    """The pilot's alert of a track or an encounter; `alert`, from a release that had none."""
    return str(fields.get("pilot_alert") or fields["alert"])


def alert_words(pilot_alert: str | None, alert: str) -> str:
    """The pilot's alert, with the bounded one beside it."""
    if pilot_alert in (None, alert):
        return "no alert" if alert == "none" else alert
    return f"{'no alert' if pilot_alert == 'none' else pilot_alert} ({alert} not ruled out)"


def track_words(track: ReportMap) -> str:
    """Where it is, and all that should make one doubt that."""
    east_m, north_m, _ = track["rel_pos_enu_m"]
    above_m = height_m(track)
    words = [
        f"range {math.hypot(east_m, north_m):.0f} m",
        f"bearing {round(math.degrees(math.atan2(east_m, north_m))) % 360:03d}",
        "height unknown" if above_m is None else f"height {round(above_m):+d} m",
    ]
    if track["coast_s"] >= COASTING_S:
        words.append(f"coasting for {track['coast_s']:.0f} s")
    flags = f" (flags: {', '.join(track['flags'])})" * bool(track["flags"])
    return ", ".join(words) + flags


def rounded(value: float | None, digits: int = 3) -> float | None:
    """For a summary."""
    return None if value is None else round(value, digits)
