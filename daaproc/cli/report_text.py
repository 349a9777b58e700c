"""One report for people, as a table or as a plain line."""

import math
import time
from itertools import compress

from rich import box
from rich.console import Group, JustifyMethod, RenderableType
from rich.table import Table
from rich.text import Text

from daaproc.cli.advice import advice_lines
from daaproc.messages import ALERT_LEVELS, ReportMap
from daaproc.messages.guidance import GuidanceMap
from daaproc.service.events import track_name
from daaproc.text import printable

STYLES = {
    "warning": "bold white on red",
    "corrective": "bold black on yellow",
    "preventive": "yellow",
    "failed": "bold white on red",
    "degraded": "bold black on yellow",
    "ok": "green",
}
_SENSOR_STYLES = {"ok": "green", "unheard": "dim"}
# Each with the narrowest terminal that has room for it.
_COLUMNS = (
    ("Track", 0), ("Alert", 0), ("Range m", 0), ("Brg", 0), ("Height m", 0),
    ("Tau s", 72), ("Miss m", 72), ("Risk", 58), ("Seen by", 80),
)  # fmt: skip
_NAME_COLUMNS = ("Track", "Seen by")
_COASTING_S = 2.5
_TRACKS_A_LINE = 3


def report_line(report: ReportMap, guidance: GuidanceMap | None = None) -> str:
    """One plain line: the status, and each of the most urgent alerts with its numbers."""
    parts = [f"{_time(report['t'])} {_status(report)}", _traffic(report)]
    alerting = [track for track in _by_urgency(report) if track["alert"] != "none"]
    for track in alerting[:_TRACKS_A_LINE]:
        name, _, range_m, bearing, height, tau, miss, risk, _ = _cells(track)
        height += " m" * (height != "unknown")
        numbers = [f"range {range_m} m", f"bearing {bearing}", f"height {height}"]
        numbers += [f"tau {tau} s"] * (tau != "-") + [f"miss {miss} m"] * (miss != "-")
        numbers += [f"risk {risk}", *track["flags"]]
        parts.append(f"{pilot_level(track).upper()}{_doubt(track)} {name}: {', '.join(numbers)}")
    if len(alerting) > _TRACKS_A_LINE:
        parts.append(f"{len(alerting) - _TRACKS_A_LINE} more alerts")
    parts += _coasting(_by_urgency(report)) + _unlocated(report)
    if guidance and (alerting or guidance["advice"] == "manoeuvre"):
        parts += advice_lines(guidance)[:1]
    return printable(" | ".join(parts))


def report_table(
    report: ReportMap, guidance: GuidanceMap | None = None, most_tracks: int = 20, width: int = 80
) -> RenderableType:
    """The status, the sensors, the most urgent tracks and the advice."""
    heading = Text(f"{_time(report['t'])}  ")
    heading.append(printable(_status(report)), STYLES.get(report["status"], ""))
    heading.append("  ")
    heading.append(printable(_traffic(report)), STYLES.get(pilot_level(report), ""))
    sensors = Text(", ").join(
        Text(printable(f"{name} {health['state']}"), _SENSOR_STYLES.get(health["state"], "yellow"))
        for name, health in report["sensors"].items()
    )
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, padding=0)
    shown = [width >= least_width for _, least_width in _COLUMNS]
    for column, _ in compress(_COLUMNS, shown):
        # Only names may be cut short to fit.
        justify: JustifyMethod = "left" if column in (*_NAME_COLUMNS, "Alert") else "right"
        table.add_column(column, justify=justify, no_wrap=column not in _NAME_COLUMNS)
    tracks = _by_urgency(report)
    for track in tracks[:most_tracks]:
        style = STYLES.get(pilot_level(track), "" if track["confirmed"] else "dim")
        cells = compress(_cells(track), shown)
        table.add_row(*(Text(printable(cell), no_wrap=True) for cell in cells), style=style)
    below = [f"and {len(tracks) - most_tracks} less urgent tracks"] * (len(tracks) > most_tracks)
    below += table_notes(report, tracks[:most_tracks])
    below += advice_lines(guidance) if guidance else []
    return Group(heading, sensors, "", table, "", *(Text(printable(line)) for line in below))


def _time(t: float) -> str:
    tenths = round(t * 10)
    return f"{time.strftime('%H:%M:%S', time.gmtime(tenths // 10 % 86_400))}.{tenths % 10}Z"


