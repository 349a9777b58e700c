import json
import re
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from click.testing import CliRunner

from daaproc.errors import InputError
from daaproc_replay.campaign.drawing import candidate_of
from daaproc_replay.campaign.outcome import outcomes_of
from daaproc_replay.campaign.summary import summarise
from daaproc_replay.cli.campaign import campaign
from support.campaigns import outcome, plan_of

ENCOUNTERS = 6
ARGUMENTS = ["campaign", "--profile", "f3442", "--sensors", "adsb", "--seed", "3", "--json"]
ARGUMENTS += ["--encounters", str(ENCOUNTERS)]
DAAPROC = [sys.executable, "-m", "daaproc"]


def outcome_of(plan, case, index):
    return outcomes_of(plan, [case], index, {})[0]


def first_near_collision(plan):
    def collides(encounter):
        pos = encounter.pos_m - encounter.own_pos_m[:, None]
        return ((np.hypot(pos[..., 0], pos[..., 1]) < 100) & (np.abs(pos[..., 2]) < 25)).any()

    def head_on(encounter):
        return (encounter.vel_mps[:, 0, 1] < -35).all() and not encounter.vel_mps[:, 0, 2].any()

    drawn = ((i, candidate_of(plan, i).encounter) for i in range(2000))
    return next(i for i, encounter in drawn if collides(encounter) and head_on(encounter))


def wait_for(condition):
    deadline = time.monotonic() + 240
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def journalled(folder):
    path = folder / "outcomes.jsonl"
    return path.read_bytes().count(b"\n") if path.exists() else 0


@pytest.fixture(scope="module")
def local(cli):
    """The result from one local worker."""
    return cli(*ARGUMENTS, "--workers", 1).stdout


@pytest.fixture
def start():
    started = []

    def run(*command, **kwargs):
        started.append(subprocess.Popen(list(map(str, command)), text=True, **kwargs))
        return started[-1]

    yield run
    for process in started:
        process.kill()
        process.communicate()


def test_two_workers_give_the_same_bytes_as_one(cli, local):
    assert json.loads(local)["manoeuvres"]["all"]["events"] > 0
    assert cli(*ARGUMENTS, "--workers", 2).stdout == local


def test_an_interrupted_campaign_resumes_to_the_same_result(cli, local, start, tmp_path):
    # The interrupted run is a longer one, so that it cannot finish first.
    longer = [*ARGUMENTS[:-1], 10_000, "--workers", 1, "--results", tmp_path]
    process = start(*DAAPROC, *longer, stderr=subprocess.PIPE)
    wait_for(lambda: journalled(tmp_path))
    process.send_signal(signal.SIGINT)
    assert "run it again to resume" in process.communicate(timeout=120)[1]
    assert process.returncode == 130
    journal = tmp_path / "outcomes.jsonl"
    journal.write_bytes(b"".join(journal.read_bytes().splitlines(keepends=True)[:2])[:-30])

    resumed = cli(*ARGUMENTS, "--workers", 1, "--results", tmp_path)
    assert resumed.stdout == local
    assert f"1 of {ENCOUNTERS} encounters are already flown" in resumed.stderr
    assert f"flew {ENCOUNTERS - 1} encounters" in resumed.stderr
    assert json.loads((tmp_path / "result.json").read_text()) == json.loads(local)


