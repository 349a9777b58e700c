"""GDL 90: traffic and ownship reports from UAT and dual-band receivers."""

import binascii
import math
import re
from typing import Self

from daaproc.config import Config
from daaproc.tracking.cooperative.quality import NACP_SIGMA_M
from daaproc.units import FPM, FT, KT
from daaproc_drivers import own_feed
from daaproc_drivers.clocks import DayClock
from daaproc_drivers.codec import Codec, FrameError, NoiseError
from daaproc_drivers.formats.gdl90.barometer import Barometer
from daaproc_drivers.formats.gdl90.bearingless import Ring, height_above_m, is_stand_in
from daaproc_drivers.geometry import velocity_enu
from daaproc_drivers.recent import Recent
from daaproc_drivers.traffic import Fields, clean_callsign

_FLAG = b"\x7e"
_ESCAPED = re.compile(b"\x7d(.)", re.DOTALL)
# An uplink message with every byte escaped.
_MAX_FRAME_BYTES = 2 * 438

_HEARTBEAT, _OWNSHIP, _GEOMETRIC_ALTITUDE, _TRAFFIC, _DEVICE_ID = 0, 10, 11, 20, 0x65
_RAW_UAT = (30, 31)
_STRATUX_IDS = (0x53, 0xCC)
_SIZES = {_HEARTBEAT: 7, _OWNSHIP: 28, _GEOMETRIC_ALTITUDE: 5, _TRAFFIC: 28}
_INITIALISED, _MAINTENANCE, _UTC_OK = 0x01, 0x40, 0x01
_NO_DIRECTION, _TRUE_TRACK, _TRUE_HEADING, _EXTRAPOLATED, _AIRBORNE = 0, 1, 3, 4, 8
# By address type: the kind of address, and the link.
_IDENTITIES = {
    0: ("icao", "adsb"),
    1: ("anonymous", "adsb"),
    2: ("icao", "tisb"),
    3: ("tisb_track", "tisb"),
    4: ("vehicle", "adsb"),
}

_HEARTBEAT_LIFETIME_S = 1.5
_ALTITUDE_WAIT_S = 0.1
_OWNSHIP_LIFETIME_S = 3.0
# A Stratux extrapolates an aircraft that it has lost for 25 s.
_EXTRAPOLATION_S = 30.0
_BEST_NACP = 11
_MAX_EARLY_MESSAGES = 256


