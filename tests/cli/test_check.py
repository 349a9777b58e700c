import json

from support.daemon_rig import PATIENCE_S, Sky


def test_a_sensor_that_is_not_fitted_is_not_shown_as_missing(rig, cli):
    rig.thread()
    assert "not expected" not in cli("check", "--config", rig.path, "--wait", 0.5).stdout
    sky = Sky(rig.config)
    sky.sensors.remove("radar")
    rig.keep(sky)
    shown = cli("check", "--config", rig.path, "--require-ok", "--wait", PATIENCE_S).stdout
    assert "radar never heard, and not expected" in " ".join(shown.split())


def test_listen_gives_programs_the_status_under_an_empty_sky(rig, cli):
    rig.thread()
    report = json.loads(cli("listen", "--config", rig.path, "--json", "--count", 1).stdout)
    assert (report["status"], report["tracks"]) == ("failed", [])
    assert "no ownship" in report["reasons"][0]
