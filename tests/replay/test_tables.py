"""Trajectory files as people save them, read through daaproc wellclear."""

import gzip
import math
import re
from datetime import UTC, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daaproc.errors import InputError
from support.replay_kit import rows_of, wellclear, write

HEADER = "timestamp icao24 callsign latitude longitude altitude groundspeed track vertical_rate"
T0 = 1_699_136_000  # 4 November 2023


def table(time=str):
    rows = [HEADER.split()]
    for k in range(4):
        rows.append(
            [
                time(T0 + k),
                "000123",
                "OWN",
                f"{47 + k * 36e-5:.5f}",
                "8.0",
                "3000",
                "77.8",
                "0",
                "0",
            ]
        )
        rows.append(
            [
                time(T0 + k),
                "4248e7",
                "X1",
                f"{47.06 - k * 5e-4:.4f}",
                "8.001",
                "3125",
                "108.1",
                "180",
                "-64",
            ]
        )
    return rows


def text(rows, mark=",", end="\n"):
    return "".join(mark.join(row) + end for row in rows)


def dated(pattern):
    return text(table(lambda t: datetime.fromtimestamp(t, UTC).strftime(pattern)))


def opensky():
    rows = [["time", "icao24", "lat", "lon", "velocity", "heading", "vertrate", "baroaltitude"]]
    for t, name, _, lat, lon, feet, knots, track, fpm in table()[1:]:
        si = (float(knots) * 1852 / 3600, float(track), float(fpm) * 0.00508, float(feet) * 0.3048)
        rows.append([t, name, lat, lon, *map(repr, si)])
    return rows


CLEAN = text(table())
SAME = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf16": text(table(), "\t", "\r\n").encode("utf-16"),
    "utf16-no-bom": CLEAN.encode("utf-16-le"),
    "cr": text(table(), end="\r"),
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "decimal-commas": text(table(), ";").replace(".", ","),
    "quoted-decimal-commas": text([[f'"{c}"' for c in r] for r in table()]).replace(".", ","),
    "thousands": CLEAN.replace("3125", '"3,125"'),
    "german-thousands": text(table(), ";").replace(".", ",").replace("3125", "3.125"),
    "spaces": text(table(), "  "),
    "upper-header": CLEAN.replace(HEADER.replace(" ", ","), HEADER.upper().replace(" ", ",")),
    "padded": text(table(), " , "),
    "reordered": text([row[::-1] for row in table()]),
    "index-column": text([[str(i or ""), *row] for i, row in enumerate(table())]),
    "title": "sep=,\nFlights near Zürich, latitude 47\n\n".encode("cp1252") + CLEAN.encode(),
    "commented-header": "# " + CLEAN,
    "blank-rows": CLEAN.replace("\n", "\n,,,,,,,,\n \n"),
    "unsorted": text([table()[0], *table()[:0:-1]]),
    "joined": CLEAN + "\ufeff" + CLEAN,
    "notes": text([[*row, '"two\nlines"'] for row in table()[1:]]).join(
        [HEADER.replace(" ", ",") + ",notes\n", ""]
    ),
    "guarded-names": CLEAN.replace("000123", "'000123").replace("4248e7", '"=""4248e7"""'),
    "minus-sign": CLEAN.replace("-64", "\u221264"),
    "iso": dated("%Y-%m-%dT%H:%M:%SZ"),
    "pandas": dated("%Y-%m-%d %H:%M:%S+00:00"),
    "zoned": dated("%Y-%m-%dT23:%M:%S+01:00"),
    "dotted": dated("%d.%m.%Y %H:%M:%S"),
    "month-name": dated("%d-%b-%Y %H:%M:%S"),
    "month-first": dated('"%B %d, %Y %I:%M:%S %p"'),
    "full-width": CLEAN.replace("altitude", "altitude\uff08ft\uff09").replace(
        "4248e7", "4248\uff457", 1
    ),
    "milliseconds": text(table(lambda t: f"{t}000")),
    "opensky": text(opensky()),
    "units-in-header": text(
        [
            ["t", "id", "lat_deg", "lon_deg", "Speed (m/s)", "track", "vs [m/s]", "alt_m"],
            *opensky()[1:],
        ]
    ),
}


def evaluate(tmp_path, content, *flags):
    return wellclear(write(tmp_path, "any.name", content), "--ownship", "000123", *flags)


