"""Published values are from Noh 2020."""

import itertools
import math
import re

import numpy as np
import pytest

from daaproc.assess.architecture import Architecture, assess_architecture, load_example
from daaproc.assess.architecture.event_tree import collision_risk
from daaproc.assess.architecture.fault_tree import parse_tree
from daaproc.assess.architecture.phases import build_phases, predicted_detection_per_s
from daaproc.config import Config
from daaproc.config.loading import validate_table
from daaproc.errors import InputError

CONFIG = Config()
# Failure rate and the first detection rate a minute; cDET, cDET-PMS, PMS-BDD and the simulation.
TABLE_7 = [
    (1.67e-4, 2, 1.08e-5, 6.77e-6, 6.76e-6, None),
    (1.67e-4, 1, 3.19e-5, 2.06e-5, 1.94e-5, 4.77e-6),
    (1.67e-4, 0.5, 1.27e-3, 1.18e-3, 1.11e-3, 1.01e-3),
    (1.67e-5, 2, 1.21e-7, 7.59e-8, 7.45e-8, None),
    (1.67e-5, 0.5, 1.00e-3, 9.94e-4, 9.31e-4, 9.22e-4),
    (1.67e-3, 2, 1.04e-3, 6.57e-4, 6.57e-4, 5.95e-5),
    (1.67e-3, 0.5, 4.77e-3, 3.57e-3, 3.44e-3, 2.02e-3),
]
TABLE_8 = [
    (1.67e-4, 2, 1.21e-5, 7.58e-6, 6.83e-6, None),
    (1.67e-4, 1, 5.16e-5, 3.36e-5, 1.95e-5, 8.70e-6),
    (1.67e-4, 0.5, 1.84e-3, 1.73e-3, 1.11e-3, 1.54e-3),
    (1.67e-5, 2, 2.51e-7, 1.57e-7, 8.21e-8, None),
    (1.67e-5, 0.5, 1.51e-3, 1.50e-3, 9.31e-4, 1.42e-3),
    (1.67e-3, 2, 1.06e-3, 6.65e-4, 6.58e-4, 6.23e-5),
    (1.67e-3, 0.5, 6.03e-3, 4.58e-3, 3.44e-3, 2.73e-3),
]


def printed(*values):
    return [float(f"{value:.2e}") for value in values]


def case(name, crossing_deg=90, *, rates=None, performance=None):
    table = load_example(name).model_dump() | {"crossing_deg": crossing_deg}
    for component, rate in (rates or {}).items():
        table["components"][component]["rate_per_h"] = rate
    if performance:
        table["aircraft"][1]["layer"][0]["performance"] = performance
    return Architecture(**table)


def published_risk(*args, **kwargs):
    return collision_risk(case(*args, **kwargs), CONFIG, as_published=True)


def sensitivities(name, crossing_deg=90):
    result = assess_architecture(case(name, crossing_deg), samples=0, as_published=True)
    return {(s.name, s.quantity): s for s in result.sensitivities}


@pytest.mark.parametrize(
    ("response_s", "row"), [(0, row) for row in TABLE_7] + [(6, row) for row in TABLE_8]
)
def test_tables_7_and_8(response_s, row):
    rate, detection, *analytic, simulated = row
    table = load_example("three-layer").model_dump()
    table["components"] = {name: {"rate_per_h": 60 * rate} for name in "abcdefg"}
    for layer, factor in zip(table["aircraft"][0]["layer"], (1, 2, 5), strict=True):
        layer |= {"detection_per_min": factor * detection, "response_s": response_s}
    result = assess_architecture(Architecture(**table), samples=200_000 if simulated else 0)
    assert printed(result.cdet, result.cdet_pms, result.pms_bdd) == analytic
    if simulated:
        # The published runs have a coefficient of variation of 0.05.
        assert result.monte_carlo_error < 0.03 * simulated
        assert abs(result.monte_carlo - simulated) < 0.05 * simulated + 2 * result.monte_carlo_error


def test_table_5():
    result = assess_architecture(load_example("three-layer"), samples=0)
    assert [p.working for p in result.patterns[:2]] == [(True, True, True), (True, True, False)]
    conditional = [2.46e-6, 1.76e-4, 1.06e-4, 7.55e-3, 3.26e-4, 2.33e-2, 1.40e-2, 1]
    weights = [9.93e-1, 3.99e-3, 6.64e-4, 2.67e-6, 8.28e-4, 3.33e-6, 1.66e-3, 6.68e-6]
    assert printed(*(p.conditional_risk for p in result.patterns)) == conditional
    assert printed(*(p.probability for p in result.patterns)) == weights
    assert result.cdet_pms == pytest.approx(3.357e-5, abs=1e-8)


