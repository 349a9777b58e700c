"""readsb's and dump1090's JSON: aircraft.json, an aggregator's, one aircraft a line, and traces."""

import json
import math
import re
from typing import Any

from daaproc.config import Config
from daaproc.text import encoding_of
from daaproc.units import FPM, FT, KT
from daaproc_drivers import own_feed
from daaproc_drivers.clocks import DeviceClock
from daaproc_drivers.codec import Codec, FrameError
from daaproc_drivers.geometry import scaled, velocity_enu
from daaproc_drivers.lines import TextDecoder
from daaproc_drivers.recent import Recent
from daaproc_drivers.traffic import Fields, clean_callsign, clean_squawk, hex_address

MAX_DOCUMENT_CHARACTERS = 1 << 24

# No inner object opens with these keys, so they find the next document after a damaged one.
_START = re.compile(r'\{\s{0,32}"(?:now|icao|aircraft|ac)"')
_START_CHARACTERS = 48
_CONTENT = re.compile(r"[^\s\0\x1a\ufeff]")
# By readsb's "type": the link, and what an address with a tilde is.
_SOURCES = {
    "adsb_other": ("adsb", "anonymous"),
    "adsr_icao": ("adsr", "other"),
    "adsr_other": ("adsr", "anonymous"),
    "tisb_icao": ("tisb", "other"),
    "tisb_other": ("tisb", "anonymous"),
    "tisb_trackfile": ("tisb", "tisb_track"),
    "mlat": ("mlat", "other"),
    "adsc": ("mlat", "other"),
    "other": ("mlat", "other"),
}
_CODES = {"nacp": "nac_p", "nacv": "nac_v", "nic": "nic", "sil": "sil", "gva": "gva", "sda": "sda"}
# The daemon refuses what is older, and would count it.
_USABLE_AGE_S = 14.0
# Ages are rounded to 0.1 s, so the time of one position wavers from snapshot to snapshot.
_SAME_FIX_S = 0.25
_LONG_PAST_S = 60.0
_NEWER_ALTITUDE_S = 2.0
# So many aircraft do not all have equal geometric and pressure altitudes by chance.
_COINCIDENCES = 3
_EARLIEST_MS = 1e11
_TRACE_DETAILS_S = 300.0
_TRACE_GEOMETRIC = 8


