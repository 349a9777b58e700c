import io

import pytest
from rich.console import Console

from daaproc.cli.advice import advice_lines
from daaproc.cli.report_text import report_line, report_table
from daaproc.cli.view import View
from daaproc.config import Config
from daaproc.processor import Processor
from support.daemon_rig import adsb, ownship

T = 1_700_000_000.0  # 22:13:20 UTC


def picture(*others):
    processor = Processor(Config())
    for message in (ownship(T), *others):
        processor.submit(message, T)
    return processor.report(T), processor.advise()


def console(**options):
    return Console(file=io.StringIO(), width=80, **{"force_terminal": False} | options)


def drawn(*args):
    screen = console()
    screen.print(report_table(*args))
    return screen.file.getvalue()


def test_a_line_names_the_intruder_and_its_numbers():
    report, guidance = picture(adsb(T, 3000, speed_mps=50, callsign="HBXYZ"))
    line = report_line(report, guidance)
    assert line.startswith("22:13:20.0Z ok | 1 track, warning | WARNING #")
    # tau_mod = (3000^2 - 1222.3^2) / (3000 * 50)
    assert "A1B2C3 HBXYZ: range 3000 m, bearing 000, height +0 m, tau 50 s, miss 0 m, risk " in line
    assert line.endswith(f"Advice: {guidance['text']}")


def test_failed_never_reads_as_clear():
    processor = Processor(Config())
    report, guidance = processor.report(T), processor.advise()
    for text in (report_line(report, guidance), " ".join(drawn(report, guidance).split())):
        assert "failed" in text
        assert "cannot judge" in text
        assert "no alert" not in text


def test_the_table_puts_the_threat_first_and_owns_up_to_the_rest():
    far = [adsb(T, 40_000 + 1000 * n, f"00000{n}") for n in range(5)]
    text = drawn(*picture(*far, adsb(T, 900, callsign="HBXYZ123")), 2)
    assert text.index("A1B2C3 HBXYZ123") < text.index("000000")
    assert "and 4 less urgent tracks" in text


@pytest.mark.parametrize("terminal", [False, True])
@pytest.mark.parametrize(
    ("callsign", "shown"),
    [
        ("\x1b]0;x\x07", r"\x1b]0;x\x07"),
        ("[/red][b]", "[/red][b]"),
        (":smile:", ":smile:"),
        ("a\r\nb\x9b", r"a\r\nb\x9b"),
        ("\u202eab", r"\u202eab"),
    ],
)
def test_a_call_sign_stays_text(terminal, callsign, shown):
    screen = console(force_terminal=terminal, _environ={"TERM": "xterm"})
    with View(console=screen) as view:
        view.show(*picture(adsb(T, 900, callsign=callsign)))
    assert shown in screen.file.getvalue()
    assert callsign == shown or callsign not in screen.file.getvalue()


def test_a_pipe_gets_every_change_and_otherwise_a_line_a_second():
    (quiet, _), (warning, _), screen = picture(adsb(T, 50_000)), picture(adsb(T, 900)), console()
    with View(console=screen) as view:
        for report, after_s in [
            (quiet, 0),
            (quiet, 0.5),
            (quiet, 1),
            (warning, 1.1),
            (warning, 1.2),
        ]:
            view.show(report | {"t": T + after_s})
        view.stale("stale")
        view.stale("stale")
        view.show(warning | {"t": T + 1.3})
    assert [line.split()[0] for line in screen.file.getvalue().splitlines()] == [
        *("22:13:20.0Z", "22:13:21.0Z", "22:13:21.1Z", "stale;", "22:13:21.3Z")
    ]


def test_stale_takes_the_table_off_the_screen():
    screen = console(force_terminal=True, _environ={"TERM": "xterm"})
    with View(console=screen) as view:
        view.show(*picture(adsb(T, 900)))
        view.stale("stale")
    assert "A1B2C3" not in screen.file.getvalue().partition("nothing is known")[2]
    assert "nothing is known" in screen.file.getvalue()


