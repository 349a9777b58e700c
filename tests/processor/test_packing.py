"""The report's bytes are those that the msgpack library would give."""

import math
import struct

import msgpack
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from daaproc.config import Config, with_overrides
from daaproc.messages import Report
from daaproc.processor import Processor
from daaproc.processor.row_packer import FLOAT, RowPacker, entries

T = 1_700_000_000.0
PACKER = RowPacker({"a": FLOAT, "b": [FLOAT, FLOAT], "c": {"d": FLOAT, "e": False}})
# Its bytes begin as those of a packed NaN do.
LIKE_A_NAN = struct.unpack(">d", b"\xcb\x7f\xf8" + bytes(5))[0]


@given(st.lists(st.tuples(*[st.floats()] * 4, st.booleans()), min_size=1, max_size=5))
@example([(LIKE_A_NAN, LIKE_A_NAN, 0.0, -math.nan, True)])
def test_rows_pack_as_their_maps_do(rows):
    packed = PACKER.pack(np.array([row[:4] for row in rows]), np.array([row[4] for row in rows]))
    for found, row in zip(packed, rows, strict=True):
        a, b0, b1, d, e = (value if math.isfinite(value) else None for value in row)
        assert found == entries({"a": a, "b": [b0, b1], "c": {"d": d, "e": e}})
        assert b"\x83" + found == msgpack.packb(msgpack.unpackb(b"\x83" + found))


@pytest.mark.parametrize("count", [0, 1, 15, 16, 300])
def test_both_topics_are_plain_msgpack(count):
    processor = Processor(with_overrides(Config(), alerting={"conflict_tracks": 1}))
    place = {"t": T, "lon_deg": 8.0, "alt_baro_m": 900.0}
    processor.submit(place | {"type": "ownship", "lat_deg": 47.0, "vel_enu_mps": [0, 40, 0]}, T)
    for n in range(count):
        lat_deg = 47.03 + n % 2 + n / 1e4
        other = {"address": f"A{n:05}", "lat_deg": lat_deg, "vel_enu_mps": [0, -50, 0]}
        processor.submit(place | other | {"type": "adsb", "callsign": "Zoë"}, T)
    processor.report(T)
    processor.advise()
    packed = processor.packed_report(T, {}, ())
    whole, alerts = msgpack.unpackb(packed.frame()), msgpack.unpackb(packed.alerts_only().frame())
    assert packed.frame() == msgpack.packb(whole) == msgpack.packb(packed.as_map())
    assert Report.model_validate(whole).model_dump(mode="json", exclude_unset=True) == whole
    assert sum("conflict" in track for track in whole["tracks"]) == min(count, 1)
    assert alerts == whole | {"tracks": whole["tracks"][::2]}
    assert packed.alerts_only().ids == [track["id"] for track in alerts["tracks"]]
