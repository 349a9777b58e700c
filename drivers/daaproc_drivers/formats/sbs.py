"""SBS-1 (BaseStation) text, port 30003, and the logs that people make of it."""

import re
from datetime import UTC, datetime

from daaproc.config import Config
from daaproc.units import FPM, FT, KT
from daaproc_drivers import own_feed
from daaproc_drivers.clocks import ZONE_S, DeviceClock, InferredClock
from daaproc_drivers.codec import FrameError
from daaproc_drivers.geometry import Position, scaled, velocity_enu
from daaproc_drivers.lines import LineCodec, head_lines, number, split_cells
from daaproc_drivers.loggers import STRATUX_START, LoggerClock
from daaproc_drivers.spreadsheets import Numbers
from daaproc_drivers.traffic import Fields, Traffic, clean_callsign, clean_squawk, hex_address

_FIELDS = 22
# A logger may put its own time first.
_MESSAGE = re.compile(r"(?:(?P<logged>[^,]*),)?(?P<body>(?:MSG|MLAT) *, *[1-8] *,.*)", re.I)
_DELIMITER = re.compile(r'(?:MSG|MLAT)"?([,;\t])', re.I)
_OTHER_RECORD = re.compile(r"(?:[^,]*,)?(?:SEL|ID|AIR|STA|CLK),", re.I)
_DATE_TIME = re.compile(r"(\d{4})[/-](\d\d?)[/-](\d\d?) (\d\d?):(\d\d):(\d\d(?:\.\d+)?)", re.ASCII)
_FLAGS = {"-1": True, "1": True, "0": False, "": None}
_VELOCITY_TYPE = "4"
_ALTITUDE_KEYS = {"pressure": "alt_baro_m", "ellipsoid": "alt_geo_m", "msl": "alt_msl_m"}


class SbsCodec(LineCodec):
    """Position, velocity and identity come on separate lines, with no quality codes."""

    padding = LineCodec.padding.replace("\t", "")

    def __init__(self, config: Config, start_s: float = 0.0) -> None:
        super().__init__(config, start_s)
        self._traffic = Traffic(self)
        self._clock = DeviceClock(self, period_s=ZONE_S, may_stand_still=True)
        self._inferred = InferredClock(start_s)
        self._logger = LoggerClock(self)
        self._last_s: float | None = None
        self._rejected_at_blank = 0
        self._altitude_key = _ALTITUDE_KEYS[config.bridge.sbs.altitude]
        self._numbers = Numbers()

    @classmethod
    def recognises(cls, head: bytes) -> bool:
        lines = (re.sub("[;\t]", ",", line).replace('"', "") for line in head_lines(head))
        return any(_MESSAGE.match(line) and line.count(",") >= 4 for line in lines)

    def read_line(self, line: str, now_s: float | None) -> None:
        line = self._plain(line)
        if start := STRATUX_START.search(line):
            self._logger.start_session(start, self._last_s)
            if start.start():
                raise FrameError("a message cut off by a restart of the logger")
        elif message := _MESSAGE.fullmatch(line):
            self._read_message(message["body"], (message["logged"] or "").strip(), now_s)
        elif not _OTHER_RECORD.match(line):
            raise FrameError(f"not an SBS-1 message: '{line[:40]}'")

    def blank_line(self, now_s: float | None) -> None:
        # That is dump1090's keep-alive. Noise has blank lines too, among rejected ones.
        if now_s is not None and self.rejected == self._rejected_at_blank:
            self.alive(now_s)
        self._rejected_at_blank = self.rejected

    def wait(self, now_s: float) -> None:
        self._traffic.release(now_s)

    def end(self, now_s: float | None) -> None:
        super().end(now_s)
        self._logger.end()
        self._traffic.release()

    def _plain(self, line: str) -> str:
        """Undo what a spreadsheet does to a line: quotes, another delimiter, its own numbers."""
        found = _DELIMITER.search(line)
        if found is None:
            return line
        plain = found[1] == "," and '"' not in line
        cells = line.split(",") if plain else split_cells(line, found[1])
        first = 0 if cells[0].strip().upper() in ("MSG", "MLAT") else 1
        self._numbers.observe(cells[first + 12 : first + 16], sure=False)
        # The altitude and its rate pass a thousand. Any other comma marks decimals.
        for at, name in ((first + 11, "the altitude"), (first + 16, "the vertical rate")):
            digits = cells[at].strip().rstrip("Hh") if at < len(cells) else ""
            if digits and not digits.removeprefix("-").isdigit():
                value = self._numbers.read(digits, name, large=True)
                cells[at] = f"{value!r}{cells[at].strip()[len(digits) :]}"
        return ",".join(cell.replace(",", ".") for cell in cells)

    def _read_message(self, body: str, logged: str, now_s: float | None) -> None:
        # The blank in front makes the indices those of the format's description.
        field = ["", *(text.strip() for text in body.split(","))]
        mlat = field[1].upper() == "MLAT"
        if len(field) <= _FIELDS or (any(field[_FIELDS + 1 :]) and not (mlat or _in_place(field))):
            raise FrameError(f"{len(field) - 1} fields, not {_FIELDS}")
        if field[18] == own_feed.SQUAWK and own_feed.ignored_by(self):
            return
        identity = hex_address(field[5])
        if identity is None:
            raise FrameError(f"the address '{field[5][:16]}' is not six hex digits")
        address, icao = identity
        key = f"{address} {mlat}"
        values, position = _values(field), _position(field, self._altitude_key)

        timed = self._time(f"{field[7]} {field[8]}".strip(), logged, now_s)
        t = self._inferred.now_s if timed is None else timed
        self.counts[f"MSG,{field[2]}"] += 1
        self._traffic.release(t)
        self._traffic.learn(key, t, **values)
        if position:
            if timed is None:
                place = Position(position["lat_deg"], position["lon_deg"])
                t = self._inferred.stamp(key, place, self._traffic.speed_mps(key))
            position |= {"t": t, "address": address, "address_kind": "icao" if icao else "other"}
            self._traffic.report(key, position | {"link": "mlat" if mlat else "adsb"})
        if not mlat:
            self.alive(t)

    def _time(self, stamp: str, logged: str, now_s: float | None) -> float | None:
        local_s = _local_time_s(stamp) if stamp else None
        arrival_s = self._logger.stamp(logged) if now_s is None and logged else now_s
        offset_h = self.config.bridge.sbs.utc_offset_h
        if arrival_s is not None:
            self._last_s = arrival_s if local_s is None else self._clock.stamp(local_s, arrival_s)
        elif local_s is not None:
            self.time_base = "local" if offset_h is None else "unix"
            self._last_s = local_s - 3600 * (offset_h or 0.0)
        elif self._last_s is None:
            self.time_base = "estimated"
        return self._last_s


