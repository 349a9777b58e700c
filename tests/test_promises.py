"""What docs/api.md promises is still there, and stored files of each format version still open.

The recording's and the message log's fixtures are opened beside the tests of their readers.
"""

from daaproc.config import load_config
from daaproc.messages import Guidance, Report
from support.promises import FIXTURE, ROOT, current, promised


def test_nothing_promised_is_gone():
    assert sorted(promised() - current()) == []


def test_everything_public_is_held():
    assert sorted(current() - promised()) == [], "run: python tests/support/promises.py"


def test_a_version_1_configuration_opens_whole():
    config = load_config(FIXTURE.with_name("config-v1.toml"))
    assert (config.profile.dmod_m, config.alerting.integrity_risk) == (300, 1e-7)
    assert config.radar["tower"].site.lat_deg == 47.3
    assert config.radar["nose"].offset_frd_m == (1.5, 0, 0.2)
    assert (config.ownship.address, config.adsb.latency_s) == ("A1B2C3", 2)
    assert (config.guidance.axes, config.recorder.total_mb) == (("track",), 500)
    assert (config.io.output, config.bridge.mavlink.output_hz) == ("tcp://127.0.0.1:6001", 1)


def test_the_closed_lists_of_reports_never_grow():
    """A released client refuses a word that it does not know."""
    levels = ["none", "preventive", "corrective", "warning"]
    released = {
        "Report.status": ["ok", "degraded", "failed"],
        "Report.alert": levels,
        "Report.pilot_alert": levels,
        "Track.alert": levels,
        "Track.pilot_alert": levels,
        "Track.nominal_alert": levels,
        "Track.address_kind": ["icao", "anonymous", "tisb_track", "vehicle", "other"],
        "SensorHealth.state": ["ok", "stale", "distrusted", "unheard"],
        "Guidance.advice": ["unavailable", "none", "maintain", "manoeuvre"],
        "Guidance.direction": ["track"],
        "Band.level": ["none", "corrective", "warning"],
        "Recommendation.turn": ["left", "right"],
        "Threat.alert": levels,
    }
    schemas = {}
    for model in (Report, Guidance):
        schema = model.model_json_schema()
        schemas |= {model.__name__: schema, **schema["$defs"]}
    for name, words in released.items():
        model, field = name.split(".")
        option = (schema := schemas[model]["properties"][field]).get("anyOf", [schema])[0]
        assert option.get("enum", [option.get("const")]) == words, name


def test_the_released_pages_keep_their_names():
    released = (
        *("api", "architecture", "assess", "campaigns", "configuration", "daemon", "drivers"),
        *("guidance", "integrating", "integrity", "messages", "method", "performance", "replay"),
        "scenarios",
    )
    assert [name for name in released if not (ROOT / "docs" / f"{name}.md").exists()] == []