def test_table_12():
    phases = build_phases(case("afm"), CONFIG, as_published=True)
    hourly = [
        round(3600 * rate)
        for phase in phases
        for to_go_s, rate in zip(phase.edges_s, phase.detection_per_s, strict=False)
        if to_go_s % 30 == 0
    ]
    assert hourly[:16] == [17, 19, 22, 25, 28, 33, 38, 45, 54, 65, 80, 100, 130, 179, 276, 560]
    assert hourly[16:] == [30, 39, 54, 83, 168]
    assert [round(3600 / phase.response_s) for phase in phases] == [111, 175, 720, 111]


def test_table_13():
    starts = [build_phases(case("afm", a), CONFIG)[-1].start_s for a in (30, 60, 90, 135, 180)]
    assert [round(start / 60, 2) for start in starts] == [4.25, 3.25, 2.60, 2.12, 1.98]


def test_consistent_track_errors_are_the_default():
    rates = predicted_detection_per_s(case("afm"), np.array([480.0, 30.0]))
    assert 3600 * rates == pytest.approx([11.8, 1152], rel=3e-3)
    assert collision_risk(case("afm"), CONFIG) == pytest.approx(9.58e-7, rel=3e-3)


def test_case_1_by_angle_and_its_sensitivities():
    risks = [published_risk("afm", angle) for angle in (30, 60, 90, 135, 180)]
    assert risks == pytest.approx([1.785e-6, 1.668e-6, 2.436e-6, 4.709e-6, 6.009e-6], rel=2e-3)
    found = sensitivities("afm")
    parts = [s for s in found.values() if s.quantity == "unreliability"]
    assert [s.name for s in parts[:2]] == ["uas_transponder", "tcas"]
    assert round(parts[0].less, 3) == -0.044
    assert -0.11 < found["uas radar", "sensor range"].more < -0.085
    errors = sensitivities("afm", 180)["uas", "prediction error"]
    assert (round(errors.more, 1), round(errors.less, 1)) == (1.0, -0.4)


def test_redundant_transponders_cut_case_1_by_30_to_46_percent():
    perfect = {"transponder": 0, "uas_transponder": 0}
    cuts = [
        1 - published_risk("afm", angle, rates=perfect) / published_risk("afm", angle)
        for angle in range(15, 181, 15)
    ]
    assert (min(cuts), max(cuts)) == pytest.approx((0.30, 0.46), abs=0.01)


def test_case_2_shares_transponders_between_the_aircraft():
    ratio = published_risk("afm-tcas", 180, performance=0.5) / published_risk("afm", 180)
    assert 1 - ratio == pytest.approx(0.40, abs=0.01)


def test_case_3_rests_on_both_transponders():
    found = sensitivities("aac")
    for name in ("transponder", "uas_transponder"):
        assert round(found[name, "unreliability"].less, 3) == -0.039


def random_tree(rng, depth=2):
    """An expression, and the same logic as a function of the set of failed components."""
    if depth == 0 or rng.random() < 0.2:
        name = str(rng.choice(list("abcde")))
        return name, lambda failed: name in failed
    texts, tests = zip(*(random_tree(rng, depth - 1) for _ in range(3)), strict=True)
    needed = int(rng.integers(1, 4))
    text = ["(" + " | ".join(texts), "atleast(2, " + ", ".join(texts), "(" + " & ".join(texts)]
    return text[needed - 1] + ")", lambda failed: sum(test(failed) for test in tests) >= needed


def random_architecture(seed):
    rng = np.random.default_rng(seed)
    texts, tests = zip(*(random_tree(rng) for _ in range(3)), strict=True)
    layers = [
        {"name": "x", "start_s": start, "end_s": end, "fails": text}
        | {"detection_per_min": rng.uniform(0.5, 2), "response_s": rng.uniform(3, 30)}
        for (start, end), text in zip([(200, 90), (90, 0), (150, 40)], texts, strict=True)
    ]
    components = {
        name: {"rate_per_h": rng.uniform(1, 15), "probability": rng.choice([0, 0.1])}
        for name in "abcde"
    }
    aircraft = [{"name": "one", "layer": layers[:2]}, {"name": "two", "layer": layers[2:]}]
    return Architecture(components=components, aircraft=aircraft, prior_exposure_h=0.01), tests


@pytest.mark.parametrize("seed", range(25))
def test_the_diagram_agrees_with_enumeration(seed):
    architecture, tests = random_architecture(seed)
    result = assess_architecture(architecture, samples=0)

    def enumerate_patterns(judged_s):
        times = sorted(set(judged_s))
        fates = []
        for part in architecture.components.values():
            alive = [
                (1 - part.probability) * math.exp(-part.rate_per_h * (0.01 + t / 3600))
                for t in times
            ]
            fates.append(list(zip([*times, math.inf], -np.diff([1, *alive, 0]), strict=True)))
        weights = dict.fromkeys(itertools.product((True, False), repeat=3), 0.0)
        for fate in itertools.product(*fates):
            up = tuple(
                not test({name for name, (by, _) in zip("abcde", fate, strict=True) if by <= t})
                for test, t in zip(tests, judged_s, strict=True)
            )
            weights[up] += math.prod(chance for _, chance in fate)
        return weights

    phased = enumerate_patterns([110, 200, 160])
    assert {p.working: p.probability for p in result.patterns} == pytest.approx(phased, rel=1e-10)
    at_outset = enumerate_patterns([200, 200, 200])
    cdet = sum(at_outset[p.working] * p.conditional_risk for p in result.patterns)
    assert result.cdet == pytest.approx(cdet, rel=1e-10)