def test_the_clean_file_gives_the_figures_worked_by_hand(tmp_path):
    first, *rest = rows_of(evaluate(tmp_path, CLEAN).stdout)
    assert (first["time_s"], first["intruder"], len(rest)) == (f"{T0}.000", "'4248e7", 3)
    # A degree is 111,171 m north and 76,056 m east here, and 0.015 % more at this height.
    range_m = math.hypot(0.06 * 111_171, 0.001 * 76_056) * 1.00015
    assert float(first["horizontal_separation_m"]) == pytest.approx(range_m, abs=0.2)
    assert float(first["vertical_separation_m"]) == pytest.approx(125 * 0.3048)
    assert float(first["tcpa_s"]) == pytest.approx(range_m / (185.9 * 1852 / 3600), abs=0.01)
    assert first["alert_level"] == "2"


@pytest.mark.parametrize("variant", SAME)
def test_files_as_people_save_them_give_the_same_result(tmp_path, variant):
    done = evaluate(tmp_path, SAME[variant])
    assert done.stdout == evaluate(tmp_path, CLEAN).stdout
    assert "skipped" not in done.stderr


@pytest.mark.parametrize(
    ("content", "flags", "cause"),
    [
        (dated("%d/%m/%Y %H:%M:%S"), ("--dates", "dmy"), "line 2: .*--dates dmy or --dates mdy"),
        (dated("%m/%d/%Y %I:%M:%S %p"), ("--dates", "mdy"), "--dates dmy or --dates mdy"),
        (CLEAN.replace("icao24", "id"), ("--units", "aviation"), "line 1: .*'altitude'.*--units"),
    ],
    ids=["dmy", "mdy", "units"],
)
def test_what_is_ambiguous_names_the_flag_that_settles_it(tmp_path, content, flags, cause):
    with pytest.raises(InputError, match=cause):
        evaluate(tmp_path, content)
    assert evaluate(tmp_path, content, *flags).stdout == evaluate(tmp_path, CLEAN).stdout


def test_a_later_row_can_show_which_number_is_the_day(tmp_path):
    content = dated("%d/%m/%Y %H:%M:%S") + "25/11/2023 10:00:00,abcdef,,40,8,3000,0,0,0\n"
    assert evaluate(tmp_path, content).stdout == evaluate(tmp_path, CLEAN).stdout


@pytest.mark.parametrize(
    ("content", "flags", "note"),
    [
        (dated("%Y-%m-%d %H:%M:%S"), (), "taken as UTC$"),
        (CLEAN, ("--units", "metric"), "velocities do not match"),
        (CLEAN.replace("4248e7", "4.25E+10"), (), "spreadsheet has turned an address"),
        (gzip.compress(CLEAN.encode())[:-6], (), "cut short"),
    ],
    ids=["zone", "units", "address", "gzip"],
)
def test_what_is_assumed_or_suspect_is_said(tmp_path, content, flags, note):
    assert re.search(note, evaluate(tmp_path, content, *flags).stderr)


