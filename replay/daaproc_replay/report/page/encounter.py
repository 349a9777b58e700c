"""One encounter's part of the page."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from daaproc.alerting.hazard import hazard_states
from daaproc.config import Config, Profile
from daaproc.messages import ALERT_LEVELS, ReportMap
from daaproc.service.places import height_m
from daaproc_replay.report.page.charts import Axis, Line, chart, lanes
from daaproc_replay.report.page.markup import Markup, percent, tag
from daaproc_replay.report.page.plan import plan_view
from daaproc_replay.report.tables import doubts
from daaproc_replay.scoring.encounter import LEVELS, label
from daaproc_replay.scoring.flight import FlightLog
from daaproc_replay.scoring.history import History, Moment, Spell
from daaproc_replay.scoring.words import Fields, alert_words, clock, shown_alert, track_words, utc

_BEFORE_S, _AFTER_S, _LONGEST_AFTER_S = 90.0, 30.0, 240.0
_MOST_FRAMES = 90
_BAND_SIGMAS = 2

Values = list[float | None]


def encounter_section(number: int, fields: Fields, history: History, flight: FlightLog) -> Markup:
    """The plots around the encounter's most serious moment."""
    origin_s = flight.origin_s
    key_s = _key_time_s(fields)
    end_s = min(max(key_s, fields["closest"]["t"]) + _AFTER_S, key_s + _LONGEST_AFTER_S)
    moments = [
        moment._replace(t_s=moment.t_s - origin_s)
        for moment in history.moments(number, key_s - _BEFORE_S, end_s)
    ]
    x = Axis(moments[0].t_s, moments[-1].t_s)
    # A second on, so that the advice for the alert is there too.
    key = min(range(len(moments)), key=lambda i: abs(moments[i].t_s - (key_s - origin_s + 1.0)))
    stride = len(moments) // _MOST_FRAMES + 1
    frames, shown = moments[key % stride :: stride], key // stride
    closest, profile = fields["closest"], flight.profile(moments[key].profile)
    vertical_m = closest["vertical_m"]
    level = alert_words(fields["pilot_alert"], fields["alert"])
    return tag(
        "section",
        tag("h2", tag("bdi", label(fields)), " ", tag("b", level, class_=shown_alert(fields))),
        tag(
            "p",
            f"Closest at {_when(closest['t'] - origin_s, origin_s)}: "
            f"{closest['horizontal_m']:.0f} m horizontally",
            ", height unknown" if vertical_m is None else f" and {vertical_m:.0f} m vertically",
            f", {'in truth' if fields['kind'] == 'truth' else 'as tracked'}. ",
            f"Seen by {', '.join(fields['sources']) or 'no sensor'}.",
            f" Flags: {words}." if (words := doubts(fields)) else None,
        ),
        lanes(x, _alert_lanes(moments), origin_s, cursor=True),
        tag(
            "input",
            type="range",
            min=0,
            max=len(frames) - 1,
            value=shown,
            aria_label="Time",
            hidden="",
        ),
        [_readout(moment, x, origin_s, index == shown) for index, moment in enumerate(frames)],
        tag(
            "div",
            plan_view(moments, frames, shown, profile),
            _height_chart(moments, profile),
            _risk_chart(moments, flight.config),
            _hazard_charts(moments, profile),
            class_="figures",
        ),
        id=f"encounter-{number}",
        class_="encounter",
    )


def _when(elapsed_s: float, origin_s: float) -> str:
    return f"{elapsed_s:.0f} s" + (f", {clock(origin_s + elapsed_s)} UTC" if utc(origin_s) else "")


def _key_time_s(fields: Fields) -> float:
    levels = [fields[level] for level in reversed(LEVELS)]
    faulty = (level["entry_t"] for level in levels if level["verdict"] in ("missed", "late"))
    both = [fields["pilot"][level] for level in reversed(LEVELS)] + levels
    alerted = (level["first_t"] for level in both if level["first_t"] is not None)
    return float(next(itertools.chain(faulty, alerted), fields["closest"]["t"]))


def _alert_lanes(moments: list[Moment]) -> Iterator[tuple[str, list[Spell]]]:
    def spells(states: Sequence[str | None]) -> list[Spell]:
        ends_s = [moment.t_s for moment in (*moments[1:], moments[-1])]
        triples = zip(moments, ends_s, states, strict=True)
        return [Spell(moment.t_s, end_s, state) for moment, end_s, state in triples if state]

    piloted = any(moment.track and moment.track.get("pilot_alert") for moment in moments)
    for key in ["pilot_alert"] * piloted + ["alert", "nominal_alert"]:
        yield key, spells([m.track.get(key) if m.track else "untracked" for m in moments])
    if any(moment.true for moment in moments):
        yield "truth", spells([ALERT_LEVELS[m.true.level] if m.true else None for m in moments])


def _readout(moment: Moment, x: Axis, origin_s: float, shown: bool) -> Markup:
    words, bands = "not tracked", None
    if track := moment.track:
        level = alert_words(track.get("pilot_alert"), track["alert"])
        words = f"{level}, {track_words(track)}, risk {track['integrity']['risk']:.1g}"
    if moment.guidance and moment.guidance["limited"]:
        bands = _track_bands(moment.guidance["limited"]["track_deg"])
    advice = f"Advice: {moment.guidance['text']}" if moment.guidance else "No advice"
    at = (
        tag("span", f"{clock(origin_s + moment.t_s)} UTC", class_="aside")
        if utc(origin_s)
        else None
    )
    return tag(
        "div",
        tag("p", tag("b", f"{moment.t_s:.0f} s: "), words, ". ", advice, ". ", at),
        bands,
        class_="readout frame on" if shown else "readout frame",
        data_at=percent(x.share(moment.t_s)),
    )


