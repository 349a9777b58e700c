import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PACKAGES = (ROOT / "daaproc", ROOT / "drivers/daaproc_drivers", ROOT / "replay/daaproc_replay")


def test_the_wheel_holds_the_three_packages_whole_and_nothing_else(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True, timeout=300)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        names = set(wheel.namelist())
        points = wheel.read(next(name for name in names if name.endswith("entry_points.txt")))
    sources = {
        path.relative_to(package.parent).as_posix()
        for package in PACKAGES
        for path in package.rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    assert {name for name in names if ".dist-info/" not in name} == sources
    assert "daaproc_replay/sources/scenarios/builtin/demo.toml" in names
    assert "daaproc_replay/report/page/page.css" in names
    assert b"daaproc = daaproc.cli:main" in points
    assert b"demo = daaproc_replay.cli.demo:demo" in points