class Gdl90Codec(Codec):
    """A report applies at the second of the heartbeat before it."""

    time_base = "day"

    def __init__(self, config: Config, start_s: float = 0.0) -> None:
        super().__init__(config, start_s)
        self._rest = b""
        self._clock = DayClock(self)
        self._second_s: float | None = None
        self._second_at_s = -math.inf
        self._last_day_s: int | None = None
        self._reported_s: Recent[str, float] = Recent()
        self._early: list[Fields] = []
        self._ownship: Fields | None = None
        self._ownship_at_s = -math.inf
        self._altitude: Fields | None = None
        self._last_ownship: tuple[float, Fields | None] = -math.inf, None
        self._measured_s: Recent[str, float] = Recent()
        self._traffic_s = -math.inf
        self._ring = Ring()
        self._barometer = Barometer(config.bridge.gdl90.barometer)
        self._own_feed = own_feed.Gdl90Marks()
        self._stratux = False
        self._declares_msl: bool | None = None

    @classmethod
    def recognises(cls, head: bytes) -> bool:
        messages = filter(None, map(_checked, head.split(_FLAG)[1:-1]))
        return any(_SIZES.get(message[0]) == len(message) for message in messages)

    def successor(self) -> Self:
        codec = super().successor()
        codec._stratux, codec._declares_msl = self._stratux, self._declares_msl
        codec._barometer = self._barometer
        return codec

    def read(self, data: bytes, now_s: float | None) -> None:
        *frames, rest = (self._rest + data).split(_FLAG)
        self._rest = rest[: _MAX_FRAME_BYTES + 1]
        for frame in filter(None, frames):
            try:
                self._read_frame(frame, now_s)
            except FrameError as error:
                self.reject(error)

    def wait(self, now_s: float) -> None:
        if now_s - self._ownship_at_s >= _ALTITUDE_WAIT_S:
            self._send_ownship()

    def end(self, now_s: float | None) -> None:
        self._send_ownship()
        self._send_ring(now_s)
        self._send_early(self.start_s)
        if self._rest:
            self._rest = b""
            self.reject("the stream ends inside a frame")

    def _read_frame(self, frame: bytes, now_s: float | None) -> None:
        message = _checked(frame)
        if message is None:
            lost = FrameError if frame[0] == _TRAFFIC else NoiseError
            raise lost("a frame with a bad check sequence")
        self.sound()
        if self._own_feed.ours(message) and own_feed.ignored_by(self):
            return
        kind = message[0]
        if len(message) != _SIZES.get(kind, len(message)):
            raise FrameError(f"message {kind} with {len(message)} bytes, not {_SIZES[kind]}")
        self.counts[f"message {kind}"] += 1
        if kind == _HEARTBEAT:
            self._read_heartbeat(message, now_s)
        elif kind == _TRAFFIC:
            self._read_traffic(message, now_s)
        elif kind == _OWNSHIP:
            self._read_ownship(message, now_s)
        elif kind == _GEOMETRIC_ALTITUDE:
            self._read_altitude(message)
        elif kind == _DEVICE_ID and len(message) >= 39 and message[1] == 0:
            self._declares_msl = bool(message[38] & 1)
        elif kind in _STRATUX_IDS:
            self._stratux = True
            self._barometer.read_status(message)
        elif kind in _RAW_UAT and abs(self._seen_s(now_s) - self._traffic_s) > _EXTRAPOLATION_S:
            self.discard("traffic comes as raw UAT, messages 30 and 31, not 20", self._second_s)

    def _read_heartbeat(self, message: bytes, now_s: float | None) -> None:
        self._send_ownship()
        self._send_ring(now_s)
        self._altitude = None
        day_s = message[2] >> 7 << 16 | int.from_bytes(message[3:5], "little")
        ticking, self._last_day_s = day_s != self._last_day_s, day_s
        if now_s is None:
            self._second_s = self._clock.stamp(day_s, None)
            self._send_early(self._second_s - 1)
        else:
            keeps_utc = message[2] & _UTC_OK and ticking
            self._second_s = self._clock.stamp(day_s, now_s) if keeps_utc else now_s
            self._second_at_s = now_s
        if message[1] & _INITIALISED and not message[1] & _MAINTENANCE:
            self.alive(self._second_s)
        else:
            self.note("the receiver says that it is not initialised, or needs maintenance")

    def _time(self, key: str, now_s: float | None) -> float | None:
        if now_s is None:
            return self._second_s
        if self._second_s is None or now_s - self._second_at_s > _HEARTBEAT_LIFETIME_S:
            return now_s
        # Some devices report several times a second: those cannot all apply at its start.
        again = self._reported_s.get(key) == self._second_s
        self._reported_s[key] = self._second_s
        return self._second_s + (now_s - self._second_at_s if again else 0.0)

    def _state(self, message: bytes, now_s: float | None) -> Fields:
        """What traffic and ownship reports share."""
        lat, lon = (int.from_bytes(message[at : at + 3], signed=True) for at in (5, 8))
        altitude = int.from_bytes(message[11:13]) >> 4
        return {
            "t": self._time(message[:5].hex(), now_s),
            "lat_deg": lat * 180 / 2**23,
            "lon_deg": lon * 180 / 2**23,
            "alt_baro_m": None if altitude == 0xFFF else (altitude * 25 - 1000) * FT,
            "vel_enu_mps": _velocity(message),
        }

    def _read_traffic(self, message: bytes, now_s: float | None) -> None:
        self._traffic_s = seen_s = self._seen_s(now_s)
        kind, link = _IDENTITIES.get(message[1] & 0xF, ("other", "adsb"))
        address = ("" if kind == "icao" else "~") + message[2:5].hex().upper()
        if _has_position(message) and message[12] & _EXTRAPOLATED:
            self.counts["extrapolated"] += 1
            if abs(seen_s - self._measured_s.get(address, -math.inf)) > _EXTRAPOLATION_S:
                self.discard("its positions are all marked as extrapolated", self._second_s)
            return
        report = self._state(message, now_s) | {
            "type": "adsb",
            "address": address,
            "address_kind": kind,
            "link": link,
            "nic": message[13] >> 4,
            "nacp": message[13] & 0xF,
            "callsign": clean_callsign(message[19:27].decode("latin-1")),
            "on_ground": not message[12] & _AIRBORNE,
        }
        if not _has_position(message):
            self._send_unplaced(report, seen_s)
        elif is_stand_in(report, _speed_kt(message)):
            self.counts["stand-ins"] += 1
            if report in self._ring:
                self._send_ring(now_s)
            if self._ring.add(report):
                self._send_ring(now_s)
        else:
            self._measured_s[address] = seen_s
            self._send(report)

    def _send_unplaced(self, report: Fields, seen_s: float) -> None:
        self.counts["no position"] += 1
        above_m = height_above_m(report, self._own_state(seen_s))
        if above_m is None:
            self.discard("traffic with no position", self._second_s)
        else:
            fields = {"t": report["t"], "address": report["address"], "rel_height_m": above_m}
            self._send({"type": "proximity"} | fields)

    def _send_ring(self, now_s: float | None) -> None:
        if proximity := self._ring.take(self._own_state(self._seen_s(now_s))):
            self._send(proximity)

    def _seen_s(self, now_s: float | None) -> float:
        return (self._second_s or self.start_s) if now_s is None else now_s

    def _own_state(self, seen_s: float) -> Fields | None:
        """The receiver's last state, if it is fresh."""
        t, state = self._last_ownship
        return state if abs(seen_s - t) <= _OWNSHIP_LIFETIME_S else None

    def _read_ownship(self, message: bytes, now_s: float | None) -> None:
        self._send_ownship()
        if not _has_position(message) or message[12] & _EXTRAPOLATED:
            self.counts["extrapolated" if _has_position(message) else "no position"] += 1
            return
        nacp = message[13] & 0xF
        sigma_m = float(NACP_SIGMA_M[nacp]) if 1 <= nacp <= _BEST_NACP else None
        self._ownship = self._state(message, now_s) | {
            "type": "ownship",
            "sigma_position_m": sigma_m,
        }
        self._ownship_at_s = self._seen_s(now_s)
        if self._altitude:
            self._send_ownship()

    def _read_altitude(self, message: bytes) -> None:
        datum = self.config.bridge.gdl90.geometric_altitude
        declared = self._stratux if self._declares_msl is None else self._declares_msl
        msl = declared if datum == "auto" else datum == "msl"
        altitude_m = int.from_bytes(message[1:3], signed=True) * 5 * FT
        merit_m = int.from_bytes(message[3:5]) & 0x7FFF
        self._altitude = {
            "alt_msl_m" if msl else "alt_geo_m": altitude_m,
            "sigma_altitude_m": merit_m / 1.96 if 0 < merit_m < 0x7FFF else None,
        }
        self._send_ownship()

    def _send_ownship(self) -> None:
        """The position and its geometric altitude come as two messages, in either order."""
        if self._ownship is None:
            return
        claimed = self._ownship | (self._altitude or {})
        self._ownship = self._altitude = None
        fields = self._barometer.corrected(claimed)
        self._last_ownship = self._ownship_at_s, fields
        if not self.config.bridge.gdl90.ownship:
            return
        if fields["alt_baro_m"] != claimed["alt_baro_m"]:
            self.note(
                "the receiver's pressure altitude is taken for a GNSS height and left out; "
                "if it has a barometer, set bridge.gdl90.barometer = true"
            )
        self._send(fields)

    def _send(self, fields: Fields) -> None:
        if fields["t"] is not None:
            self.emit(fields)
            return
        self._early.append(fields)
        if len(self._early) >= _MAX_EARLY_MESSAGES:
            self.note("the capture has no heartbeats, so its reports have no times")
            self._send_early(self.start_s)

    def _send_early(self, t: float) -> None:
        """Date what a capture holds before its first heartbeat."""
        early, self._early = self._early, []
        for fields in early:
            self.emit(fields | {"t": t})


