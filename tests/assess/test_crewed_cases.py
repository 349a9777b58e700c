"""Noh's cases 5 to 7, against a derivation that shares neither the files nor the solver.

Section 4.3 is written again here as who can still see and tell whom, and the risk is summed over
every way in which at most two parts fail. A third failure adds under a thousandth.
"""

import itertools
import json
import math

import pytest
from click.testing import CliRunner

from daaproc.assess.architecture import assess_architecture, load_example
from daaproc.assess.architecture.event_tree import collision_risk
from daaproc.cli import daaproc
from daaproc.config import Config

# Table 11, an hour. Links and the ground receiver are as its links, and the rest 6.25e-5.
RATES = {"gps": 5e-5, "transponder": 8.33e-5, "out": 8.33e-5, "radar": 2e-5}
RATES |= dict.fromkeys(("tisb", "receiver", "voice", "link"), 1e-4)
GROUND = ["radar", "tisb", "receiver", "first computer", "second computer"]
ABOARD = [
    "gps",
    "transponder",
    "out",
    "voice",
    "link",
    "processor",
    "display",
    "speaker",
    "tcas",
    "screen",
    "horn",
]
PARTS = [*GROUND, *itertools.product(ABOARD, (0, 1))]


def tcas(up, me):
    transponders = up("transponder", 0) and up("transponder", 1)
    return up("tcas", me) and transponders and (up("screen", me) or up("horn", me))


def ground_sees_both(up, sender="transponder"):
    return all(
        (up("radar") and up("transponder", n))
        or (up("receiver") and up("gps", n) and up(sender, n))
        for n in (0, 1)
    )


def controller(up, me):
    return up("first computer") and up("voice", me) and ground_sees_both(up)


def airborne(*outputs):
    def works(up, me):
        relayed = up("radar") and up("tisb")
        sees = up("tcas", me) and up("transponder", 1 - me) and (up("gps", 1 - me) or relayed)
        tells = any(up(output, me) for output in outputs)
        return up("processor", me) and up("gps", me) and sees and tells

    return works


def automated(sender):
    def resolver(up, me):
        tells = (up("link", me) and up("display", me)) or up("voice", me)
        return up("first computer") and tells and ground_sees_both(up, sender)

    def tsafe(up, me):
        tells = up("transponder", me) and (up("display", me) or up("speaker", me))
        return up("second computer") and tells and ground_sees_both(up, sender)

    return [(resolver, *STRATEGIC), (tsafe, *TACTICAL), TCAS]


# From and to which time before collision, the pilot's delay, and the factor on the detection rate.
STRATEGIC, TACTICAL, TCAS = (480, 180, 32.52, 1), (180, 60, 20.62, 1), (tcas, 60, 0, 5, 1)
LAYERS = {
    "atc-crewed": [(controller, 480, 60, 32.52, 0.3), TCAS],
    "afm-crewed": [
        (airborne("display"), *STRATEGIC),
        (airborne("display", "speaker"), *TACTICAL),
        TCAS,
    ],
    "aac-crewed": automated("transponder"),
    "aac-crewed-adsb-out": automated("out"),
}


def unresolved(crossing_deg, start_s, end_s, delay_s, factor):
    """For two like aircraft, the miss distance lies along the bisector of their tracks."""
    along, across = (f(math.radians(crossing_deg / 2)) for f in (math.cos, math.sin))
    unseen, late = 1.0, 0.0
    for t in range(start_s, end_s, -1):
        sigma_nm = math.sqrt(2) * math.hypot(along * 15 * t / 3600, across * 2 / 1.96)
        miss_nm = along * 30.48 / 1852
        outside = sum(math.erfc((5 + m) / sigma_nm / math.sqrt(2)) for m in (miss_nm, -miss_nm)) / 2
        stays_unseen = outside ** (factor / t)
        late += unseen * (1 - stays_unseen) * math.exp(-(t - 1 - end_s) / delay_s)
        unseen *= stays_unseen
    return unseen + late


def derived_risk(name, crossing_deg):
    layers = LAYERS[name]
    chances = [unresolved(crossing_deg, *timing) for _, *timing in layers]
    # A part that fails during a layer is down for all of that one, and the later ones.
    failures = [
        (
            part,
            start_s,
            RATES.get(part if part in GROUND else part[0], 6.25e-5) * (start_s - end_s) / 3600,
        )
        for part in PARTS
        for _, start_s, end_s, _, _ in layers
    ]
    risk = 0.0
    for failed in itertools.chain(*(itertools.combinations(failures, n) for n in (0, 1, 2))):
        if len({part for part, _, _ in failed}) < len(failed):
            continue
        term = math.prod(chance for _, _, chance in failed)
        for (works, start_s, *_), chance in zip(layers, chances, strict=True):
            down = {part for part, since_s, _ in failed if since_s >= start_s}

            def up(name, aircraft=None, down=down):
                return (name if aircraft is None else (name, aircraft)) not in down

            term *= chance ** (bool(works(up, 0)) + bool(works(up, 1)))
        risk += term
    return risk


def risk(name, crossing_deg=90):
    example = load_example(name).model_copy(update={"crossing_deg": crossing_deg})
    return collision_risk(example, Config())


@pytest.mark.parametrize("crossing_deg", [30, 90, 180])
@pytest.mark.parametrize("name", LAYERS)
def test_the_risk_is_that_of_the_derivation(name, crossing_deg):
    assert risk(name, crossing_deg) == pytest.approx(derived_risk(name, crossing_deg), 1e-3, abs=0)


@pytest.mark.parametrize(("name", "window_s"), [("atc-crewed", 420), ("aac-crewed", 300)])
def test_from_the_ground_it_is_the_chance_of_losing_a_transponder_in_the_first_layer(
    name, window_s
):
    assert risk(name) == pytest.approx(2 * 8.33e-5 * window_s / 3600, 1e-3)


def test_the_orders_of_magnitude_are_the_published_ones():
    powers = {name: math.floor(math.log10(risk(name))) for name in LAYERS}
    assert powers.pop("aac-crewed-adsb-out") <= -5 - 3
    assert powers == {"atc-crewed": -5, "afm-crewed": -9, "aac-crewed": -5}


@pytest.mark.parametrize(
    ("name", "next_in_line"),
    [("atc-crewed", []), ("aac-crewed", []), ("afm-crewed", ["tcas", "processor"])],
)
def test_the_critical_parts_are_the_published_ones(name, next_in_line):
    """Its Figure 42 shows those that change the risk by over 0.001."""
    found = assess_architecture(load_example(name), samples=0).sensitivities
    parts = [s.name[:-2] for s in found if s.quantity == "unreliability" and s.less < -0.001]
    # The thesis does not name the GPS, which is just over the line here.
    assert (
        parts[::2] == parts[1::2] == ["transponder", *next_in_line, *["gps"] * bool(next_in_line)]
    )


@pytest.mark.parametrize("name", LAYERS)
def test_each_says_that_it_is_reconstructed(name):
    def run(*flags):
        arguments = ["assess", "architecture", "--example", name, "--samples", "0", *flags]
        return CliRunner().invoke(daaproc, arguments).stdout

    assert "# RECONSTRUCTED" in run("--template")
    assert run().startswith("Reconstructed")
    if name == "atc-crewed":
        assert json.loads(run("--json"))["verdict"].startswith("Reconstructed")