@pytest.mark.parametrize("seed", range(3))
def test_weighted_monte_carlo_agrees_with_flying_each_encounter(seed):
    architecture, tests = random_architecture(seed)
    rng, count, collisions = np.random.default_rng(seed), 20_000, 0
    layers = [layer for aircraft in architecture.aircraft for layer in aircraft.layer]
    for _ in range(count):
        lives = {
            name: rng.exponential(3600 / part.rate_per_h) - 36
            if rng.random() >= part.probability
            else -1
            for name, part in architecture.components.items()
        }
        for layer, test in zip(layers, tests, strict=True):
            seen = 200 - layer.start_s + rng.exponential(60 / layer.detection_per_min)
            in_time = seen + rng.exponential(layer.response_s) < 200 - layer.end_s
            if in_time and not test({name for name, life in lives.items() if life < seen}):
                break
        else:
            collisions += 1
    simulated = assess_architecture(architecture, samples=100_000).monte_carlo
    assert abs(simulated * count - collisions) < 3.5 * math.sqrt(collisions)


def one_aircraft(components, *layers, **keys):
    layers = [{"name": "x", "start_s": 60, "detection_per_min": 600} | layer for layer in layers]
    table = {"components": components, "aircraft": [{"name": "own", "layer": layers}], **keys}
    return validate_table(table, Architecture, "file")


def test_tiny_risks_are_not_lost_to_rounding():
    parts = {name: {"probability": 1e-12} for name in "abc"}
    result = assess_architecture(one_aircraft(parts, {"fails": "a & b & c"}))
    assert result.cdet_pms == pytest.approx(1e-36, rel=1e-9, abs=0)
    assert result.monte_carlo == pytest.approx(1e-36, rel=0.05, abs=0)


def test_a_standby_part_ages_only_in_its_own_window():
    layers = [{"start_s": 600, "detection_per_min": 0}, {"fails": "a", "detection_per_min": 10}]
    parts = {"a": {"rate_per_h": 6, "standby": True}}
    result = assess_architecture(one_aircraft(parts, *layers, prior_exposure_h=5))
    assert result.layers[1].unavailable == pytest.approx(1 - math.exp(-0.1))
    # Failure at 0.1 a minute races detection at 10.
    assert result.monte_carlo == pytest.approx(0.1 / 10.1, rel=0.05)


def test_the_daaproc_layer_follows_the_configuration():
    def layer(crossing_deg=180, **radar):
        config = Config(alerting={"profile": "f3442"}, radar={"nose": radar})
        return assess_architecture(case("drone", crossing_deg), config, samples=0).layers[1]

    assert layer().start_s == pytest.approx(25 + 609.6 / 85)
    assert layer(max_range_m=2550, detection_probability=1).start_s == 30 - 4
    assert layer(max_range_m=1000).unresolved == 1
    assert layer(crossing_deg=10).unresolved == 1  # overtaken from behind the radar
    assert layer(crossing_deg=10, mount_yaw_deg=180).unresolved < 0.1


def test_the_integrity_risk_is_the_floor_of_a_daaproc_layer():
    table = load_example("drone").model_dump()
    table["aircraft"][0]["layer"][1]["response_s"] = 0
    config = Config(alerting={"integrity_risk": 1e-5})
    result = assess_architecture(Architecture(**table), config, samples=0)
    assert result.layers[1].unresolved == pytest.approx(1e-5)


def test_and_binds_tighter_than_or():
    assert parse_tree("a | b & c") == parse_tree("a | (b & c)") != parse_tree("(a | b) & c")


@pytest.mark.parametrize(
    ("layers", "message"),
    [
        ([{"fails": "gsp"}], "did you mean 'gps'"),
        ([{"fails": "gps or gps"}], "expected | (or) or & (and), not 'or'"),
        ([{"fails": "(gps"}], "expected ')', not the end"),
        ([{"fails": "gps &"}], "expected a component's name"),
        ([{"fails": "atleast(3, gps, gps)"}], "from 1 to its 2 inputs"),
        ([{"fails": "(" * 999}], "nest deeper"),
        ([{"end_s": 70}], "end_s must be less"),
        ([{}, {"start_s": 90}], "must start later"),
        ([{"detection_per_min": None}], "or its own detection_per_min"),
        ([{"sensor_range_m": 900}], "two aircraft with speed_mps"),
        ([], "give 1 to 10"),
    ],
)
def test_mistakes_are_named(layers, message):
    with pytest.raises(InputError, match=re.escape(message)):
        one_aircraft({"gps": {}}, *layers)