def _track_bands(bands: list[ReportMap]) -> Markup:
    bars = [
        tag(
            "rect",
            x=percent(band["low"] / 360),
            width=percent((band["high"] - band["low"]) / 360),
            height=10,
            class_=band["level"],
        )
        for band in bands
    ]
    points = [
        tag("text", name, x=percent(i / 4), y=24, class_="x") for i, name in enumerate("NESWN")
    ]
    return tag("div", tag("span", "own track"), tag("svg", bars, points), class_="lanes bands")


def _of_track(moments: list[Moment], value: Callable[[ReportMap], float | None]) -> Values:
    return [value(moment.track) if moment.track else None for moment in moments]


def _around(centres: Values, sigmas: Values) -> tuple[Values, Values]:
    lower, upper = (
        [
            None if centre is None or sigma is None else centre + side * sigma
            for centre, sigma in zip(centres, sigmas, strict=True)
        ]
        for side in (-_BAND_SIGMAS, _BAND_SIGMAS)
    )
    return lower, upper


def _known(*series: Values) -> list[float]:
    return [value for values in series for value in values if value is not None]


def _unknown_words(moments: list[Moment]) -> str:
    """For the title of a chart that has no line while the height is unknown."""
    unknown = [height_m(moment.track) is None for moment in moments if moment.track]
    return (": unknown" if all(unknown) else ": unknown in the gaps") if any(unknown) else ""


def _height_chart(moments: list[Moment], profile: Profile) -> Markup:
    heights_m = _of_track(moments, height_m)
    true_m: Values = [moment.true.pos_m[2] if moment.true else None for moment in moments]
    limit_m = profile.vertical_m
    reach_m = [-1.5 * limit_m, 1.5 * limit_m, *_known(heights_m, true_m)]
    return chart(
        "Height above the ownship, m" + _unknown_words(moments),
        [moment.t_s for moment in moments],
        Axis(1.1 * min(reach_m), 1.1 * max(reach_m)),
        [
            Line("well-clear limit", "limit", [limit_m] * len(moments)),
            Line("", "limit", [-limit_m] * len(moments)),
            Line("truth", "truth", true_m),
            Line("estimate", "estimate", heights_m),
        ],
        band=_around(heights_m, _of_track(moments, lambda track: track["sigma_pos_enu_m"][2])),
    )


def _hazard_charts(moments: list[Moment], profile: Profile) -> Iterator[Markup]:
    states = (
        ("tau_mod_s", "Modified tau, s", profile.tau_mod_s),
        ("hmd_m", "Horizontal miss distance, m", profile.dmod_m),
        (
            "vertical_m",
            f"Vertical separation {profile.warning_time_s:g} s ahead, m" + _unknown_words(moments),
            profile.vertical_m,
        ),
    )
    for index, (key, title, limit) in enumerate(states):
        estimates, sigmas, thresholds, protections = (
            [_hazard(moment.track, key, part) for moment in moments]
            for part in ("estimate", "sigma", "threshold", "protection_level")
        )
        true = [_true_state(moment, index, profile) for moment in moments]
        if key != "tau_mod_s":
            estimates = [None if value is None else abs(value) for value in estimates]
        # A young track's values are wild: scale to the usual ones and let the rest run off.
        usual = [
            np.quantile(known, 0.7) for s in (estimates, protections, true) if (known := _known(s))
        ]
        top = 1.3 * max(limit, 1.0, *usual)
        lines = [
            Line("limit", "limit", [limit] * len(moments)),
            Line("threshold", "threshold", thresholds),
            Line("protection level", "protection", protections),
            Line("truth", "truth", true),
            Line("estimate", "estimate", estimates),
        ]
        y = Axis(0.0, min(top, 200.0) if key == "tau_mod_s" else top)
        yield chart(title, [m.t_s for m in moments], y, lines, band=_around(estimates, sigmas))


def _hazard(track: ReportMap | None, key: str, part: str) -> float | None:
    if track is None or (key == "vertical_m" and height_m(track) is None):
        return None
    value: float | None = track["hazard"][key][part]
    return value


def _true_state(moment: Moment, index: int, profile: Profile) -> float | None:
    if moment.true is None:
        return None
    state = np.array([*moment.true.pos_m, *moment.true.vel_mps])
    value = float(hazard_states(state, profile.dmod_m, profile.warning_time_s)[0][index])
    if index == 0:
        return value if state[:2] @ state[3:5] < 0 else None
    return abs(value)


def _risk_chart(moments: list[Moment], config: Config) -> Markup:
    asked = math.log10(config.alerting.integrity_risk)
    floor = math.floor(asked) - 2.0

    def powers(key: str) -> Values:
        return _of_track(moments, lambda track: math.log10(max(track["integrity"][key], 10**floor)))

    return chart(
        "Risk of a missed warning",
        [moment.t_s for moment in moments],
        Axis(floor, 0.2),
        [
            Line("required", "limit", [asked] * len(moments)),
            Line("of a wrong pairing", "protection", powers("association_risk")),
            Line("published bound", "estimate", powers("risk")),
        ],
        powers_of_ten=True,
    )
