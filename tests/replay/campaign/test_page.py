"""The page for an application, in a real browser."""

from dataclasses import replace

import pytest

from daaproc_replay.campaign.output.limits import limits_for, standing
from daaproc_replay.campaign.output.page import page_of
from daaproc_replay.campaign.published import CURVE, RULES
from daaproc_replay.campaign.record import Timing
from daaproc_replay.campaign.summary import summarise
from daaproc_replay.campaign.system import Outage, System
from support import browser
from support.campaigns import outcome, plan_of

HOSTILE = "<img src=x onerror=alert(1)>.txt"


def scored(verdict, may_alert):
    timing, warnings = [Timing(verdict, None, may_alert)] * 3, [verdict] * len(RULES + CURVE)
    return {"timing": [timing], "warnings": [warnings]}


def result_of(plan):
    group = [outcome(1, True, False, **scored("timely", True))] * 3
    group += [outcome(1, True, True, **scored("late", True)), outcome(**scored("quiet", False))]
    return summarise(plan.described(), group * 200, worst=2)


@pytest.mark.skipif(browser.CHROMIUM is None, reason="needs Chromium")
def test_the_page_holds_the_evidence_and_a_name_stays_text(tmp_path):
    plan = plan_of(system=System(0.1, (Outage("link", 0.02, 10),)))
    path = tmp_path / "page.html"
    path.write_text(page_of(result_of(replace(plan, model=replace(plan.model, name=HOSTILE)))))
    with browser.chromium() as chromium:
        page, requests = chromium.new_page(viewport=browser.PHONE), []
        page.on("request", lambda request: requests.append(request.url))
        page.goto(path.as_uri())
        text = page.inner_text("body")
        limits = page.locator("table", has_text="published limits").locator("tr td:last-child")
        # A ratio of 0.25, against 0.18 and 0.4; 0.3 and 0.5; 0.66, 0.33 and 0.1.
        assert limits.all_inner_texts() == ["above", *["below"] * 5, "above"]
        assert page.locator("svg").count() == 4
        assert page.locator("img").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= browser.PHONE["width"]
    assert requests == [path.as_uri()]
    for words in (HOSTILE, "link is out 2 % of the time", "turn_rate_dps=6.0", "px4", "Compliance"):
        assert words in text


def test_a_campaign_of_one_harmless_encounter_still_has_a_page():
    page = page_of(summarise(plan_of().described(), [outcome()]))
    assert "undecided" in page
    assert "<svg" not in page


def test_a_radar_alone_is_held_to_the_non_cooperative_limits_by_its_whole_interval():
    assert [limit.most for limit in limits_for(plan_of("radar").described())] == [0.3, 0.5]
    ratio = {"estimate": 0.2, "low": 0.1, "high": 0.31}
    assert [standing(ratio, most) for most in (0.09, 0.3, 0.31)] == ["above", "undecided", "below"]
