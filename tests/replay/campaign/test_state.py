"""Stored campaigns: each format opens, and no two processors' outcomes are ever mixed."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from click.testing import CliRunner

from daaproc.errors import InputError
from daaproc_replay.campaign.journal import Journal
from daaproc_replay.campaign.runner import run_campaign
from daaproc_replay.campaign.system import System
from daaproc_replay.campaign.workers import Batch, fly_batch
from daaproc_replay.cli.campaign import campaign
from support.campaigns import outcome, plan_of

FIXTURES = Path(__file__).parents[2] / "fixtures"
RELEASED = json.loads((FIXTURES / "campaign-v1/result.json").read_text())


def run(folder, *arguments):
    arguments = ["--results", str(folder), "--json", *arguments]
    done = CliRunner().invoke(campaign, arguments, catch_exceptions=False)
    return json.loads(done.stdout), done.stderr


def copied(name, tmp_path):
    return Path(shutil.copytree(FIXTURES / name, tmp_path / name))


def test_a_journal_never_lends_outcomes_to_other_settings_or_other_code(tmp_path):
    def workers(batches):
        return [(0, outcome()) for _ in batches]

    plans = [plan_of(), plan_of(seed=1), plan_of(guidance={"axes": "track"}), plan_of(code="new")]
    plans += [plan_of(system=System(0.1)), plan_of(sampling="plain"), plan_of()]
    already = []
    for plan in plans:
        with Journal(tmp_path / "outcomes.jsonl") as journal:
            seen = []
            run_campaign(plan, 1, workers, journal, on_progress=seen.append)
            already.append(seen[0].done)
            with pytest.raises(InputError, match="another campaign"):
                Journal(tmp_path / "outcomes.jsonl")
    assert already == [0, 0, 0, 0, 0, 0, 1]


def test_a_worker_with_other_code_flies_nothing():
    with pytest.raises(InputError, match="a worker has other code"):
        fly_batch(replace(plan_of(), code="other"), Batch([(0, (0,))], {}))


def test_a_journal_of_format_1_opens(tmp_path):
    with Journal(Path(shutil.copy(FIXTURES / "campaign-outcomes-v1.jsonl", tmp_path))) as journal:
        assert journal.damaged == 0
        resolved, quiet = journal.outcomes.values()
    assert (resolved.open_loop.loss_s, resolved.open_loop.horizontal_m) == (85.765, 480.5)
    assert (resolved.closed_loop.loss_s, resolved.first_advice_s) == (None, 30)
    assert (resolved.timing[0][2].verdict, resolved.timing[0][2].lead_s) == ("timely", 29)
    assert (quiet.index, quiet.first_advice_s, quiet.timing) == (1, None, None)


def test_format_1_gives_its_result_before_and_after_a_new_campaign_in_its_folder(tmp_path):
    folder = copied("campaign-v1", tmp_path)
    lines = (folder / "outcomes.jsonl").read_bytes()
    before, _ = run(folder, "--as-flown", "--report", str(tmp_path / "old.html"))
    assert {key: before[key] for key in RELEASED} == RELEASED
    assert "not recorded" in (tmp_path / "old.html").read_text()

    same = ["--profile", "f3442", "--sensors", "adsb", "--seed", "3", "--workers", "1"]
    new, told = run(folder, *same, "--encounters", "1", "--worst", "0")
    assert "flew 1 encounters" in told
    assert "8 outcomes of another processor are kept apart; --as-flown 5529dadb27b7c14a" in told
    assert (folder / "outcomes.jsonl").read_bytes().startswith(lines)
    assert json.loads((folder / "earlier-1/result.json").read_text()) == RELEASED
    assert run(folder, "--as-flown", "5529dadb27b7c14a")[0] == before
    assert run(folder, "--as-flown", "--worst", "0")[0] == new
    with pytest.raises(InputError, match="no campaign '5529'"):
        run(folder, "--as-flown", "5529")


@pytest.mark.parametrize("result", [None, "{", '{"model": 5}'])
def test_format_1_with_no_usable_result_takes_its_settings_from_the_command(tmp_path, result):
    folder = copied("campaign-v1", tmp_path)
    (folder / "result.json").unlink()
    if result:
        (folder / "result.json").write_text(result)
    found, told = run(folder, "--as-flown", "5529dadb27b7c14a", "--profile", "f3442")
    assert "taken from this command" in told
    assert found["loss_of_well_clear"] == RELEASED["loss_of_well_clear"]
    assert "code" not in found


def test_format_2_gives_its_result(tmp_path):
    stored = json.loads((FIXTURES / "campaign-v2/result.json").read_text())
    folder = copied("campaign-v2", tmp_path)
    (folder / "result.json").unlink()
    found, _ = run(folder, "--as-flown")
    assert {key: found[key] for key in stored} == stored
    assert stored["drawn_encounters"] > stored["encounters"]
