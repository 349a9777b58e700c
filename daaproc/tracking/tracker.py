"""All sensors' trackers together: messages in, linked estimates out."""

from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from daaproc.arrays import Bools, Ints
from daaproc.config import Config
from daaproc.messages import Discards, Message, MessageError, Ownship
from daaproc.tracking import dependence
from daaproc.tracking import estimates as flag
from daaproc.tracking.cooperative.tracker import cooperative_trackers
from daaproc.tracking.estimates import Estimates
from daaproc.tracking.external.tracker import external_trackers
from daaproc.tracking.linking import Linker
from daaproc.tracking.ownship import OwnshipHistory, Pose
from daaproc.tracking.ownship.monitor import OwnshipMonitor
from daaproc.tracking.radar.tracker import radar_trackers
from daaproc.tracking.sensor import Context, SensorTracker, Sight, one_sight_a_name

# A new kind of sensor is one more line. The first tracker that accepts a message gets it.
KINDS: tuple[Callable[[Context], Sequence[SensorTracker]], ...] = (
    external_trackers,
    radar_trackers,
    cooperative_trackers,
)

# Another sensor has had its chance to see a self-reported aircraft after this long.
_GRACE_S = 10.0


class Tracker:
    """The ownship, and every sensor of the configuration."""

    def __init__(self, config: Config, counters: Counter[str]) -> None:
        self._ownship = OwnshipHistory(config)
        self._ownship_monitor = OwnshipMonitor()
        self._context = Context(config, self._ownship, counters)
        self._sensors = [sensor for kind in KINDS for sensor in kind(self._context)]
        self._linker = Linker(self._context.ids)
        # Whose rows the last estimates were.
        self._shares: list[tuple[SensorTracker, slice]] = []

    @property
    def source_names(self) -> tuple[str, ...]:
        """By `Estimates.source`. It grows when a new receiver is heard."""
        return self._context.source_names

    def take(self, message: Message, t_s: float) -> bool:
        """Keep a message measured at that time. True if a report is due at once."""
        if isinstance(message, Ownship):
            self._context.counters["repeated"] += not self._ownship.add(message, t_s)
            return False
        if isinstance(message, Discards):
            return False
        for sensor in self._sensors:
            if sensor.accepts(message):
                return sensor.take(message, t_s)
        raise MessageError(
            f"{message.type}.sensor: no table [radar.{message.sensor}] in the configuration"
        )

    def advance(self, t_s: float) -> Pose | None:
        """Take in what waits and drop what is too old. Gives the ownship at that time."""
        newest_t_s = self._ownship.newest_t_s
        if self._ownship_monitor.is_due(newest_t_s) and (newest := self._ownship.pose(newest_t_s)):
            self._ownship_monitor.check(newest)
        for sensor in self._sensors:
            sensor.advance(t_s)
        return self._ownship.pose(t_s)

    def ownship_sight(self) -> Sight:
        """How well the own state is known."""
        distrusted = self._ownship_monitor.distrusted
        return Sight(
            "ownship",
            self._ownship.newest_t_s,
            self._context.config.ownship.timeout_s,
            complaint="its positions do not follow from its velocities" if distrusted else None,
        )

    def sights(self, t_s: float, pose: Pose | None) -> list[Sight]:
        """How well each sensor sees, the receivers first."""
        sensors = sorted(self._sensors, key=lambda sensor: not sensor.self_reported)
        return one_sight_a_name(
            [one for sensor in sensors for one in sensor.sights(t_s, pose)], t_s
        )

    def estimates(self, pose: Pose) -> tuple[Estimates, Ints] | None:
        """Every row, and for each the other sensor's row that it surely matches, or -1."""
        parts, self._shares, start = [], [], 0
        for sensor in self._sensors:
            if part := sensor.estimates(pose):
                parts.append(part)
                self._shares.append((sensor, slice(start, start := start + len(part))))
        if not parts:
            return None
        rows = parts[0].joined(*parts[1:]) if len(parts) > 1 else parts[0]
        if self._ownship_monitor.distrusted:
            rows.fault_risk[:] = 1.0
        partner = np.full(len(rows), -1)
        several = len(parts) > 1 or (rows.joins & (rows.source != rows.source[0])).any()
        if several or (rows.joins & rows.self_reported).any() or rows.twin.any():
            partner = self._link(rows)
        self._flag_unseen(rows, pose)
        return rows, partner

    def keep(self, kept: Bools) -> None:
        """Drop the other rows of the last estimates."""
        for sensor, share in self._shares:
            sensor.keep(np.flatnonzero(kept[share]))

    def _link(self, rows: Estimates) -> Ints:
        external = [
            (share, secondhand)
            for sensor, share in self._shares
            if (secondhand := sensor.secondhand()) is not None
        ]
        linked = rows
        for share, secondhand in external:
            linked = dependence.as_linked(linked, share, secondhand)
        partner = self._linker.link(linked)
        rows.track_id = linked.track_id
        for sensor, share in self._shares:
            sensor.relabel(rows.track_id[share])
        self._flag_disagreement(rows)
        for share, secondhand in external:
            dependence.inherit_faults(rows, share, secondhand)
        return partner

    def _flag_disagreement(self, rows: Estimates) -> None:
        disputed = self._linker.disputed(rows.track_id)
        rows.flags[disputed] |= flag.SENSORS_DISAGREE
        rows.fault_risk[disputed & rows.self_reported] = 1.0

    def _flag_unseen(self, rows: Estimates, pose: Pose) -> None:
        """Mark the self-reported aircraft that a sensor should see for itself, and does not."""
        claimed = np.flatnonzero(rows.self_reported & (rows.age_s > _GRACE_S))
        if not len(claimed):
            return
        shares = dict(self._shares)
        for sensor in self._sensors:
            if not sensor.self_reported:
                its_ids = rows.track_id[shares.get(sensor, slice(0))]
                alone = claimed[(rows.track_id[claimed, None] != its_ids).all(axis=1)]
                if len(alone):
                    unseen = alone[sensor.should_see(rows.state[alone, :3], pose)]
                    rows.flags[unseen] |= flag.UNSEEN_BY_RADAR
