"""daaproc assess alerts: its scores on made-up reports, and the command."""

import json
from random import Random

import numpy as np
import pytest
from click.testing import CliRunner

from daaproc.alerting import wellclear
from daaproc.config import PROFILES
from daaproc.errors import InputError
from daaproc_replay.alerts.flight import Published
from daaproc_replay.alerts.flown import read_flown
from daaproc_replay.alerts.scores import rates, reliability, score
from daaproc_replay.alerts.traffic import Pass, Stream
from daaproc_replay.cli.alerts import alerts
from daaproc_replay.common.progress import Progress

F3442 = PROFILES["f3442"]


def test_the_rates_of_a_loud_a_slow_and_an_exact_rule():
    t_s = np.arange(70.0)[:, None]
    passes = [
        Pass(
            0,
            (aside, 6050, 3000, 0, -100, 0) + t_s * (0, -100, 0, 0, 0, 0),
            weight,
            np.array((aside, 0)),
        )
        for aside, weight in ((0, 1.0), (1500, 1.0), (1600, 3.0), (5000, 9.0))
    ]
    stream = Stream(passes, own_speed_mps=0.0)
    own = stream.own(weaves=False)
    relative = np.stack([one.state - own.state for one in passes], axis=1)
    exact = wellclear.alert_level(relative[..., :3], relative[..., 3:], F3442)
    loud, slow = np.full_like(exact, 3), exact * (t_s >= 45)
    loud[:, 2] = 0
    chance = np.where(exact == 3, 0.75, 0.0)[..., None].repeat(3, axis=2)
    published = Published(np.ones(exact.shape, bool), np.stack((loud, slow, exact), -1), chance)
    scores = score(stream, own, published, F3442)

    # Well clear is lost from 54.4 s to 66.6 s, so a warning is due in the reports of 30 to 66 s.
    found = [rates(scores, rule, scores.in_time[:, 0]) for rule in range(3)]
    assert len(scores) == 3
    assert [one.nuisance["estimate"] for one in found] == [0.25, 0, 0]
    assert [one.late["estimate"] for one in found] == [0, 1, 0]
    assert [(one.missed["events"], one.missed["out_of"]) for one in found] == [
        (0, 37),
        (15, 37),
        (0, 37),
    ]
    assert found[1].missed["estimate"] == pytest.approx(15 / 37, rel=1e-5)
    bins = [(one.reports, one.probability, one.observed) for one in reliability(scores, 2)]
    assert bins == [(173, 0, 0), (37, 0.75, 1)]


def test_the_command_flies_scores_and_draws(tmp_path):
    flags = "--cases adsb,thesis --profile f3442 --encounters 12 --spacing 1 --workers 1 --json"
    done = CliRunner().invoke(alerts, [*flags.split(), "--plot", str(tmp_path / "r.png")])
    assert done.exit_code == 0, done.output
    columns = json.loads(done.stdout)["columns"]
    assert [(one["case"], one["encounters"]) for one in columns] == [("adsb", 12), ("thesis", 12)]
    for one in columns:
        missed = {name: rule["missed"] for name, rule in one["rules"].items()}
        assert missed["alert"]["out_of"] > 100 and missed["alert"]["events"] == 0
        assert missed["pilot_alert"]["estimate"] < 0.02
        assert one["reliability"]["warning"][-1]["observed"] > 0.95
    assert (tmp_path / "r.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--cases thesys", "did you mean 'thesis'"),
        ("--profile do356", "did you mean 'do365'"),
        ("--cases ,", "one or more names"),
        ("--model a --flown b", "not both"),
    ],
)
def test_a_wrong_flag_is_named(flags, words):
    with pytest.raises(InputError, match=words):
        CliRunner().invoke(alerts, flags.split(), catch_exceptions=False, standalone_mode=False)


def test_a_flown_path_keeps_its_speed_and_climb(tmp_path):
    rows = [
        f"{1_700_000_000 + t},abc123,{47 + t * 50 / 111_200:.7f},8,{500 + 2 * t}" for t in range(90)
    ]
    path = tmp_path / "flight.csv"
    path.write_text("\n".join(["time,icao24,latitude,longitude,altitude_m", *rows]))
    paths = read_flown([str(path)], Progress(enabled=False))
    pos_m, _ = paths.fly(60, Random(0))
    assert (np.hypot(*pos_m[-1, :2]), pos_m[-1, 2]) == pytest.approx((3000, 120), rel=0.01)
    with pytest.raises(InputError, match="no aircraft there flies for 200 s"):
        paths.fly(200, Random(0))