def _has_position(report: bytes) -> bool:
    return any(report[5:11])


def _speed_kt(report: bytes) -> int:
    return int.from_bytes(report[14:16]) >> 4


def _velocity(report: bytes) -> tuple[float | None, float | None, float | None] | None:
    speed, climb, misc = _speed_kt(report), int.from_bytes(report[15:17]) & 0xFFF, report[12]
    up_mps = None if climb == 0x800 else ((climb ^ 0x800) - 0x800) * 64 * FPM
    if speed == 0 and misc & 3 == _NO_DIRECTION:
        # A Stratux that has heard no velocity sends zeros, and says so only by these bits.
        return velocity_enu(None, None, up_mps or None)
    # In the air a heading is not the way over the ground.
    tracked = misc & 3 == _TRUE_TRACK or misc & (_AIRBORNE | 3) == _TRUE_HEADING
    track_deg = report[17] * 360 / 256 if tracked else None
    return velocity_enu(None if speed == 0xFFF else speed * KT, track_deg, up_mps)


def _checked(frame: bytes) -> bytes | None:
    """The message in a frame, if its check sequence holds."""
    if len(frame) > _MAX_FRAME_BYTES:
        return None
    plain = _ESCAPED.sub(lambda found: bytes([found[1][0] ^ 0x20]), frame)
    message, check = plain[:-2], int.from_bytes(plain[-2:], "little")
    # The remainder of the message itself: XMODEM's is that of the message and two zero bytes.
    holds = binascii.crc_hqx(message[:-2], 0) ^ int.from_bytes(message[-2:]) == check
    return message if holds and message else None
