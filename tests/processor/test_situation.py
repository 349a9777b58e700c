"""A cycle with no report concludes what one with a report does."""

from daaproc.messages import ALERT_LEVELS
from daaproc.processor import Processor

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
