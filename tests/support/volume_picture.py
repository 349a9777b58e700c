"""The picture of docs/concepts.md, drawn to one scale from the profiles. Run it to rewrite it."""

import math
from pathlib import Path

from daaproc.config import PROFILES
from daaproc.units import FT, NMI

PICTURE = Path(__file__).resolve().parents[2] / "docs" / "well-clear.svg"
CLOSING_MPS = 150 * NMI / 3600
PX_PER_M = 0.08
WIDTH, HEIGHT, OWN_X = 880, 560, 200
STYLE = """
text { font: 14px sans-serif; fill: #1f2328 }
.card { fill: #ffffff; stroke: #d0d7de }
.line { fill: none; stroke: #1f2328 }
.plane { fill: #1f2328 }
.title { font-weight: bold; font-size: 16px }
.note { fill: #59636e }
.preventive { fill: #fff3c4; stroke: #b58900 }
.corrective { fill: #ffd54f }
.warning { fill: #ff8a80 }
.volume { fill: #9cc7f2 }
@media (prefers-color-scheme: dark) {
  text, .plane { fill: #f0f6fc }
  .card { fill: #0d1117; stroke: #3d444d }
  .line { stroke: #f0f6fc }
  .note { fill: #9198a1 }
  .preventive { fill: #332b0a; stroke: #d4a72c }
  .corrective { fill: #8a6a00 }
  .warning { fill: #b62324 }
  .volume { fill: #1a56a0 }
}
"""


def half_chord_m(profile, aside_m):
    return math.sqrt(max(profile.dmod_m**2 - aside_m**2, 0.0))


def reach_m(profile, ahead_s, aside_m=0.0):
    """How far off an oncoming aircraft is, `ahead_s` before it enters the volume."""
    half_tau_m = CLOSING_MPS * profile.tau_mod_s / 2
    entry_m = half_tau_m + math.hypot(half_tau_m, half_chord_m(profile, aside_m))
    return entry_m + CLOSING_MPS * ahead_s


def x_of(metres):
    return round(OWN_X + metres * PX_PER_M, 1)


def text(x, y, words, anchor="middle", kind="label"):
    return f'<text class="{kind}" x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{words}</text>'


def plane(x, y, heading_deg):
    return (
        f'<path class="plane" transform="translate({x:.0f} {y:.0f}) rotate({heading_deg})" '
        'd="M0-10 2-3 10 2v2L2 2 1 7l3 2v1H-4V9l3-2-1-5-8 2V2l8-5z"/>'
    )


def zones(profile):
    """Each zone's name, look-ahead and half height, the outermost first."""
    return [
        ("corrective", profile.corrective_time_s, profile.vertical_m),
        ("warning", profile.warning_time_s, profile.vertical_m),
        ("volume", 0.0, profile.vertical_m),
    ]


def from_above(profile, y):
    radius = profile.dmod_m * PX_PER_M
    asides_m = [profile.dmod_m * math.sin(math.radians(deg)) for deg in range(-90, 91, 6)]
    for name, ahead_s, _ in zones(profile):
        front = " ".join(
            f"{x_of(reach_m(profile, ahead_s, aside_m))},{y + aside_m * PX_PER_M:.1f}"
            for aside_m in asides_m
        )
        back = f"H{OWN_X}A{radius:.1f} {radius:.1f} 0 0 1 {OWN_X} {y - radius:.1f}"
        yield f'<path class="{name}" d="M{front}{back}z"/>'
    yield f'<circle class="line" cx="{OWN_X}" cy="{y}" r="{radius:.1f}" stroke-dasharray="4 4"/>'
    yield f'<path class="line" d="M{OWN_X} {y + 14}V{y + radius:.1f}"/>'
    yield text(OWN_X, y - 20, "ownship")
    yield plane(OWN_X, y, 90)
    yield text(16, y + 5, "Top", "start", "note")
    edges_m = [reach_m(profile, ahead_s) for _, ahead_s, _ in zones(profile)]
    for (name, ahead_s, _), far_m, near_m in zip(
        zones(profile), edges_m, edges_m[1:], strict=False
    ):
        middle = x_of((far_m + near_m) / 2)
        yield text(middle, y - 4, name, kind="title")
        yield text(middle, y + 16, f"within {ahead_s:g} s, {far_m / 1000:.1f} km")
    yield plane(x_of(edges_m[0]) + 40, y, -90)
    yield text(x_of(edges_m[0]) + 40, y - 20, "intruder")


def from_the_side(profile, y):
    preventive = ("preventive", profile.preventive_time_s, profile.heights_m[0])
    taller = [preventive] if profile.heights_m[0] > profile.vertical_m else []
    for name, ahead_s, half_m in taller + zones(profile):
        length = (reach_m(profile, ahead_s) + profile.dmod_m) * PX_PER_M
        yield (
            f'<rect class="{name}" x="{x_of(-profile.dmod_m)}" y="{y - half_m * PX_PER_M:.1f}" '
            f'width="{length:.1f}" height="{2 * half_m * PX_PER_M:.1f}"/>'
        )
    yield f'<circle class="plane" cx="{OWN_X}" cy="{y}" r="3"/>'
    yield text(16, y + 5, "Side", "start", "note")


def parts():
    large, small = PROFILES["do365"], PROFILES["f3442"]
    yield text(16, 30, "do365", "start", "title")
    yield from from_above(large, 136)
    yield text(OWN_X - 6, 184, "DMOD", "end")
    yield text(OWN_X + 6, 184, f"{large.dmod_m:,.0f} m", "start")
    stretch_x = x_of((large.dmod_m + reach_m(large, 0)) / 2)
    yield text(stretch_x, 132, "not well clear", kind="title")
    yield text(stretch_x, 152, f"tau {large.tau_mod_s:g} s, {reach_m(large, 0) / 1000:.1f} km")
    yield from from_the_side(large, 266)
    yield text(OWN_X + 12, 271, height(large), "start")
    yield text(
        x_of(reach_m(large, large.preventive_time_s)),
        302,
        f"preventive, outlined: ±{large.heights_m[0] / FT:.0f} ft",
        "end",
    )

    yield text(16, 346, "f3442", "start", "title")
    yield from from_above(small, 400)
    yield text(OWN_X - 44, 448, f"DMOD {small.dmod_m:,.0f} m", "end")
    yield from from_the_side(small, 474)
    yield text(x_of(reach_m(small, small.corrective_time_s)) + 10, 479, height(small), "start")

    yield f'<path class="line" d="M16 528v6h{1000 * PX_PER_M:g}v-6"/>'
    yield text(104, 537, "1 km, in height too", "start", "note")
    closing_kt = CLOSING_MPS * 3600 / NMI
    yield text(
        WIDTH - 16, 537, f"Level, oncoming traffic closing at {closing_kt:.0f} kt", "end", "note"
    )


def height(profile):
    return f"±{profile.vertical_m / FT:.0f} ft"


def expected_picture():
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{HEIGHT}" '
            f'viewBox="0 0 {WIDTH} {HEIGHT}" role="img">',
            "<title>The well-clear volumes of do365 and f3442, and where each alert begins</title>",
            f"<style>{STYLE}</style>",
            f'<rect class="card" x=".5" y=".5" width="{WIDTH - 1}" height="{HEIGHT - 1}" rx="8"/>',
            *parts(),
            "</svg>\n",
        ]
    )


if __name__ == "__main__":
    PICTURE.write_text(expected_picture(), encoding="utf-8")
