import configparser
import os
import re
import select
import shutil
import signal
import socket
import subprocess
import sys
import urllib.request
from pathlib import Path

import pytest

from daaproc.config import load_config
from daaproc.config.guidance import floor_notice
from daaproc_drivers import format_names
from support.daemon_rig import PATIENCE_S, free_port

DEPLOY = Path(__file__).parents[2] / "deploy"
UNITS = sorted(path.name for path in (DEPLOY / "systemd").glob("*.service"))
EXAMPLES = sorted((DEPLOY / "examples").glob("*.toml"))


def service_of(unit):
    parser = configparser.ConfigParser(interpolation=None)
    parser.read(DEPLOY / "systemd" / unit)
    return parser["Service"]


def values_of(path):
    return dict(re.findall(r"^(\w+)=(\S+)$", path.read_text(), re.MULTILINE))


@pytest.fixture
def systemd(rig):
    """The socket on which systemd would hear from a service."""
    listener = rig.keep(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
    listener.bind(str(rig.folder / "notify"))
    listener.settimeout(PATIENCE_S)
    return listener


@pytest.fixture
def analyze(tmp_path):
    if not shutil.which("systemd-analyze"):
        pytest.skip("needs systemd-analyze")
    for unit in UNITS:
        text = (DEPLOY / "systemd" / unit).read_text()
        text = text.replace("/opt/daaproc/bin", str(Path(sys.executable).parent))
        (tmp_path / unit.replace("@", "@adsb")).write_text(text)

    def run(*args):
        units = sorted(tmp_path.glob("*.service"))
        done = subprocess.run(["systemd-analyze", *args, *units], capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout + done.stderr

    return run


def test_systemd_finds_no_fault(analyze):
    assert "daaproc" not in analyze("verify", "--man=no")


def test_systemd_rates_all_as_hardened(analyze):
    scores = re.findall(r"exposure level for \S+ (\d+\.\d)", analyze("security", "--offline=true"))
    assert len(scores) == 4
    assert max(map(float, scores)) < 2.5


@pytest.mark.parametrize("unit", UNITS)
def test_units_are_watched_and_not_root(unit):
    service = service_of(unit)
    assert (service["Type"], service["User"], service["Restart"]) == ("notify", "daaproc", "always")
    assert float(service["WatchdogSec"]) > 0


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_examples_use_only_what_the_unit_lets_them_write(example):
    config, service = load_config(example), service_of("daaproc.service")
    for address in (config.io.input, config.io.output):
        assert address.startswith(f"ipc:///run/{service['RuntimeDirectory']}/")
    assert config.recorder.directory == f"/var/lib/{service['StateDirectory']}"
    assert config.bridge.radar.sensor in config.radar


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_examples_send_the_pilots_alert_and_have_a_floor(example):
    config = load_config(example)
    assert config.bridge.mavlink.alert == "pilot_alert"
    assert floor_notice(config.guidance) is None


@pytest.mark.parametrize("path", sorted((DEPLOY / "bridges").iterdir()), ids=lambda path: path.stem)
def test_bridge_files_name_real_formats(path):
    values = values_of(path)
    assert values.keys() == {"FORMAT", "SOURCE"}
    assert values["FORMAT"] in format_names()


@pytest.mark.parametrize(
    ("unit", "settings"),
    [
        ("daaproc-display.service", "display.env"),
        ("daaproc-feed@.service", "feeds/ground-station.env"),
        ("daaproc-feed@.service", "feeds/tablet.env"),
    ],
)
def test_a_subscribers_unit_gets_ready_and_is_kept_alive_with_no_daemon(
    rig, systemd, unit, settings
):
    values, port = values_of(DEPLOY / settings), free_port()
    line = re.sub(r"\$\{?(\w+)\}?", lambda name: values[name[1]], service_of(unit)["ExecStart"])
    _, *arguments, _, _ = re.sub(r"\b\d{4,5}\b", str(port), line).split()
    env = {"NOTIFY_SOCKET": systemd.getsockname(), "WATCHDOG_USEC": "400000"}
    process = rig.spawn(*arguments, env=env)
    list(iter(lambda: systemd.recv(4096), b"READY=1"))
    if "display" in unit:
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(f"http://127.0.0.1:{port}/") as page:
            assert b"data-status" in page.read()
    for _ in range(2):
        list(iter(lambda: systemd.recv(4096), b"WATCHDOG=1"))
    process.terminate()
    list(iter(lambda: systemd.recv(4096), b"STOPPING=1"))
    assert process.wait(PATIENCE_S) == 0


def test_the_watchdog_is_fed_only_while_cycles_finish(rig, systemd):
    hang_on_signal = """
import os, signal, time
from daaproc.cli import main
from daaproc.processor import Processor
def hang(*args, **kwargs):
    print("hung", flush=True)
    while not os.path.exists(os.environ["RELEASE"]):
        time.sleep(0.01)
    Processor.packed_report = report
    return report(*args, **kwargs)
report = Processor.packed_report
signal.signal(signal.SIGUSR1, lambda *_: setattr(Processor, "packed_report", hang))
main()
"""
    env = {"NOTIFY_SOCKET": str(rig.folder / "notify"), "WATCHDOG_USEC": "400000"}
    env["RELEASE"] = str(rig.folder / "release")
    daemon = rig.spawn("run", python=("-c", hang_on_signal), env=env, stdout=subprocess.PIPE)
    before_ready = list(iter(lambda: systemd.recv(4096), b"READY=1"))
    assert any(line.startswith(b"STATUS=failed: ") for line in before_ready)
    assert systemd.recv(4096) == b"WATCHDOG=1"

    os.kill(daemon.pid, signal.SIGUSR1)
    assert daemon.stdout.readline() == b"hung\n"
    while select.select([systemd], [], [], 0)[0]:
        systemd.recv(4096)
    assert not select.select([systemd], [], [], 0.8)[0]

    (rig.folder / "release").touch()
    assert systemd.recv(4096) == b"WATCHDOG=1"
    daemon.terminate()
    list(iter(lambda: systemd.recv(4096), b"STOPPING=1"))
    assert daemon.wait(PATIENCE_S) == 0
