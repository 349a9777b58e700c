"""One radar's tracker: which scans can be used, what it publishes, and how well it sees."""

import math
from collections import deque
from typing import Any

import numpy as np

from daaproc.arrays import Bools, Floats, Ints
from daaproc.config import RadarConfig
from daaproc.messages import Heartbeat, Message, RadarScan
from daaproc.tracking.estimates import Estimates
from daaproc.tracking.ownship import Pose
from daaproc.tracking.radar import model
from daaproc.tracking.radar.estimates import Presenter
from daaproc.tracking.radar.look import Look, Mounting
from daaproc.tracking.radar.monitor import RadarMonitor
from daaproc.tracking.radar.rows import NO_DETECTION, blank_rows
from daaproc.tracking.radar.scan import Scanner
from daaproc.tracking.sensor import Context, Sight

_REPEAT_MEMORY_SCANS = 64
_LOOKING_SCANS = 3
# A warning is late with less than this left. Clutter is too thick when it costs that much, and an
# aircraft closing at this speed from the limit of range is confirmed late.
_LATE_S = 15.0
_CLOSURE_MPS = 100.0
_SCANS_WITHOUT_CLUTTER = 3
_LEAST_TIMEOUT_S = 2.0
_MAX_WAITING_SCANS = 32


def radar_trackers(context: Context) -> list["RadarTracker"]:
    """One for each radar of the configuration."""
    return [RadarTracker(name, context) for name in sorted(context.config.radar)]


def field_of_regard(radar: RadarConfig, look: Look, pose: Pose) -> dict[str, Any]:
    """As in the report."""
    east_m, north_m, _ = pose.enu @ (look.sensor_state[:3] - pose.pos_ecef_m)
    axis_east, axis_north, _ = pose.enu @ look.frd[0, :3]
    return {
        "origin_en_m": [0.0, 0.0] if radar.site is None else [float(east_m), float(north_m)],
        "bearing_deg": math.degrees(math.atan2(axis_east, axis_north)) % 360,
        "azimuth_limit_deg": radar.azimuth_limit_deg,
        "elevation_limit_deg": radar.elevation_limit_deg,
        "max_range_m": radar.max_range_m,
    }


