import os
import signal
import subprocess
import sys
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# A configuration installed on this machine must not reach the commands under test.
os.environ["DAAPROC_CONFIG"] = ""

import pytest
from hypothesis import HealthCheck, settings

from daaproc_replay.common.jobs import usable_cores

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parent.parent

# A script's background job inherits SIGINT as ignored, and would hand that on to its children.
# A handler is not inherited: with one here, they start with the default.
if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
    signal.signal(signal.SIGINT, lambda *_: None)


@pytest.fixture(scope="session")
def data():
    """The folder of reference data, which has its own licences and is not part of the project."""
    folder = Path(os.environ.get("DAAPROC_TEST_DATA", ROOT.parent / "shared" / "data")).resolve()
    if not folder.is_dir():
        pytest.skip(f"no reference data at {folder}; set DAAPROC_TEST_DATA")
    return folder


@pytest.fixture(scope="session")
def cli():
    """Run the daaproc command as a process, and check its exit status."""

    def run(*args, status=0, timeout=300, **kwargs):
        done = subprocess.run(
            [sys.executable, "-m", "daaproc", *map(str, args)],
            capture_output=True,
            text=True,
            timeout=timeout,
            **kwargs,
        )
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
        return done

    return run


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than the cores, since the tests of the daemon and the pages mostly wait."""
    return usable_cores() + 1


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("DAAPROC_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"skipped, which DAAPROC_NO_SKIPS forbids: {report.longrepr}"
    return report