def test_dask_gives_the_local_result_though_a_worker_is_killed(local, start, tmp_path):
    from distributed import Client, LocalCluster, SchedulerPlugin

    loopback = {"host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(
            n_workers=0,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
            **loopback,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        address = cluster.scheduler_address
        worker = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--nthreads", 1]
        worker += ["--no-nanny", "--no-dashboard", "--host", "127.0.0.1"]
        worker += ["--dashboard-address", "127.0.0.1:0", "--local-directory", tmp_path]
        workers = {name: start(*worker, "--name", name) for name in ("first", "second")}
        client.wait_for_workers(2, timeout=240)
        killed = []

        class KillOnePartWay(SchedulerPlugin):
            """Runs inside the scheduler, so the moment cannot be missed on a busy machine."""

            def transition(self, key, start, finish, *args, **kwargs):
                busy = [w.name for w in cluster.scheduler.workers.values() if w.processing]
                if finish == "memory" and "fly" in key and busy and not killed:
                    killed.append(busy[0])
                    workers[busy[0]].kill()

        cluster.scheduler.add_plugin(KillOnePartWay())
        run = start(*DAAPROC, *ARGUMENTS, "--scheduler", address, stdout=subprocess.PIPE)
        assert run.communicate(timeout=240)[0] == local
        assert run.returncode == 0
        assert workers[killed[0]].wait(timeout=60) == -signal.SIGKILL


@pytest.mark.parametrize("sensors", ["adsb", "radar"])
def test_guidance_resolves_a_head_on_near_collision(sensors):
    plan = plan_of(sensors, alerts_every=1)
    outcome = outcome_of(plan, 0, first_near_collision(plan))
    assert outcome.open_loop.nmac_s is not None
    assert outcome.closed_loop.loss_s is None
    assert outcome.first_track_s <= outcome.first_advice_s < outcome.open_loop.loss_s - 30
    assert outcome.timing[0][2].verdict in ("timely", "early")


def test_a_blind_radar_removes_no_risk_and_the_result_says_why():
    plan = plan_of("radar", {"max_range_m": [1]})
    outcome = outcome_of(plan, 1, first_near_collision(plan))
    assert outcome.closed_loop == outcome.open_loop
    result = summarise(plan.described(), [outcome])
    assert result["nmac"]["risk_ratio"]["estimate"] == result["nmac"]["unseen"]["estimate"] == 1
    assert result["integrity"]["untracked_cycles"] == result["integrity"]["warranted_cycles"] > 25


def test_a_hovering_ownship_among_several_intruders():
    plan = plan_of(own_speed_mps=0.0, intruders=3, alerts_every=1)
    outcomes = [outcome_of(plan, 0, index) for index in range(3)]
    assert all(len(outcome.timing) == 3 for outcome in outcomes)
    lost = [
        sum(getattr(o, loop).loss_s is not None for o in outcomes)
        for loop in ("open_loop", "closed_loop")
    ]
    assert lost[1] < lost[0]


def test_risk_is_weighted_and_split_into_unresolved_and_induced():
    outcomes = [outcome(1, True, True), outcome(9, True, False)]
    outcomes += [outcome(2, False, True), outcome(38, False, False)]
    result = summarise(plan_of().described(), outcomes, worst=5)
    found = {part: value["estimate"] for part, value in result["nmac"].items()}
    assert found == {
        "risk_ratio": 0.3,
        "unresolved": 0.1,
        "induced": 0.2,
        "unseen": 0,
        "open_loop": 0.2,
    }
    assert result["manoeuvres"]["when_not_needed"]["estimate"] == 0.05
    assert [entry["induced"] for entry in result["worst"]] == [False, True]


def test_sweeps_are_tabled_and_plotted_and_the_worst_open_in_replay(cli, tmp_path):
    config = tmp_path / "short.toml"
    config.write_text(
        '[alerting]\nprofile = "f3442"\nperiod_s = 1\n'
        "[radar.radar]\nmax_range_m = 700\nclutter_per_scan = 0\n"
    )
    done = cli(
        *("campaign", "--config", config, "--sensors", "radar", "--encounters", 3, "--workers", 1),
        *(
            "--sweep",
            "max_range_m=700,9000",
            "--sweep",
            "turn_rate_dps=6",
            "--alerts-every",
            9,
            "--worst",
            1,
        ),
        *("--results", tmp_path, "--plot", tmp_path / "sweep.svg"),
    )
    assert "flew 6 encounters" in done.stderr
    assert re.search(r"max_range_m +9000", done.stdout)
    drawn = (tmp_path / "sweep.svg").read_text()
    assert "Turn rate, deg/s" in drawn
    assert "Nuisance warnings" in drawn
    result = json.loads((tmp_path / "result.json").read_text())
    short, long, same = (point["loss_of_well_clear"] for point in result["sweeps"])
    assert short == same == result["loss_of_well_clear"]
    assert long["unresolved"]["events"] < short["unresolved"]["events"]

    (worst,) = result["worst"]
    stem = tmp_path / f"worst/encounter-{worst['index']}"
    assert (tmp_path / f"{stem}-open.daa").exists()
    for suffix, more in (("jsonl", ()), ("daa", ("--sensors", "adsb"))):
        done = cli("replay", f"{stem}-closed.{suffix}", "--config", config, "--json", *more)
        tracks = [
            track for line in done.stdout.splitlines() for track in json.loads(line)["tracks"]
        ]
        nearest_m = min(np.hypot(*track["rel_pos_enu_m"][:2]) for track in tracks)
        assert nearest_m < worst["horizontal_m"] + 100


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--sweep", "max_range=1000"], "did you mean 'max_range_m'"),
        (["--sweep", "max_range_m"], "a key and numbers"),
        (["--sweep", "max_range_m=-5"], "max_range_m"),
        (["--sweep", "turn_rate_dps=nan"], "turn_rate_dps"),
        (["--sweep", "max_range_m=900", "--sensors", "adsb"], "no radar is in use"),
        (["--sensors", "rader"], "did you mean 'radar'"),
        (["--own-speed-kt", "nan"], "own-speed-kt"),
        (["--profile", "f344"], "did you mean 'f3442'"),
        (["--scheduler", "tcp://127.0.0.1:1", "--workers", "2"], "leave it out"),
        (["--precision", "nan"], "--precision takes a number"),
        (["--absolute-precision", "0.01"], "give --precision too"),
        (["--outage", "lnk=0.1"], "did you mean 'link'"),
        (["--outage", "radar=0.1", "--sensors", "adsb"], "no input 'radar' is in use"),
        (["--outage", "link"], "as in link=0.02,10"),
        (["--outage", "link=0.1,2,3"], "as in link=0.02,10"),
        (["--outage", "link=5"], "from 0 to 1"),
        (["--outage", "link=nan"], "from 0 to 1"),
        (["--outage", "link=0.1,0"], "mean length"),
        (["--no-adsb-share", "0.5", "--sensors", "radar"], "ADS-B is not in use"),
        (["--report", "page.txt"], "end the name in .html"),
        (["--report", "no/such/folder/page.html"], "No such file"),
        (["--as-flown"], "name its folder with --results"),
        (["--as-flown", "--results", "no-such-folder"], "No such file"),
        (["--model", __file__], "no section '# labels_initial'"),
    ],
)
def test_bad_usage_is_refused_before_anything_flies(arguments, message):
    with pytest.raises(InputError, match=re.escape(message)):
        CliRunner().invoke(campaign, arguments, catch_exceptions=False)
