"""Configuration files as people write them."""

import pytest

from daaproc.config import PROFILES, Config, load_config
from daaproc.errors import InputError
from daaproc.units import FT

TEXT = """# Zürich
[alerting]
profile = "mine"

[profiles.mine]
dmod_m = 300.5

[radar.Nose]
max_range_m = 2000
"""


def load(tmp_path, content):
    path = tmp_path / "c.toml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_config(path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_any_editor_saves_the_same_configuration(tmp_path, encoding, line_end):
    text = TEXT.replace("dmod_m", "DMOD_m").replace("alerting", "Alerting").replace("\n", line_end)
    config = load(tmp_path, text.encode(encoding))
    assert (config.profile.dmod_m, config.radar["Nose"].max_range_m) == (300.5, 2000)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "[alerting]\nintegrity_rsk = 1e-6",
            "alerting: unknown key 'integrity_rsk'; did you mean 'integrity_risk'?",
        ),
        ('profile = "f3442"', "unknown key 'profile'; put it under [alerting]"),
        ('profil = "f3442"', "did you mean 'profile'? put it under [alerting]"),
        ('[io]\nProfile = "f3442"', "io: unknown key 'Profile'; put it under [alerting]"),
        ("[adsb]\nsigma_range_m = 9", "put it under [radar.NAME]"),
        ("[mavlink]\noutput = false", "write [bridge.mavlink]"),
        ("```toml\n[alerting]\n```", "line 1, column 1); remove the lines of ```"),
        ('[alerting]\nperiod_s = "1 s"', "period_s: write a plain number"),
        ("[radar.a]\noffset_frd_m = 4", "write a list, in square brackets, not 4"),
        (
            "[[radar.a.fixed_places]]\nlat_deg = 47\nlon_deg = 8",
            "fixed_places.0.radius_m: this key is needed (tables are counted from 0)",
        ),
        ("[alerts]", "did you mean 'alerting'?"),
        (
            "[radar.a]\nsigma_range = 1",
            "radar.a: unknown key 'sigma_range'; did you mean 'sigma_range_m'?",
        ),
        ("[radar]\nsigma_range_m = 1", "write [radar.NAME]"),
        ('[alerting]\nprofile = "do-365"', "did you mean 'do365'?"),
        ("[alerting]\nperiod_s = 0,5", "line 2, column 13); write numbers with a decimal point"),
        ("[alerting]\nperiod_s = true", "'period_s' takes a number"),
        ("[alerting]\nperiod_s = nan", "alerting.period_s"),
        ("[alerting]\nintegrity_risk = 0", "alerting.integrity_risk"),
        ("[alerting]\nprofile = \u201cnmac\u201d", "use straight quotes"),
        ("[profiles.x]\nwarning_time_s = 90", "corrective_time_s >= warning_time_s"),
        ("[profiles.nmac]", "that name is built in"),
        ("[radar.adsb]", "taken by another input"),
        (b'[alerting]\nprofile = "\xfc"', "save the file as UTF-8"),
    ],
)
def test_an_error_names_the_file_and_the_cause(tmp_path, text, words):
    with pytest.raises(InputError, match=r"c\.toml") as caught:
        load(tmp_path, text)
    assert words in str(caught.value)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"nowhere\.toml: No such file"):
        load_config(tmp_path / "nowhere.toml")


def test_a_configuration_survives_json(tmp_path):
    for config in (Config(), load(tmp_path, TEXT)):
        assert Config.model_validate_json(config.model_dump_json()) == config


@pytest.mark.parametrize(
    ("name", "feet", "times"),
    [
        ("do365", (4010.24, 700, 450), (35, 55, 55, 25)),
        ("do365-noncoop", (2200, 450, 450), (0, 55, 55, 25)),
        ("do365-terminal", (1500, 450, 450), (0, 45, 45, 45)),
        ("f3442", (2000, 250, 250), (0, 55, 55, 25)),
        ("nmac", (500, 100, 100), (0, 55, 55, 25)),
    ],
)
def test_profiles_have_their_standards_figures(name, feet, times):
    profile = PROFILES[name]
    assert [m / FT for m in (profile.dmod_m, *profile.heights_m[:2])] == pytest.approx(
        feet, abs=0.01
    )
    assert (profile.tau_mod_s, *profile.times_s) == times