def _in_place(field: list[str]) -> bool:
    """Whether further fields were added at the end, as readsb adds the signal and the category.

    Two lines run together, or a comma inside a number, would instead shift those that we read.
    """
    return (
        not any(text.upper().endswith(("MSG", "MLAT")) for text in field[2:])
        and not field[9].isdigit()
        and all("." in text for text in field[15:17] if text)
        and len(field[18]) in (0, 4)
        and all(text in _FLAGS for text in field[21:23])
    )


def _local_time_s(text: str) -> float:
    try:
        if found := _DATE_TIME.fullmatch(text):
            year, month, day, hour, minute = map(int, found.groups()[:5])
            when = datetime(year, month, day, hour, minute, tzinfo=UTC)
            return when.timestamp() + float(found[6])
    except ValueError:
        pass
    raise FrameError(f"'{text[:40]}' is not a date and time such as 2024/06/30,09:30:00.500")


def _optional(text: str, name: str) -> float | None:
    return number(text, name) if text else None


def _height(text: str, name: str) -> tuple[float | None, bool]:
    """An altitude or its rate, and whether a final H marks it as geometric."""
    return _optional(text.rstrip("Hh"), name), text.endswith(("H", "h"))


def _values(field: list[str]) -> Fields:
    values: Fields = {}
    if field[11]:
        values["callsign"] = clean_callsign(field[11])
    if field[18]:
        values["squawk"] = clean_squawk(field[18])
    if field[2] == _VELOCITY_TYPE or (field[15] and (field[13] or field[17])):
        speed_mps = scaled(_optional(field[13], "the speed"), KT)
        up_mps = scaled(_height(field[17], "the vertical rate")[0], FPM)
        # Kept for later positions, a wild value would have each of those rejected.
        if max(abs(speed_mps or 0), abs(up_mps or 0)) > 2000:
            raise FrameError("a speed that no aircraft has")
        values["vel_enu_mps"] = velocity_enu(speed_mps, _optional(field[14], "the track"), up_mps)
    return values


def _position(field: list[str], altitude_key: str) -> Fields:
    if not (field[15] or field[16]):
        return {}
    lat_deg, lon_deg = number(field[15], "the latitude"), number(field[16], "the longitude")
    if lat_deg == lon_deg == 0:
        return {}
    if abs(lat_deg) > 90 or not -180 <= lon_deg <= 360:
        raise FrameError(f"no place is at {lat_deg:g}, {lon_deg:g}")
    altitude_ft, geometric = _height(field[12], "the altitude")
    if not -2000 <= (altitude_ft or 0.0) * FT <= 50_000:
        raise FrameError(f"no aircraft is at {altitude_ft:g} ft")
    return {
        "lat_deg": lat_deg,
        "lon_deg": lon_deg,
        "alt_geo_m" if geometric else altitude_key: scaled(altitude_ft, FT),
        "on_ground": _FLAGS.get(field[22]),
    }
