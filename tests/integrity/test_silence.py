"""Silence never looks like clear sky, over whole flights drawn at random."""

import json

import numpy as np
import pytest

from daaproc.config import Config, with_overrides
from daaproc.processor import Processor
from daaproc_replay.integrity import silence
from daaproc_replay.integrity.flights import MANOEUVRES, STEP_S, draw_flight


@pytest.mark.study
def test_no_report_is_silent_and_few_are_needlessly_degraded():
    counts = silence.study_silence(Config(), 32, profiles=silence.PROFILES)
    assert counts.due > 100
    assert counts.holds, counts


def test_a_processor_that_forgets_its_tracks_is_caught(monkeypatch):
    honest = Processor.report

    def forgetful(self, now_s):
        return honest(self, now_s) | {"tracks": [], "alert": "none", "status": "ok"}

    monkeypatch.setattr(Processor, "report", forgetful)
    counts = silence.study_silence(Config(), 4, profiles=silence.PROFILES)
    assert counts.silent == counts.due > 0
    assert not counts.holds


def test_the_draws_cover_every_kind_and_keep_to_the_envelope():
    config = with_overrides(Config(), alerting={"profile": "f3442"})
    flights = [draw_flight(config, np.random.default_rng(seed)) for seed in range(150)]
    radars = [flight.config.radar["radar"] for flight in flights]
    assert {flight.manoeuvre for flight in flights} == set(MANOEUVRES)
    kinds = {
        (bool(radar.site), flight.settings.elevation, flight.settings.range_rate)
        for radar, flight in zip(radars, flights, strict=True)
    }
    assert len(kinds) == 8
    periods_s = [radar.scan_period_s for radar in radars]
    assert min(periods_s) < 0.25 and max(periods_s) > 4.5
    for flight in flights:
        accel = np.linalg.norm(np.diff(flight.intruders[..., 3:], axis=0), axis=2) / STEP_S
        assert accel.max(initial=0) <= config.envelope.turn_accel_mps2


def test_the_command(cli):
    done = cli("assess", "integrity", "--flights", 3, "--workers", 1, "--json")
    result = json.loads(done.stdout)
    assert (result["flights"], result["reports"], result["silent"]) == (3, 210, 0)
