"""One row of a radar that gives tracks, from its text to a message in SI."""

from daaproc.config.bridges import RadarFeedConfig, TrackColumns
from daaproc.units import FT
from daaproc_drivers.codec import FrameError
from daaproc_drivers.formats.radar.rows import METRES_A_SECOND, Row, RowReader, fold, is_blank
from daaproc_drivers.geometry import Vector, partly_known, scaled, velocity_enu
from daaproc_drivers.traffic import Fields, hex_address

_TRUTHS = {
    **dict.fromkeys(("1", "1.0", "true", "yes", "y"), True),
    **dict.fromkeys(("0", "0.0", "false", "no", "n"), False),
}
_LARGEST_EXACT = 1 << 53


def names_tracks(names: set[str]) -> bool:
    """Whether default names show tracks on the earth, and not a table of true flights."""
    columns = TrackColumns()
    own = columns.coasting, columns.tentative, columns.last_report, columns.measured
    needed = {columns.id, columns.lat, columns.lon}
    return needed <= names and not names.isdisjoint((*own, columns.sigma_position))


class TrackReader:
    """Applies the configured names, units and signs."""

    def __init__(self, feed: RadarFeedConfig, rows: RowReader) -> None:
        self._feed = feed
        self._rows = rows
        self._columns = {role: fold(name) for role, name in feed.track_columns}

    def is_track(self, row: Row) -> bool:
        if self._feed.rows != "auto":
            return self._feed.rows == "tracks"
        return any(not is_blank(row.get(self._columns[role])) for role in ("id", "lat"))

    def track(self, row: Row, stamp_s: float | None) -> Fields | None:
        """A message with no time yet. None for a row that only says that the radar works."""
        place = self._place(row)
        identity = {"track_id": self._id(row), "address": self._address(row)}
        if not place:
            if identity["track_id"] is None or self._truth(row, "last_report"):
                return None
            raise FrameError("a track needs a range and an azimuth, or a latitude and a longitude")
        height_m = FT if self._feed.altitude_unit == "ft" else 1.0
        measured_s = self._rows.time_s(row, self._columns["measured"])
        known = stamp_s is not None and measured_s is not None
        return {
            "type": "track",
            **identity,
            **place,
            **{
                f"{role}_m": scaled(self._number(row, role, large=True), height_m)
                for role in ("alt_geo", "alt_msl", "alt_baro")
            },
            "sigma_position_m": self._number(row, "sigma_position") or None,
            "sigma_altitude_m": scaled(self._number(row, "sigma_altitude"), height_m) or None,
            "sigma_velocity_mps": self._speed(row, "sigma_velocity") or None,
            "measured_age_s": self._age_s(stamp_s or 0.0, measured_s or 0.0) if known else None,
            **{role: self._truth(row, role) for role in ("coasting", "tentative", "last_report")},
            "includes_adsb": self._feed.includes_adsb,
            "rcs_dbsm": self._rows.decibels(row, "rcs"),
        }

    def _place(self, row: Row) -> Fields:
        """On the earth where both are given, since that needs no site."""
        lat_deg, lon_deg = self._number(row, "lat"), self._number(row, "lon")
        up_mps = scaled(self._speed(row, "up"), 1 if self._feed.elevation_positive == "up" else -1)
        if lat_deg or lon_deg:
            east, north = self._speed(row, "east"), self._speed(row, "north")
            velocity = self._listed(row, "vel_enu_mps") or partly_known(east, north, up_mps)
            if east is None and (speed_mps := self._speed(row, "speed")) is not None:
                velocity = velocity_enu(speed_mps, self._number(row, "course"), up_mps)
            return {"lat_deg": lat_deg, "lon_deg": lon_deg, "vel_enu_mps": velocity}
        detection = self._rows.detection(row)
        if detection is None:
            return {}
        right = scaled(
            self._speed(row, "right"), 1 if self._feed.azimuth_positive == "right" else -1
        )
        forward = self._speed(row, "forward")
        velocity = self._listed(row, "vel_sensor_mps")
        if velocity is None and forward is not None:  # A climb alone may be over the ground.
            velocity = forward, right, up_mps
        seen = {"range_m", "azimuth_deg", "elevation_deg", "range_rate_mps"}
        return detection.model_dump(include=seen) | {"vel_sensor_mps": velocity}

    def _age_s(self, stamp_s: float, measured_s: float) -> float:
        age_s = stamp_s - measured_s
        past_midnight = self._feed.clock == "day" and age_s < -43_200
        return max(0.0, age_s + 86_400 * past_midnight)

    def _id(self, row: Row) -> int | str | None:
        value = row.get(self._columns["id"])
        if is_blank(value):
            return None
        if isinstance(value, float) and value.is_integer() and 0 <= value < _LARGEST_EXACT:
            return int(value)
        if not (isinstance(value, str) and value.isprintable()):
            raise FrameError("the track's number is not a whole number or a name")
        whole, _, decimals = value.strip().replace(",", ".").partition(".")
        numeric = whole.isascii() and whole.isdigit() and len(whole) < 19
        return int(whole) if numeric and decimals in ("", "0", "00") else value.strip()

    def _address(self, row: Row) -> str | None:
        """It only helps to match the track, so a bad one does not cost the track."""
        value = row.get(self._columns["address"])
        identity = hex_address(value) if isinstance(value, str) else None
        return identity[0] if identity and identity[0] != "000000" else None

    def _truth(self, row: Row, role: str) -> bool | None:
        value = row.get(self._columns[role])
        if is_blank(value):
            return None
        if (truth := _TRUTHS.get(str(value).strip().lower())) is None:
            raise FrameError(f"{role} is not true, false, 1 or 0")
        return truth

    def _number(self, row: Row, role: str, *, large: bool = False) -> float | None:
        column = self._columns[role]
        return self._rows.value(row.get(column), f"value of {column}", large=large)

    def _speed(self, row: Row, role: str) -> float | None:
        return scaled(self._number(row, role), METRES_A_SECOND[self._feed.range_rate_unit])

    def _listed(self, row: Row, key: str) -> Vector | None:
        """A velocity as the message itself has it."""
        if (parts := row.get(key)) is None:
            return None
        if not isinstance(parts, list) or len(parts) != 3:
            raise FrameError(f"{key} is not a list of three")
        return partly_known(*(self._rows.value(part, key) for part in parts))