class ReadsbCodec(Codec):
    """Each position goes out once, at the time when it was received."""

    polled = True

    def __init__(self, config: Config, start_s: float = 0.0) -> None:
        super().__init__(config, start_s)
        self._text = TextDecoder()
        self._buffer = ""
        self._next_line = 1
        self._clock = DeviceClock(self, period_s=math.inf)
        self._snapshot_s: float | None = None
        self._sent: Recent[str, tuple[float, float, float]] = Recent(20_000)
        self._uat = self._copies_heights = False

    @classmethod
    def recognises(cls, head: bytes) -> bool:
        text = head.decode(encoding_of(head), errors="replace").lstrip()
        keys = set(re.findall(r'"(now|aircraft|ac|hex|icao|trace)"\s*:', text))
        marks = ({"now", "aircraft"}, {"now", "hex"}, {"aircraft", "hex"}, {"icao", "trace"})
        keys |= {"aircraft"} if "ac" in keys else set()
        return text.startswith("{") and any(mark <= keys for mark in marks)

    def read(self, data: bytes, now_s: float | None) -> None:
        searched = max(1, len(self._buffer) - _START_CHARACTERS)
        self._buffer += self._text.decode(data, live=now_s is not None)
        begin = 0
        for start in _START.finditer(self._buffer, searched):
            self._read_text(self._buffer[begin : start.start()], now_s)
            begin = start.start()
        self._buffer = self._buffer[begin:]
        if len(self._buffer) > MAX_DOCUMENT_CHARACTERS:
            self._buffer = ""
            self.reject(f"a document of over {MAX_DOCUMENT_CHARACTERS} characters")
        elif now_s is not None and _looks_whole(self._buffer):
            self.end_packet(now_s)  # It must not wait for the next document to begin.

    def end_packet(self, now_s: float | None) -> None:
        text, self._buffer = self._buffer, ""
        self._read_text(text, now_s)

    def end(self, now_s: float | None) -> None:
        self._buffer += self._text.decode(b"", live=now_s is not None, final=True)
        self.end_packet(now_s)

    def _read_text(self, text: str, now_s: float | None) -> None:
        decoder, position = json.JSONDecoder(parse_int=float), 0
        first_line = self._next_line
        self._next_line += text.count("\n")
        while content := _CONTENT.search(text, position):
            try:
                document, position = decoder.raw_decode(text, content.start())
                self._read_document(document, now_s)
            except FrameError as error:
                self.reject(str(error))
            except (json.JSONDecodeError, RecursionError) as error:
                self.line = first_line + getattr(error, "lineno", 1) - 1
                self.reject(f"not JSON: {getattr(error, 'msg', 'nested too deeply')}")
                self.line = None
                return

    def _read_document(self, document: object, now_s: float | None) -> None:
        if not isinstance(document, dict):
            raise FrameError("not a JSON object")
        if "trace" in document and now_s is None:
            self._read_trace(document)
            return
        if "ac" in document:  # The aggregators' layout, in which no aircraft may be null.
            document = {"aircraft": document["ac"] or []} | document
        snapshot_s = _snapshot_s(document)
        aircraft = document.get("aircraft", [document] if "hex" in document else None)
        if snapshot_s is None or not isinstance(aircraft, list):
            raise FrameError('not an aircraft.json: it needs "now" and "aircraft"')
        previous_s, self._snapshot_s = self._snapshot_s, snapshot_s
        t = snapshot_s
        if now_s is not None:
            if snapshot_s == previous_s and "aircraft" in document:
                return
            t = self._clock.stamp(snapshot_s, now_s)
            # A dead readsb leaves its last file behind. Only a clock that moves proves otherwise.
            if previous_s is None and not self._clock.believed:
                self.note('nothing counts as new until "now" moves on, as it is not the present')
                # Under their own dates they show the user what is there; the daemon refuses them.
                if now_s - snapshot_s > _LONG_PAST_S:
                    self._read_snapshot(aircraft, snapshot_s, snapshot_s, None)
                    self._sent.clear()
                return
        self.alive(t)
        self._read_snapshot(aircraft, snapshot_s, t, now_s)

    def _read_snapshot(
        self, aircraft: list[Any], snapshot_s: float, t: float, now_s: float | None
    ) -> None:
        self.counts["snapshots"] += 1
        self._judge_heights(aircraft)
        for entry in aircraft:
            self.counts["aircraft"] += 1
            try:
                self._read_aircraft(entry, snapshot_s, t, now_s)
            except FrameError as error:
                self.reject(str(error))

    def _judge_heights(self, aircraft: list[Any]) -> None:
        """skyaware978 writes the pressure altitude into alt_geom as well."""
        entries = [entry for entry in aircraft if isinstance(entry, dict)]
        self._uat |= any("uat_version" in entry for entry in entries)
        pairs = [(entry.get("alt_baro"), entry.get("alt_geom")) for entry in entries]
        same = [a == b for a, b in pairs if isinstance(a, float) and isinstance(b, float)]
        self._copies_heights = self._uat or (len(same) >= _COINCIDENCES and all(same))

    def _read_aircraft(self, entry: Any, snapshot_s: float, t: float, now_s: float | None) -> None:
        if not isinstance(entry, dict):
            raise FrameError("an aircraft that is not a JSON object")
        fields = _report(entry)
        if fields is None:
            return
        if _is_own_feed(entry) and own_feed.ignored_by(self):
            return
        if self._copies_heights and fields["alt_baro_m"] in (None, fields["alt_geo_m"]):
            fields["alt_geo_m"] = None
        age_s = _number(entry, "seen_pos")
        if age_s is None or age_s < 0:
            raise FrameError(f"{fields['address']}: a position with no age (seen_pos)")
        fix = snapshot_s - age_s, fields["lat_deg"], fields["lon_deg"]
        last = self._sent.get(fields["address"])
        if last and last[1:] == fix[1:] and abs(last[0] - fix[0]) < _SAME_FIX_S:
            return
        self._sent[fields["address"]] = fix
        if now_s is not None and now_s - (t - age_s) > _USABLE_AGE_S:
            self.counts["old positions"] += 1
            if last:  # Else it is only an aircraft that was lost before the bridge began.
                self.discard(f"positions that are over {_USABLE_AGE_S:.0f} s old when they come")
            return
        # Replies keep the altitude newer than the position: its climb would be counted twice.
        if fields["vel_enu_mps"] and age_s - (_number(entry, "seen") or 0.0) > _NEWER_ALTITUDE_S:
            east, north, _ = fields["vel_enu_mps"]
            fields["vel_enu_mps"] = None if east is None else (east, north, None)
            fields["other_climb_mps"] = None
        self.emit(fields | {"t": t - age_s})

    def _read_trace(self, document: dict[str, Any]) -> None:
        start_s, points = _number(document, "timestamp"), document["trace"]
        if start_s is None or not isinstance(points, list):
            raise FrameError('not a trace: it needs "timestamp" and a list of points')
        details: Fields = {}
        details_s = -math.inf
        for point in points:
            self.counts["points"] += 1
            try:
                entry = _trace_entry(point)
                t = start_s + (_number(entry, "after") or 0.0)
                if isinstance(entry.get("details"), dict):
                    kept = (*_CODES.values(), "flight", "squawk")
                    details, details_s = {key: entry["details"].get(key) for key in kept}, t
                if t - details_s <= _TRACE_DETAILS_S:
                    entry |= details
                if fields := _report(entry | {"hex": document.get("icao")}):
                    self.alive(t)
                    self.emit(fields | {"t": t})
            except FrameError as error:
                self.reject(str(error))