@pytest.mark.parametrize(
    "damage",
    [
        f"{T0 + 1},4248e7,X1,47.0",
        f"{T0 + 1},4248e7,X1,91,8,3000,100,180,0",
        f"{T0 + 1},4248e7,X1,47,8,inf,100,180,0",
        f"{T0 + 1},4248e7,X1,,,3000,100,180,0",
        f"{T0 + 9},4248e7,X1,47,8,,100,180,0",
        f'{T0 + 1},"4248e7,X1,47,8,3000,100,180,0',
        "1.7E+09,4248e7,X1,47,8,3000,100,180,0",
        "noon,4248e7,X1,47,8,3000,100,180,0",
        "\x1b[2J\x07 noise",
    ],
)
def test_a_damaged_line_is_skipped_and_reported_by_number(tmp_path, damage):
    lines = CLEAN.splitlines()
    done = evaluate(tmp_path, "\n".join([*lines[:5], "", damage, *lines[5:]]))
    assert done.stdout == evaluate(tmp_path, CLEAN).stdout
    assert "skipped line 7: " in done.stderr
    assert "1 skipped, 8 used" in done.stderr


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no header"),
        (HEADER.replace(" ", ","), "nothing to replay"),
        (CLEAN.replace("timestamp", "when"), "line 1: no time column"),
        (CLEAN.replace("altitude", "level"), "line 1: no altitude column"),
        (CLEAN.replace("altitude", "altitude (furlong)"), "cannot be in 'furlong'"),
        (CLEAN.replace("000123", "000124"), r"no aircraft '000123'.*000124 \(4\), 4248e7 \(4\)"),
    ],
    ids=["empty", "header", "time", "altitude", "unit", "ownship"],
)
def test_a_useless_file_gives_one_clear_error(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        evaluate(tmp_path, content)


def test_opensky_rows_count_at_the_time_of_their_position(tmp_path):
    header, *rows = opensky()
    late = [[str(int(row[0]) + 5), *row[1:], row[0]] for row in rows]
    stale = [str(T0 + 300), *rows[1][1:7], "5000", str(T0)]
    content = text([[*header, "lastposupdate"], *late, stale])
    assert evaluate(tmp_path, content).stdout == evaluate(tmp_path, CLEAN).stdout


def test_the_corners_of_the_daa_format(tmp_path):
    content = """## a remark
    lookahead_time = 180 [s]
    Clock; Aircraft; SX; SY; SZ; Track; GroundSpeed; HDot
    [ms]; [none]; [nmi]; [m]; [ft]; [deg]; [m/s]; [fpm]
    0; own; 0; 0; 1000; 0; 40; 0
    0, other ,  0.5  9000 1100 -180 60 0  # by commas and blanks
    1000; "; 0.5; 1; 1100; 180; 60; 0
    1000; "; 0.5; 8940; 1100; 180; 60; 0
    1000; own; 0; 40; 1000; 0; 40; 0
    2000; other; 0.5; 8880; 1100; 180; 60; 0
    """
    found = rows_of(wellclear(write(tmp_path, "any.name", content)).stdout)
    figures = [(row["time_s"], row["intruder"], row["hmd_m"], row["tcpa_s"]) for row in found]
    assert figures == [
        ("0.000", "other", "926.000000", "90.000000"),
        ("1.000", "other", "926.000000", "89.000000"),
    ]


@pytest.mark.parametrize(("above", "below"), [(" ", ", "), (", ", " "), ("\t", ";"), (";", ", ")])
def test_units_count_though_their_row_is_divided_unlike_the_others(tmp_path, above, below):
    head = ["NAME sx sy sz vx vy vz time", "[none] [m] [m] [m] [m/s] [m/s] [m/s] [s]"]
    rows = [f"own 0.0 {40 * t} 300 0 40 0 {t}" for t in range(5)]
    rows += [f"other 500.0 {900 - 50 * t} 300 0 -50 0 {t}" for t in range(5)]
    content = text(map(str.split, head), above) + text(map(str.split, rows), below)
    done = wellclear(write(tmp_path, "mixed.daa", content))
    assert rows_of(done.stdout)[0]["hmd_m"] == "500.000000"
    assert "skipped" not in done.stderr


def test_the_profile_and_a_fixed_ownship(tmp_path):
    path = write(tmp_path, "one.csv", "t,lat,lon,alt_m\n0,47.003,8,500\n1,47.0029,8,500\n")
    levels = [
        rows_of(wellclear(path, "--ownship", place, "--profile", "f3442").stdout)[0]["alert_level"]
        for place in ("47,8,500", "47,8,500ft", "-47,-172,500")
    ]
    assert levels == ["3", "0", "0"]


def test_a_file_with_no_intruder_says_so(tmp_path):
    path = write(tmp_path, "one.csv", "t,name,lat,lon,alt_m\n0,own,47,8,500\n1,own,47.001,8,500\n")
    done = wellclear(path, "--ownship", "own")
    assert rows_of(done.stdout) == [] and "no other aircraft" in done.stderr


def test_single_geometries_may_have_their_headings_in_words(tmp_path):
    names = ("Rel {} (m)", "Intruder V{} Mps", "own-v{}-mps")
    header = ",".join(name.format(axis) for name in names for axis in "XYZ")
    path = write(tmp_path, "g.csv", f"{header}\n300,9000,0,0,-60,0,0,40,0\n")
    (row,) = rows_of(wellclear(path).stdout)
    assert (row["hmd_m"], row["tcpa_s"]) == ("300.000000", "90.000000")


@settings(max_examples=60)
@given(st.lists(st.tuples(st.integers(0, len(CLEAN)), st.binary(max_size=4)), max_size=6))
def test_no_damage_gives_anything_but_a_result_or_an_input_error(tmp_path_factory, edits):
    content = bytearray(CLEAN.encode())
    for place, replacement in edits:
        content[place : place + 2] = replacement
    try:
        found = rows_of(evaluate(tmp_path_factory.getbasetemp(), bytes(content)).stdout)
    except InputError:
        return
    assert all(math.isfinite(float(row["horizontal_separation_m"])) for row in found)
