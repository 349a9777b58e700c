"""What the two kinds of log share: records in the autopilot's time, to messages."""

import math
from abc import abstractmethod
from typing import NamedTuple

from daaproc.config import Config
from daaproc_drivers.addresses import SPARE_ADDRESSES
from daaproc_drivers.codec import Codec, FrameError
from daaproc_drivers.formats.mavlink.ownship import (
    Attitude,
    Estimate,
    Fix,
    OwnshipAssembler,
    Triple,
)
from daaproc_drivers.formats.mavlink.vehicles import Vehicle, VehicleReader
from daaproc_drivers.geometry import Position

# Attitudes nearer together than this give noisy rates, and farther apart, none.
_ATTITUDE_STEP_S = (0.02, 0.5)


class Angles(NamedTuple):
    t: float
    angles_rad: Triple


class Pressure(NamedTuple):
    t: float
    pressure_hpa: float


class Gnss(NamedTuple):
    t: float
    receiver: int
    fix: Fix


class Range(NamedTuple):
    t: float
    range_m: float


class Terrain(NamedTuple):
    t: float
    place: Position
    above_m: float


class Traffic(NamedTuple):
    t: float
    vehicle: Vehicle
    by_px4: bool = False


Record = Estimate | Angles | Pressure | Gnss | Range | Terrain | Traffic


class FlightLogCodec(Codec):
    """The ownship is put together, and traffic is judged, just as on a live link."""

    link = "adsb"

    def __init__(self, config: Config, start_s: float = 0.0) -> None:
        super().__init__(config, start_s)
        self.sensor = config.bridge.mavlink.sensor
        self._ownship = OwnshipAssembler(self)
        self._vehicles = VehicleReader(self)
        self._angles = Angles(-math.inf, (0.0, 0.0, 0.0))
        self._has_traffic = False

    def read(self, data: bytes, now_s: float | None) -> None:
        if now_s is None:
            self.read_log(data)
        elif data:
            self.reject("this format is a log file, not a live stream")

    def end(self, now_s: float | None) -> None:
        if now_s is None:
            self.end_log()
            self._ownship.release()

    @abstractmethod
    def read_log(self, data: bytes) -> None:
        """Consume bytes, calling `play`."""

    @abstractmethod
    def end_log(self) -> None:
        """Play whatever is left."""

    def play(self, record: Record, offset_s: float) -> None:
        """`offset_s` takes the autopilot's time to that of the messages."""
        t = record.t + offset_s
        try:
            match record:
                case Estimate():
                    self._ownship.position(record._replace(t=t))
                case Angles():
                    self._attitude(record._replace(t=t))
                case Pressure():
                    self._ownship.pressure(t, record.pressure_hpa)
                case Gnss():
                    self._ownship.gnss(record.receiver, record.fix._replace(t=t))
                case Range():
                    self._ownship.downward_range(t, record.range_m)
                case Terrain():
                    self._ownship.terrain(t, record.place, record.above_m)
                case Traffic():
                    self._traffic(t, record)
        except FrameError as error:
            self.reject(error, sensor="ownship")

    def note_if_no_traffic(self, advice: str) -> None:
        if not self._has_traffic:
            self.note(f"the log holds no traffic, which does not mean that there was none{advice}")

    def _attitude(self, now: Angles) -> None:
        before, step_s = self._angles, now.t - self._angles.t
        if 0 <= step_s < _ATTITUDE_STEP_S[0]:
            return
        if not all(map(math.isfinite, now.angles_rad)):
            raise FrameError("an attitude that is not finite")
        self._angles = now
        rates = _body_rates(before, now) if 0 < step_s <= _ATTITUDE_STEP_S[1] else (0.0, 0.0, 0.0)
        self._ownship.attitude(Attitude(now.t, now.angles_rad, rates))

    def _traffic(self, t: float, record: Traffic) -> None:
        if record.vehicle.marked or record.vehicle.ICAO_address in SPARE_ADDRESSES:
            self.counts["echoes"] += 1
        else:
            self._has_traffic = True
            self._vehicles.read(t, record.vehicle, by_px4=record.by_px4)


def _body_rates(before: Angles, now: Angles) -> Triple:
    """From the change in roll, pitch and yaw."""
    roll_rps, pitch_rps, yaw_rps = (
        math.remainder(new - old, math.tau) / (now.t - before.t)
        for old, new in zip(before.angles_rad, now.angles_rad, strict=True)
    )
    roll, pitch, _ = now.angles_rad
    return (
        roll_rps - yaw_rps * math.sin(pitch),
        pitch_rps * math.cos(roll) + yaw_rps * math.cos(pitch) * math.sin(roll),
        yaw_rps * math.cos(pitch) * math.cos(roll) - pitch_rps * math.sin(roll),
    )
