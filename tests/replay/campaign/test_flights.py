"""What saves time in a flight must change nothing, and what fails must show."""

from random import Random

import numpy as np
import pytest

from daaproc.config import with_overrides
from daaproc.processor import Processor
from daaproc_replay.campaign import ending
from daaproc_replay.campaign.published import Published
from daaproc_replay.campaign.separation import separation_of
from daaproc_replay.campaign.system import Luck, Outage, System
from support.campaigns import CONFIG, flights, straight

FROM_BEHIND = straight((0, -1500, 0), (0, 60, 0), 70)


def separation(encounter, flight):
    return separation_of(encounter.pos_m - flight.own_pos_m[:, None], CONFIG.profile)


def first_move(flight):
    return int(np.flatnonzero((flight.own_vel_mps != flight.own_vel_mps[0]).any(axis=1))[0])


@pytest.mark.parametrize("sensors", ["adsb", "radar"])
def test_flights_that_split_are_those_flown_alone(sensors):
    encounter = straight(seconds=35)
    guided_by = [CONFIG, None, with_overrides(CONFIG, guidance={"turn_rate_dps": 2})]
    together = flights(encounter, guided_by, sensors)
    assert len({flight.own_pos_m.tobytes() for flight in together}) == 3
    for guidance, shared in zip(guided_by, together, strict=True):
        (alone,) = flights(encounter, [guidance], sensors)
        assert (shared.messages, shared.advice) == (alone.messages, alone.advice)
        for a, b in zip(shared.verdicts, alone.verdicts, strict=True):
            assert a is b is None or np.array_equal(a.state, b.state)


def test_the_seconds_before_a_split_are_flown_once():
    closed, opened = flights(straight(seconds=20), [CONFIG, None])
    moves = first_move(closed)
    assert moves == 6 + next(t for t, advice in enumerate(closed.advice) if any(advice))
    assert closed.verdicts[moves - 1] is opened.verdicts[moves - 1]
    assert closed.verdicts[moves] is not opened.verdicts[moves]


def test_a_flight_that_ends_early_has_the_same_closest_approach():
    encounter = straight((0, 1200, 0))
    (whole,), (short,) = (flights(encounter, whole=each) for each in (True, False))
    assert len(short.advice) < len(whole.advice) - 3
    assert short.advice == whole.advice[: len(short.advice)]
    assert separation(encounter, short) == separation(encounter, whole)


def test_an_intruder_is_not_left_behind_if_going_back_to_the_plan_would_meet_it():
    def left_behind(intruder_mps):
        encounter = straight((0, 1000, 0), intruder_mps)
        fleeing_mps = -encounter.own_vel_mps
        return ending.left_behind(encounter, encounter.own_pos_m, fleeing_mps, 1, CONFIG.profile)

    assert left_behind((0, 60, 0))
    assert not left_behind((0, 10, 0))


def test_the_processor_rests_until_ten_seconds_before_the_first_detection():
    (flight,) = flights(FROM_BEHIND, sensors="radar", whole=False)
    woke = next(step for step, verdicts in enumerate(flight.verdicts) if verdicts)
    assert 50 <= woke <= 53  # it overtakes after 50 s
    assert flight.messages[-1]["t"] - flight.messages[0]["t"] == len(flight.advice) - woke + 9


def test_the_claimed_risk_is_that_of_the_reports():
    encounter = straight(seconds=25)
    (flight,) = flights(encounter, [None])
    processor, risks = Processor(CONFIG), []
    for own, other in zip(flight.messages[::2], flight.messages[1::2], strict=True):
        processor.submit(own, own["t"])
        processor.submit(other, own["t"])
        risks += [track["integrity"]["risk"] for track in processor.report(own["t"])["tracks"]]
    # Well clear is lost at (3600 - 609.6) / 80 = 37.4 s, so a warning is due from 13 s.
    assert list(flight.risks) == list(range(13, 25))
    claimed = Published(encounter, flight).claimed_risk(np.arange(25)[:, None] >= 13)
    assert claimed == pytest.approx(sum(risks[-12:]))


@pytest.mark.parametrize(
    ("sensors", "luck", "collides"),
    [
        ("adsb", Luck((False,)), True),
        ("adsb,radar", Luck((False,)), False),
        ("adsb", Luck((True,), (("adsb", 0, 99),)), True),
        ("radar", Luck((True,), (("radar", 0, 99),)), True),
        ("adsb,radar", Luck((True,), (("radar", 0, 99),)), False),
        ("adsb", Luck((True,), (("ownship", 0, 99),)), True),
        ("adsb", Luck((True,), (("link", 0, 99),)), True),
        ("adsb", Luck((True,), delay_s=45), True),
    ],
)
def test_a_failure_defeats_guidance_unless_another_sensor_stands_in(sensors, luck, collides):
    encounter = straight(seconds=48)
    (flight,) = flights(encounter, sensors=sensors, luck=luck)
    assert (separation(encounter, flight).nmac_s is not None) == collides


def test_advice_arrives_when_the_link_returns_and_is_flown_after_the_pilots_own_delay():
    luck = Luck((True,), (("link", 0, 11.5),), delay_s=2.5)
    (flight,) = flights(straight(seconds=20), luck=luck)
    assert first_move(flight) == 15


def test_luck_is_drawn_with_the_stated_shares_and_spread():
    system, random = System(0.25, (Outage("link", 0.1, 8.0),), 3.0), Random(1)
    drawn = [system.draw(1, 200, 5.0, random) for _ in range(4000)]
    assert np.mean([luck.equipped for luck in drawn]) == pytest.approx(0.75, abs=0.02)
    out = ~np.array([luck.works("link", np.array([0, 100, 199])) for luck in drawn])
    assert out.mean(axis=0) == pytest.approx(0.1, abs=0.015)
    lengths_s = [end - start for luck in drawn for _, start, end in luck.spells]
    assert np.mean(lengths_s) == pytest.approx(8, rel=0.04)
    delays_s = [luck.delay_s for luck in drawn]
    assert (np.mean(delays_s), np.std(delays_s)) == pytest.approx((5, 3), rel=0.06)
