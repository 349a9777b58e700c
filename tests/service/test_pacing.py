from itertools import pairwise

import pytest

from daaproc.service.pacing import Pacing

CYCLE_S, STEP_S, STEPS = 0.002, 0.0004, 25


def simulate(scan_period_s):
    """Ten seconds of a daemon: report times, advice times, and each scan's wait for guidance."""
    pacing, now, scan_at, steps_left = Pacing(0.2), 0.0, 0.05, 0
    reports, advice, waits = [], [], []
    while now < 10:
        began = now
        if (scanned := scan_at <= now) or pacing.report_due_at <= now:
            now += CYCLE_S
            scan_at += scanned * scan_period_s
            pacing.reported(began, now, "none")
            reports.append(now)
            if pacing.advice_due(now):
                pacing.advice_begun(now)
                steps_left = STEPS
        free_at = now
        owed, spare = now + pacing.owed_s(now, now - began), now + pacing.spare_s(now)
        while pacing.advising and (now < owed or now < min(spare, scan_at)):
            now, steps_left = now + STEP_S, steps_left - 1
            if not steps_left:
                pacing.advice_ended()
                advice.append(now)
        waits.append(now - max(scan_at, free_at))
        now += 0.0001 * (now == began)
    return reports, advice, waits


@pytest.mark.parametrize("scan_period_s", [0.001, 0.002, 0.005, 0.011, 0.05, 0.1, 0.25, 1.0])
def test_a_scan_waits_for_one_step_at_most_and_guidance_is_never_starved(scan_period_s):
    reports, advice, waits = simulate(scan_period_s)
    assert max(b - a for a, b in pairwise(reports)) <= 0.2
    assert max(b - a for a, b in pairwise(advice)) <= 0.4
    assert len(advice) > 25
    assert max(waits) <= STEP_S + 1e-9


@pytest.mark.parametrize("scan_period_s", [0.05, 0.1, 0.25, 0.5, 1.0])
def test_guidance_is_over_before_the_next_regular_scan(scan_period_s):
    assert max(simulate(scan_period_s)[2]) <= 0


def test_a_rising_alert_gets_guidance_at_once():
    pacing = Pacing(0.2)
    pacing.reported(0.0, 0.0, "corrective")
    pacing.advice_begun(0.0)
    pacing.advice_ended()
    assert not pacing.advice_due(0.05)
    pacing.reported(0.05, 0.05, "warning")
    assert pacing.advice_due(0.05)


@pytest.mark.parametrize(("alert", "at_once"), [("warning", True), ("corrective", False)])
def test_guidance_that_an_alert_overtook_is_begun_again_on_a_new_report(alert, at_once):
    pacing = Pacing(0.2)
    pacing.reported(0.0, 0.0, "corrective")
    pacing.advice_begun(0.0)
    pacing.reported(0.01, 0.01, alert)
    assert not pacing.advice_due(0.01)
    pacing.advice_ended()
    assert (pacing.report_due_at <= 0.02) == pacing.advice_due(0.02) == at_once
