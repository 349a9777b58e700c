import json
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner

from daaproc.assess.architecture.model import example_names
from daaproc.cli.assess import assess
from daaproc.errors import InputError

QUICK = {
    "architecture": ["--samples", "1000"],
    "conflict": ["--duration-s", "1", "--runs", "2"],
    "faults": ["quick.toml"],
    "range": [],
    "risk-ratio": ["--samples", "1000", "--desired-m", "inf"],
    "sensor": ["--horizontal-only"],
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "quick.toml").write_text("duration_s = 1\nfault = [{sensor='imu', start_s=0.5}]")
    (tmp_path / "daemon.toml").write_text("[radar.nose]\nmax_range_m = 6000")
    (tmp_path / "empty.toml").touch()
    return tmp_path


def run(*args):
    done = CliRunner().invoke(assess, args, catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


def run_json(*args):
    return json.loads(run(*args, "--json"), parse_constant=pytest.fail)


@pytest.mark.parametrize("study", QUICK)
def test_each_study_gives_a_verdict_tables_json_and_a_plot(study):
    text = run(study, *QUICK[study], "--plot", "out.SVG")
    found = run_json(study, *QUICK[study])
    assert (found["version"], found["study"]) == (1, study)
    assert " ".join(text.split("\n\n")[0].split()) == found["verdict"]
    assert "───" in text and "nan" not in text.split()
    assert len(list(ElementTree.parse("out.SVG").iter())) > 50
    assert "--plot" in run(study, "--help")


def test_the_command_runs_as_a_process_and_refuses_in_one_line(cli):
    assert "3.36e-05" in cli("assess", "architecture").stdout
    done = cli("assess", "range", "--turn-rate-dps", "nan", status=2)
    assert done.stderr.startswith("daaproc: --turn-rate-dps: ") and done.stderr.count("\n") == 1


def test_listing_the_studies_imports_nothing_heavy():
    modules = ", ".join(
        f"daaproc.cli.assess.{name}"
        for name in (
            "architecture",
            "conflict",
            "detection_range",
            "faults",
            "risk_ratio",
            "sensor",
        )
    )
    code = f"import sys, {modules}; print({{'numpy', 'pydantic'}} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_flags_win_over_the_file_as_an_editor_saves_it(folder):
    text = "Own_Speed_mps = 30\r\nintruder_speed_mps = [40, 60]\r\nturn_rate_dps = 3\r\n"
    (folder / "in.toml").write_text(text, encoding="utf-16", newline="")
    inputs = run_json("range", "in.toml", "--turn-rate-dps", "9")["inputs"]
    assert (inputs["own_speed_mps"], inputs["turn_rate_dps"]) == (30, 9)
    assert inputs["intruder_speed_mps"] == [40, 60]


def test_a_file_need_only_be_consistent_once_the_flags_are_in(folder):
    (folder / "in.toml").write_text("intruder_share = [1, 3]")
    speeds = "--intruder-speed-mps", "40", "--intruder-speed-mps", "60"
    assert run_json("range", "in.toml", *speeds)["inputs"]["intruder_share"] == [1, 3]
    with pytest.raises(InputError, match=r"^in\.toml: give one intruder_share"):
        run("range", "in.toml")


def test_the_radar_comes_from_the_configuration(folder):
    (folder / "c.toml").write_text("[radar.nose]\nmax_range_m = 900\n[radar.tail]\n")
    found = run_json("range", "--config", "c.toml", "--radar", "nose")
    assert (found["radar_range_m"], found["meets_target"]) == (900, False)
    for study in ("conflict", "range", "risk-ratio", "sensor"):
        with pytest.raises(InputError, match="nose, tail; name the one"):
            run(study, "--config", "c.toml")


@pytest.mark.parametrize("name", example_names())
def test_each_template_gives_what_its_example_does(name, folder):
    (folder / "own.toml").write_text(run("architecture", "--example", name, "--template"))
    own = run_json("architecture", "own.toml", "--samples", "20000")
    assert own == run_json("architecture", "--example", name, "--samples", "20000")
    assert own["monte_carlo"] < own["cdet_pms"] + 3 * own["monte_carlo_error"]
    assert name in "".join(run("architecture", "--help").split())


def test_names_stay_text(folder):
    template = run("architecture", "--template")
    (folder / "own.toml").write_text(template.replace("strategic", r"[red]$\\x{$\u001b[2J"))
    text = run("architecture", "own.toml", "--samples", "0", "--plot", "out.png")
    assert r"[red]$\x{$\x1b[2J" in text and "\x1b" not in text


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["range", "--plot", "out.docx"], "end the name in .png"),
        (["range", "--plot", "nowhere/out.png"], "no folder nowhere"),
        (["range", "missing.toml"], "missing.toml: No such file"),
        (["range", "empty.toml"], "empty.toml: it holds no inputs"),
        (["range", "quick.toml"], "quick.toml: unknown key 'duration_s'"),
        (["range", "--intruder-speed-mps", "fast"], "--intruder-speed-mps: .* not 'fast'"),
        (["risk-ratio", "--desired-m", "nan"], "--desired-m"),
        (["risk-ratio", "--desired-m", "1"], "at least the collision size"),
        (["risk-ratio", "--delay-s", "31"], "must not exceed decision_s"),
        (["sensor", "--integrity-share", "1"], "3 times"),
        (["sensor", "--radar", "rader"], "did you mean 'radar'"),
        (["conflict", "--step-s", "1e-6"], "take a longer step"),
        (["faults", "--duration-s", "5"], "a fault starts at 12 s"),
        (["architecture", "--example", "dron"], "did you mean 'drone'"),
        (["architecture", "--example", "ATC"], "did you mean 'atc-crewed'"),
        (["sensor", "daemon.toml"], "give it as --config daemon.toml"),
        (["architecture", "--crossing-deg", "200"], "crossing_deg"),
        (["architecture", "--samples", "-1"], "samples"),
        (["architecture", "quick.toml", "--example", "afm"], "not both"),
    ],
)
def test_bad_input_is_named(args, message):
    with pytest.raises(InputError, match=message):
        run(*args)


def test_a_misspelt_study_gets_the_nearest_name():
    done = CliRunner().invoke(assess, ["senser"])
    assert done.exit_code == 2 and "did you mean 'sensor'?" in done.stderr


def test_an_example_sensor_is_never_taken_for_the_users():
    assert "The sensor is an example" in run("range")
    assert "example" not in run("range", "--config", "daemon.toml")