def _status(report: ReportMap) -> str:
    reasons = "; ".join(report["reasons"])
    return f"{report['status']} ({reasons})" if reasons else str(report["status"])


def _traffic(report: ReportMap) -> str:
    count = len(report["tracks"])
    tracks = f"{count} track{'s' * (count != 1)}"
    if unlocated := len(report.get("unlocated", ())):
        tracks += f", {unlocated} with no bearing"
    if report["status"] == "failed" and report["alert"] == "none":
        return "cannot judge"
    level = pilot_level(report)
    return f"{tracks}, {'no alert' if level == 'none' else level}{_doubt(report)}"


def pilot_level(fields: ReportMap) -> str:
    """Of a report or a track. An older daemon has only `alert`."""
    return str(fields.get("pilot_alert") or fields["alert"])


def _doubt(fields: ReportMap) -> str:
    return "" if fields["alert"] == pilot_level(fields) else f" ({fields['alert']} not ruled out)"


def _is_coasting(track: ReportMap) -> bool:
    return bool(track["coast_s"] >= _COASTING_S or not track["sources"])


def _some(label: str, items: list[str], most: int) -> list[str]:
    more = f" and {len(items) - most} more" * (len(items) > most)
    return [f"{label}: {', '.join(items[:most])}{more}"] * bool(items)


def _coasting(tracks: list[ReportMap]) -> list[str]:
    silent = [track for track in tracks if track["confirmed"] and _is_coasting(track)]
    ages = [f"#{track['id']} for {track['coast_s']:.0f} s" for track in silent]
    return _some("coasting", ages, _TRACKS_A_LINE)


def _unlocated(report: ReportMap) -> list[str]:
    everyone = sorted(report.get("unlocated", ()), key=lambda heard: not heard["alarm"])
    lines = []
    for heard in everyone[:_TRACKS_A_LINE]:
        name = (not heard.get("no_track") and heard["address"]) or "aircraft"
        range_m, height_m = heard["range_m"], heard["rel_height_m"]
        lines.append(
            f"{'ALARM ' * heard['alarm']}{name} by {heard['sensor']}: bearing unknown, "
            f"range {'unknown' if range_m is None else f'about {range_m:.0f} m'}, "
            f"height {'unknown' if height_m is None else f'{round(height_m):+d} m'}"
        )
    return lines


def table_notes(report: ReportMap, tracks: list[ReportMap]) -> list[str]:
    """What the columns have no room for, so that it is shown at any width."""
    flagged: dict[str, list[str]] = {}
    for track in tracks:
        doubt = [f"{track['alert']} not ruled out"] * bool(_doubt(track))
        for flag in doubt + track["flags"]:
            flagged.setdefault(flag, []).append(f"#{track['id']}")
    flagged.pop("unconfirmed", None)  # its row says "tentative"
    flags = [line for flag, ids in sorted(flagged.items()) for line in _some(flag, ids, 8)]
    return _unlocated(report) + _coasting(tracks) + flags


def _by_urgency(report: ReportMap) -> list[ReportMap]:
    def urgency(track: ReportMap) -> tuple[int, int, bool, float]:
        shown, level = map(ALERT_LEVELS.index, (pilot_level(track), track["alert"]))
        return -shown, -level, not track["confirmed"], math.hypot(*track["rel_pos_enu_m"])

    return sorted(report["tracks"], key=urgency)


def _cells(track: ReportMap) -> tuple[str, ...]:
    east, north, up = track["rel_pos_enu_m"]
    tau_s, miss_m = (track["hazard"][state]["estimate"] for state in ("tau_mod_s", "hmd_m"))
    quiet = "none" if track["confirmed"] else "tentative"
    level = quiet if pilot_level(track) == "none" else pilot_level(track)
    return (
        f"#{track['id']}" if "no_track" in track["flags"] else track_name(track),
        f"{level} {track['alert']}?" if _doubt(track) else level,
        f"{math.hypot(east, north):.0f}",
        f"{round(math.degrees(math.atan2(east, north))) % 360:03d}",
        "unknown" if "no_altitude" in track["flags"] else f"{round(up):+d}",
        "-" if tau_s is None or not 0 <= tau_s < 1000 else f"{tau_s:.0f}",
        "-" if miss_m is None else f"{abs(miss_m):.0f}",
        f"{track['integrity']['risk']:.2g}",
        "coasting" if _is_coasting(track) else "+".join(track["sources"]),
    )
