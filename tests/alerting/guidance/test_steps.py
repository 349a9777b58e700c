"""The cheap and the interrupted ways to guidance give what the plain way gives."""

import copy

import numpy as np
import pytest

from daaproc.alerting import steps
from daaproc.alerting.guidance import Advisor
from daaproc.alerting.guidance.motion import Manoeuvre
from daaproc.config import with_overrides
from daaproc.processor import Processor
from daaproc_replay.simulation import SensorSettings, SensorSimulator
from support.guidance_pictures import configured

START_S = 1_700_000_000.0
OWN_MPS = np.array([0.0, 30.0, 0.0])


def seconds(config, count, sensor, length_s):
    """Each second's time and messages. The intruders all pass near the ownship after a minute."""
    rng = np.random.default_rng(3)
    angle = np.linspace(2.6, 3.7, count)
    vel = 45 * np.stack([np.sin(angle), np.cos(angle), np.zeros(count)], axis=1)
    meet = OWN_MPS * 65 + [0, 0, 900] + rng.normal(0, [200, 200, 20], (count, 3))
    simulator = SensorSimulator(config, SensorSettings(use=(sensor,)), seed=3)
    for t in range(length_s):
        own, others = OWN_MPS * t + [0, 0, 900], meet + vel * (t - 65)
        yield START_S + t, simulator.step_local(START_S + t, own, OWN_MPS, others, vel)


def pictures(config, *flight):
    processor = Processor(config)
    for t_s, messages in seconds(config, *flight):
        for message in messages:
            processor.submit(message, t_s)
        processor.cycle(t_s)
        yield processor.picture


@pytest.mark.parametrize(
    ("sensor", "start_on"), [("adsb", "pilot_alert"), ("radar", "pilot_alert"), ("radar", "alert")]
)
def test_the_manoeuvre_alone_is_that_of_the_recommendation(sensor, start_on):
    config = configured(start_on=start_on)
    whole, alone, advised = Advisor(config), Advisor(config), []
    for picture in pictures(config, 1, sensor, 90):
        recommended = whole.recommend(picture)
        advised.append(alone.manoeuvre(picture))
        assert advised[-1] == (recommended.manoeuvre if recommended else Manoeuvre())
    assert advised[0] == advised[-1] == Manoeuvre() != advised[50]


def test_the_size_of_a_step_changes_no_guidance(monkeypatch):
    config = configured()
    flight = list(pictures(config, 5, "radar", 40))[::4]
    results, pauses = [], []
    for cells in (10**9, 300):
        monkeypatch.setattr(steps, "_CELLS_A_STEP", cells)
        results.append(list(map(Advisor(config).advise, flight)))
        pauses.append(len(list(Advisor(config).advise_in_steps(flight[-1]))))
    assert results[0] == results[1]
    assert results[0][-1]["advice"] == "manoeuvre"
    assert pauses[1] > 2 * pauses[0]


def test_reports_between_the_steps_change_neither_the_advice_nor_themselves():
    config = with_overrides(configured(), alerting={"conflict_tracks": 2})
    stepped, flight = Processor(config), seconds(config, 3, "radar", 45)

    def report(processor, second):
        for message in second[1]:
            processor.submit(message, second[0])
        return processor.report(second[0])

    for _ in range(35):
        report(stepped, next(flight))
    at_once, unadvised = copy.deepcopy(stepped), copy.deepcopy(stepped)
    stepped.begin_advice()
    for second in flight:
        assert stepped.step_advice()
        assert report(stepped, second) == report(unadvised, second)
    guidance = stepped.advise()
    assert guidance == at_once.advise()
    assert guidance["advice"] == "manoeuvre"