def test_bands_join_across_north():
    edges = [(0, 20, "warning"), (20, 30, "corrective"), (30, 340, "none"), (340, 360, "warning")]
    track = [dict(zip(("low", "high", "level"), band, strict=True)) for band in edges]
    guidance = {
        "text": "Turn right",
        "limited": {"track_deg": track, "ground_speed_mps": [], "vertical_speed_mps": []},
        "threats": [{"id": 3, "time_to_last_turn_s": 12.2}, {"id": 4, "time_to_last_turn_s": None}],
    }
    assert advice_lines(guidance) == [
        "Advice: Turn right",
        "Tracks to avoid: 340 to 030",
        "Last moment to turn: #3 in 12 s",
    ]


def test_an_unknown_height_is_never_level():
    cycle = picture(adsb(T, 900, alt_geo_m=None, alt_baro_m=None))
    assert "height unknown, " in report_line(*cycle)
    assert "no_altitude" in report_line(*cycle)
    row = next(line for line in drawn(*cycle).splitlines() if "A1B2C3" in line)
    assert "unknown" in row
    assert "+0" not in row


@pytest.mark.parametrize("width", [45, 80])
def test_a_silent_aircraft_shows_its_age_and_flags_at_any_width(width):
    processor = Processor(Config())
    processor.submit(adsb(T, 30_000, nacp=None), T)
    for t in (T + 15, T + 16):
        processor.submit(ownship(t), t)
        processor.submit({"type": "heartbeat", "t": t}, t)
    report = processor.report(T + 16)
    number, text = report["tracks"][0]["id"], drawn(report, None, 20, width)
    assert f"coasting: #{number} for 16 s" in text
    assert f"assumed_quality: #{number}" in text
    assert f"coasting: #{number} for 16 s" in report_line(report)


def test_pilot_alert_leads_and_alert_stands_beside_it():
    report, _ = picture(adsb(T, 900), adsb(T, 1000, "000002"))
    nearer, farther = sorted(report["tracks"], key=lambda track: track["rel_pos_enu_m"][1])
    nearer["pilot_alert"] = "none"
    report["pilot_alert"] = farther["pilot_alert"] = "corrective"
    heading, first, second = report_line(report).split(" | ")[1:]
    assert heading == "2 tracks, corrective (warning not ruled out)"
    assert first.startswith(f"CORRECTIVE (warning not ruled out) #{farther['id']} 000002")
    assert second.startswith("NONE (warning not ruled out)")
    assert drawn(report).index("corrective warning?") < drawn(report).index("none warning?")
    for fields in (report, nearer, farther):  # as from an older daemon
        del fields["pilot_alert"]
    assert "2 tracks, warning | WARNING #" in report_line(report)


def test_an_aircraft_with_no_bearing_is_shown_and_a_no_track_one_is_not_named():
    report, _ = picture(adsb(T, 900, callsign="PRIVATE"))
    report["tracks"][0]["flags"] = ["no_track"]
    heard = {"sensor": "flarm", "address": "39299C", "range_m": 1400.0, "rel_height_m": None}
    report["unlocated"] = [heard | {"alarm": True, "age_s": 0.5}]
    for text in (report_line(report), " ".join(drawn(report).split())):
        assert "ALARM 39299C by flarm: bearing unknown, range about 1400 m, height unknown" in text
        assert "PRIVATE" not in text
        assert "A1B2C3" not in text


def test_a_narrow_terminal_keeps_the_name_and_whole_numbers():
    screen = console()
    screen.width = 45
    screen.print(report_table(*picture(adsb(T, 900, callsign="HBXYZ123")), width=45))
    row = next(line for line in screen.file.getvalue().splitlines() if "A1B2C3" in line)
    assert row.split()[-4:] == ["warning", "900", "000", "+0"]