def _looks_whole(text: str) -> bool:
    return text.endswith(("}", "}\n", "}\r\n")) and text.count("{") == text.count("}")


def _snapshot_s(document: dict[str, Any]) -> float | None:
    now = document.get("now")
    if isinstance(now, float) and now >= _EARLIEST_MS:
        return _number({"now": now / 1000}, "now")
    return _number(document, "now")


def _is_own_feed(entry: dict[str, Any]) -> bool:
    heard = str(entry.get("type")).startswith(("adsb_", "adsr_", "tisb_"))
    return entry.get("squawk") == own_feed.SQUAWK and not heard


def _number(entry: dict[str, Any], *keys: str) -> float | None:
    """The first of these keys that is present."""
    for key in keys:
        value = entry.get(key)
        if isinstance(value, float) and abs(value) < 1e11:
            return value
        if value is not None:
            raise FrameError(f'"{key}" is not a usable number')
    return None


def _trace_entry(point: object) -> Fields:
    """A point of a trace, under the keys of aircraft.json."""
    if not isinstance(point, list) or len(point) < 6 or point[0] is None:
        raise FrameError("a point of the trace is not a list of at least six values")
    keys = "after lat lon alt_baro gs track flags baro_rate details type alt_geom geom_rate"
    entry = dict(zip(keys.split(), point, strict=False))
    if int(_number(entry, "flags") or 0) & _TRACE_GEOMETRIC and entry["alt_baro"] != "ground":
        entry["alt_geom"] = entry.pop("alt_baro")
    return entry


def _report(entry: dict[str, Any]) -> Fields | None:
    """An aircraft as a message with no time yet; None if it has no position."""
    lat_deg, lon_deg = _number(entry, "lat"), _number(entry, "lon")
    if lat_deg is None or lon_deg is None or lat_deg == lon_deg == 0:
        return None
    identity = hex_address(entry["hex"]) if isinstance(entry.get("hex"), str) else None
    if identity is None:
        raise FrameError('an aircraft whose "hex" is not an address')
    address, icao = identity
    source = entry.get("type")
    link, kind = _SOURCES.get(source if isinstance(source, str) else "", ("adsb", "other"))
    for relay in ("tisb", "mlat"):
        if isinstance(entry.get(relay), list) and "lat" in entry[relay]:
            link = relay

    on_ground = "ground" in (entry.get("alt_baro"), entry.get("altitude"))
    baro_ft = None if on_ground else _number(entry, "alt_baro", "altitude")
    speed_mps = scaled(_number(entry, "gs", "speed"), KT)
    track_deg = _number(entry, "track", "true_heading") if on_ground else _number(entry, "track")
    up_mps = scaled(_number(entry, "geom_rate", "baro_rate", "vert_rate"), FPM)
    # readsb keeps each rate for a minute and gives no age, so either may be the stale one.
    other_fpm = None if entry.get("geom_rate") is None else _number(entry, "baro_rate")
    codes = {name: _number(entry, key) for name, key in _CODES.items()}
    return {
        "type": "adsb",
        "address": address,
        "address_kind": "icao" if icao else kind,
        "link": link,
        "lat_deg": lat_deg,
        "lon_deg": lon_deg,
        "alt_baro_m": scaled(baro_ft, FT),
        "alt_geo_m": scaled(_number(entry, "alt_geom"), FT),
        "vel_enu_mps": velocity_enu(speed_mps, track_deg, up_mps),
        "other_climb_mps": scaled(other_fpm, FPM),
        "callsign": clean_callsign(entry.get("flight")),
        "squawk": clean_squawk(entry["squawk"]) if isinstance(entry.get("squawk"), str) else None,
        "on_ground": on_ground if on_ground or baro_ft is not None else None,
        **{name: int(code) for name, code in codes.items() if code is not None},
    }
