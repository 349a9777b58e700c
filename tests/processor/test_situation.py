"""A cycle with no report concludes what one with a report does."""

import numpy as np

from daaproc.config import Config
from daaproc.messages import ALERT_LEVELS
from daaproc.processor import Processor
from daaproc_replay.simulation import SensorSettings, SensorSimulator

T = 1_700_000_000.0


def messages(second):
    """Head-on traffic from the fifth second on, and no ownship after the hundredth."""
    place = {"t": T + second, "lon_deg": 8.0, "alt_baro_m": 900.0}
    own = {"type": "ownship", "lat_deg": 47 + second * 40 / 111_200, "vel_enu_mps": [0, 40, 0]}
    other = {"type": "adsb", "address": "A00001", "vel_enu_mps": [0, -50, 0]}
    other["lat_deg"] = 47.11 - second * 50 / 111_200
    return [place | own] * (second <= 100) + [place | other] * (second >= 5)


def test_cycles_that_nobody_reads_change_nothing():
    reporting, cycling, seen = Processor(), Processor(), set()
    for second in range(110):
        for message in messages(second):
            reporting.submit(message, T + second)
            cycling.submit(message, T + second)
        report, situation = reporting.report(T + second), cycling.cycle(T + second)
        assert (situation.status, situation.reasons) == (report["status"], report["reasons"])
        assert ALERT_LEVELS[situation.level] == report["alert"]
        assert ALERT_LEVELS[situation.pilot_level] == report["pilot_alert"]
        assert (situation.verdicts is None) == (not report["tracks"])
        if second % 20 == 0:
            assert cycling.last_report().as_map() == report
        seen |= {report["status"], report["alert"]}
    assert seen >= {"ok", "failed", "none", "corrective", "warning"}


def test_the_probabilities_of_guesses_are_found_on_demand():
    reporting, cycling, guesses = Processor(), Processor(), 0
    simulator = SensorSimulator(Config(), SensorSettings(use=("radar",)), seed=1)
    for second in range(15):
        own, other = (0, 30 * second, 1000), (0, 3000 - 40 * second, 1000)
        for message in simulator.step_local(T + second, own, (0, 30, 0), other, (0, -40, 0)):
            reporting.submit(message, T + second)
            cycling.submit(message, T + second)
        report, verdicts = reporting.report(T + second), cycling.cycle(T + second).verdicts
        assert cycling.last_report().as_map() == report
        if verdicts:
            expected = np.array([list(each["probability"].values()) for each in report["tracks"]])
            assert (verdicts.alerting_probability == expected * verdicts.may_alert[:, None]).all()
            guesses += np.count_nonzero(expected[~verdicts.may_alert])
    assert guesses and report["pilot_alert"] == "warning"
