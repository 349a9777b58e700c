"""The benchmarks run and report. What they measure is not judged here."""

import json
from collections import Counter

import numpy as np
import pytest

from daaproc_replay.bench import counting, latency, parts


def test_the_live_benchmarks_account_for_every_message(cli):
    result = json.loads(cli("bench", "start", "latency", "adsb", "--seconds", 1, "--json").stdout)
    figures = {figure["name"]: figure for figure in result["figures"]}
    assert "Python 3" in result["hardware"]
    assert all(figure["value"] is not None for figure in figures.values())
    intake, dropped = figures["ADS-B intake"], figures["ADS-B messages dropped"]
    assert intake["value"] + dropped["value"] == 5000
    assert dropped["met"] == (dropped["value"] == 0)


def test_the_table_names_targets(cli):
    table = cli("bench", "guidance", "soak", "--soak-hours", 0).stdout
    assert "at most 25" in table
    assert "Memory growth" in table


def test_back_to_back_scans_are_tracked_and_get_guidance(monkeypatch):
    monkeypatch.setattr(latency, "stone_soup_ms", lambda *_: iter([90.0, 100.0, 200.0]))
    monkeypatch.setattr(latency, "_BURST_GRID_S", 0.01)
    figures = {f.name.removeprefix("Back to back, "): f.value for f in latency.back_to_back(0, 1)}
    assert figures["faster than Stone Soup"] == 100 / figures["scan to report, median"]
    assert figures["tracks in the last report"] >= 25
    assert figures["longest time without guidance"] > 0


@pytest.mark.parametrize(
    ("source", "calls"),
    [
        ("x = np.sqrt(a * a + 1.0)", 3),
        ("x = -a[1:] < 2 * 3", 3),
        ("a[0] += 1; a *= 2", 3),
        ("x = np.add.reduce(a.reshape(2, 2)).tolist()[0] + len(a)", 3),
        ("x = np.linalg.norm(a); y = [max(i, 1) for i in range(3)]; y += [1]", 1),
    ],
)
def test_numpy_calls_are_counted_and_nothing_else(monkeypatch, source, calls):
    monkeypatch.setattr(counting, "counts", Counter())
    counted, plain = ({"np": np, "a": np.arange(4.0)} for _ in range(2))
    exec(counting.counting_code(source, "here"), counted)
    exec(source, plain)
    assert counting.counts["here"] == calls
    assert all(np.array_equal(counted[name], plain[name]) for name in plain.keys() & {"a", "x"})


def test_the_profile_s_parts_add_up():
    results = parts.profile(0)
    total, rows = next(results), [next(results)]
    while sum(row.percent for row in rows) < 100 - 1e-6:
        rows.append(next(results))
    assert sum(row.numpy_calls for row in rows) == pytest.approx(total.value)
    for folder in ("alerting", "processor", "tracking/radar"):
        assert sum(row.numpy_calls for row in rows if row.name.startswith(folder)) > 0
