"""The wheel is whole, and works where there is no checkout."""

import contextlib
import os
import re
import signal
import socket
import subprocess
import sys
import sysconfig
import time
import urllib.request
import venv
import zipfile
from pathlib import Path

import numpy
import pytest

ROOT = Path(__file__).resolve().parents[2]
PACKAGES = (ROOT / "daaproc", ROOT / "drivers/daaproc_drivers", ROOT / "replay/daaproc_replay")
ENVIRONMENT = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, ROOT]
    subprocess.run(build, check=True, capture_output=True, timeout=300)
    return next(folder.glob("*.whl"))


def install(wheel, home):
    """The wheel's command in a new environment. It borrows our dependencies, for no network."""
    venv.create(home, symlinks=True)
    python = home / "bin/python"
    pip = [sys.executable, "-m", "pip", "--python", python, "install", "--no-index", "--no-deps"]
    subprocess.run([*pip, "--no-compile", wheel], check=True, capture_output=True, env=ENVIRONMENT)
    site = Path(sysconfig.get_path("purelib", "venv", {"base": home}))
    # Python reads no .pth files in a folder that one names, so the editable install stays out.
    (site / "borrowed.pth").write_text(str(Path(numpy.__file__).parents[1]))
    paths = subprocess.check_output([python, "-Ic", "import sys; print(*sys.path, sep='\\n')"])
    assert not {str(package.parent) for package in PACKAGES} & set(paths.decode().splitlines())
    return home / "bin/daaproc"


@contextlib.contextmanager
def started(*command, cwd):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(command, cwd=cwd, env=ENVIRONMENT, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def fetch(url, server):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    while True:
        assert server.poll() is None, server.stdout.read()
        try:
            with direct.open(url, timeout=60) as response:
                return response.read().decode()
        except urllib.error.URLError as error:
            if not isinstance(error.reason, ConnectionRefusedError):
                raise
        time.sleep(0.1)


def test_the_wheel_holds_the_three_packages_whole_and_nothing_else(wheel):
    with zipfile.ZipFile(wheel) as opened:
        names = set(opened.namelist())
    sources = {
        path.relative_to(package.parent).as_posix()
        for package in PACKAGES
        for path in package.rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    assert {name for name in names if ".dist-info/" not in name} == sources
    assert "daaproc_replay/sources/scenarios/builtin/demo.toml" in names


def test_demo_display_and_report_work_from_the_installed_wheel(wheel, tmp_path):
    daaproc, folder = install(wheel, tmp_path / "venv"), tmp_path / "work"
    folder.mkdir()
    (folder / "demo").write_text("a file of this name is not the scenario")
    # The others run while the demo waits for its intruder.
    with started(daaproc, "demo", cwd=folder) as demo:
        report = [daaproc, "replay", "head-on", "--from", "+100", "--to", "+103"]
        subprocess.run([*report, "--report", "r.html"], cwd=tmp_path, env=ENVIRONMENT, check=True)
        page = (tmp_path / "r.html").read_text()
        assert "oncoming" in page and "<svg" in page and "<style>" in page

        with socket.create_server(("127.0.0.1", 0)) as free:
            port = str(free.getsockname()[1])
        (tmp_path / "c.toml").write_text(f'[io]\noutput = "ipc://{tmp_path}/out"\n')
        serve = (daaproc, "display", "--config", "c.toml", "--port", port)
        with started(*serve, cwd=tmp_path) as display:
            page = fetch(f"http://127.0.0.1:{port}/", display)
            assert "data-status" in page
            for name in re.findall(r'(?:src|href)="/?([\w/.-]+\.(?:js|css))"', page):
                assert fetch(f"http://127.0.0.1:{port}/{name}", display)

        text = ""
        while not re.search(r"WARNING .*HBKMG: range \d+ m.*Advice: ", text):
            line = demo.stdout.readline()
            assert line, text
            text += line
        demo.send_signal(signal.SIGINT)
        text += demo.communicate(timeout=60)[0]
    assert demo.returncode == 130
    assert "\x1b" not in text and "Traceback" not in text
    assert [path.name for path in folder.iterdir()] == ["demo"]