class RadarTracker:
    """A `SensorTracker`: scans in, estimates out."""

    self_reported = False

    def __init__(self, name: str, context: Context) -> None:
        config = context.config
        self._name, self._radar = name, (radar := config.radar[name])
        self._ownship, self._counters = context.ownship, context.counters
        self._waiting: list[tuple[float, RadarScan]] = []
        self._heard_t_s = -math.inf
        self._period_s, self._timeout_s = radar.scan_period_s, config.ownship.timeout_s
        self._mounting = Mounting(radar, config)
        self._scanner = Scanner(radar, context)
        source = context.new_source(name)
        self._presenter = Presenter(source, self._mounting, self._scanner, self._period_s)
        self._in_time_s = (radar.max_range_m - config.profile.dmod_m) / _CLOSURE_MPS - _LATE_S
        self.monitor = RadarMonitor(radar)
        self.rows = blank_rows(0, 0.0)
        self._recent: deque[tuple[object, ...]] = deque(maxlen=_REPEAT_MEMORY_SCANS)
        self._look: Look | None = None

    def accepts(self, message: Message) -> bool:
        """Its scans and heartbeats."""
        return isinstance(message, RadarScan | Heartbeat) and message.sensor == self._name

    def take(self, message: Message, t_s: float) -> bool:
        """A scan waits for the report, which is due at once."""
        self._heard_t_s = max(t_s, self._heard_t_s)
        if not isinstance(message, RadarScan):
            return False
        self._waiting.append((t_s, message))
        if len(self._waiting) >= _MAX_WAITING_SCANS:
            self._take_waiting()
        return True

    def advance(self, t_s: float) -> None:
        """Track the waiting scans, and drop what has coasted too long, scans or none."""
        self._take_waiting()
        if len(self.rows) and (expired := self._scanner.life.expired(self.rows, t_s)).any():
            self.rows = self.rows.take(np.flatnonzero(~expired))

    def estimates(self, pose: Pose) -> Estimates | None:
        """The tracks at the pose's time."""
        listed = self.rows.listed.nonzero()[0]
        if not len(listed):
            return None
        rows = self.rows if len(listed) == len(self.rows) else self.rows.take(listed)
        distrusted = self.monitor.complaint(pose.t_s) is not None
        return self._presenter.estimates(rows, pose, distrusted=distrusted)

    def secondhand(self) -> None:
        """It tracks for itself."""

    def relabel(self, track_id: Ints) -> None:
        """The rows go by these ids from now on. A twin keeps its own, for when it parts."""
        listed = self.rows.listed.nonzero()[0]
        leads = self.rows.twin_of[listed] == NO_DETECTION
        self.rows.track_id[listed[leads]] = track_id[leads]

    def keep(self, rows: Ints) -> None:
        """Drop all other rows of the last estimates."""
        kept = ~self.rows.listed
        kept[self.rows.listed.nonzero()[0][rows]] = True
        self.rows = self.rows.take(kept.nonzero()[0])

    def should_see(self, rel_pos_enu_m: Floats, pose: Pose) -> Bools:
        """Whether those positions were well inside the field of regard at the last scan."""
        look = self._look
        if look is None or pose.t_s - look.t_s > _LOOKING_SCANS * self._period_s:
            return np.zeros(len(rel_pos_enu_m), dtype=bool)
        state = np.zeros((len(rel_pos_enu_m), 6))
        state[:, :3] = rel_pos_enu_m @ pose.enu + (look.own_state[:3] - look.sensor_state[:3])
        return self._scanner.view.is_well_inside(model.measure(state @ look.frd.T)[:, :3])

    def sights(self, t_s: float, pose: Pose | None) -> list[Sight]:
        """The radar."""
        sight = Sight(
            self._name,
            self._heard_t_s,
            timeout_s=max(_LOOKING_SCANS * self._period_s, _LEAST_TIMEOUT_S),
            expected=self._radar.expected,
            complaint=self.monitor.complaint(t_s),
            blind=self.monitor.is_blind,
            shortfalls=self._shortfalls(),
            field_of_regard=self._field_of_regard(pose) if pose else None,
        )
        return [sight]

    def _shortfalls(self) -> list[str]:
        scanner = self._scanner
        false_per_scan = scanner.clutter.false_per_scan
        if false_per_scan < 1:
            return []
        scans = scanner.clutter.scans_to_confirm(scanner.confirming_evidence)
        delay_s = (scans - _SCANS_WITHOUT_CLUTTER) * self._period_s
        if delay_s <= _LATE_S or scans * self._period_s <= self._in_time_s:
            return []
        return [f"{self._name}'s clutter is too thick to confirm an aircraft in time"]

    def _field_of_regard(self, pose: Pose) -> dict[str, Any] | None:
        look, radar = self._look, self._radar
        if look is None or self.monitor.is_blind:
            return None
        return field_of_regard(radar, look, pose)

    def _take_waiting(self) -> None:
        for t_s, scan in sorted(self._waiting, key=lambda timed: timed[0]):
            self._scan(scan, t_s)
        self._waiting.clear()

    def _scan(self, scan: RadarScan, t_s: float) -> None:
        key = (t_s, len(scan.detections), *scan.detections[:1])
        if key in self._recent:
            self._counters["repeated"] += 1
            return
        self._recent.append(key)
        pose = self._ownship.pose(t_s)
        look = self._look_of(scan, t_s, pose)
        if pose is None or look is None:
            self._counters["unusable"] += 1
            return
        late = self._look is not None and t_s < self._look.t_s
        self._counters["late"] += late
        self.rows = self._scanner.step(self.rows, look, pose)
        if not late:
            self._look = look
            self.monitor.check_tracks(self.rows, t_s)

    def _look_of(self, scan: RadarScan, t_s: float, pose: Pose | None) -> Look | None:
        if pose is None or pose.message_age_s > self._timeout_s:
            self.monitor.blind("its scans have no ownship state near their time", t_s)
            return None
        attitude = self._ownship.attitude(pose) if self._mounting.on_board else None
        if self._mounting.on_board and attitude is None:
            self.monitor.blind("its scans need the ownship's attitude", t_s)
            return None
        if attitude and attitude.guessed:
            self.monitor.complain("the ownship's attitude is missing, and is guessed", t_s)
        if self.monitor.is_frozen(scan, t_s):
            return None
        return self._mounting.look(scan, pose, attitude)
