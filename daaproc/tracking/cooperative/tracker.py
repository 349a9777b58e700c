"""All receivers of self-reported positions, behind the protocol of one sensor."""

import numpy as np

from daaproc.arrays import Bools, Floats, Ints
from daaproc.messages import Adsb, Heartbeat, Message, Proximity
from daaproc.tracking import estimates as flag
from daaproc.tracking.cooperative import choice
from daaproc.tracking.cooperative.altimeters import BARO
from daaproc.tracking.cooperative.estimates import cooperative_estimates
from daaproc.tracking.cooperative.intake import Intake
from daaproc.tracking.cooperative.lives import Lives
from daaproc.tracking.cooperative.offset import Offsets
from daaproc.tracking.cooperative.receivers import Receivers
from daaproc.tracking.estimates import Estimates
from daaproc.tracking.maths.elementwise import some
from daaproc.tracking.maths.envelope import Envelope
from daaproc.tracking.ownship import Pose
from daaproc.tracking.sensor import Context, Sight

# A receiver is among a track's sources until it is this far behind the one that speaks.
_CREDITED_S = 10.0

_Heard = Adsb | Heartbeat | Proximity


def cooperative_trackers(context: Context) -> list["CooperativeTracker"]:
    """One for all receivers, since an aircraft says who it is."""
    return [CooperativeTracker(context)]


class CooperativeTracker:
    """A `SensorTracker`. Reports wait in `take`, and are worked through as a batch by `advance`."""

    self_reported = True

    def __init__(self, context: Context) -> None:
        self._config, self._ownship = context.config, context.ownship
        self._envelope = Envelope(context.config.envelope)
        self._receivers = Receivers(context)
        self._intake = Intake(context.counters)
        self._lives = Lives(context, self._receivers)
        self._offsets = Offsets(context.config)
        # For each row, the row of the last estimates that stood for it.
        self._shown_as: Ints = np.zeros(0, dtype=np.intp)
        self._wants_offset = False

    def accepts(self, message: Message) -> bool:
        """Positions, and signs of life. A name that cannot be a receiver's is refused by `take`."""
        return isinstance(message, _Heard)

    def take(self, message: Message, t_s: float) -> bool:
        """Keep a message until the next report."""
        assert isinstance(message, _Heard)
        self._receivers.hear(message, t_s)
        if isinstance(message, Adsb):
            self._intake.add(message, t_s)
        return False

    def advance(self, t_s: float) -> None:
        """Take in the waiting reports, and drop what has been silent too long."""
        self._lives.forget(t_s)
        for batch in self._intake.batches():
            self._lives.take(batch, self._ownship.pose(t_s))
        self._lives.expire(t_s)
        if asked := self._receivers.newly_no_track():
            labels = self._lives.rows.labels
            labels.no_track |= np.array([name[0] in asked for name in labels.identity], dtype=bool)

    def estimates(self, pose: Pose) -> Estimates | None:
        """The tracks at the pose's time."""
        rows, self._wants_offset = self._lives.rows, False
        if not len(rows):
            return None
        self._offsets.learn(rows, pose)
        found, unclear = cooperative_estimates(
            rows,
            pose,
            self._offsets,
            self._envelope,
            self._config.adsb,
            with_fixes=self._config.alerting.time_to_alert_s > 0,
        )
        shown = self._shown_as = np.arange(len(rows))
        if self._lives.aircraft is not None:
            found, shown = self._best_links(found, self._lives.aircraft)
        self._wants_offset = some(unclear[shown])
        return found

    def secondhand(self) -> None:
        """It tracks for itself."""

    def relabel(self, track_id: Ints) -> None:
        """The rows go by these ids from now on. No-track holds for all that share one."""
        labels = self._lives.rows.labels
        labels.track_id[:] = track_id[self._shown_as]
        if some(labels.no_track):
            labels.no_track |= np.isin(labels.track_id, labels.track_id[labels.no_track])

    def keep(self, rows: Ints) -> None:
        """Drop all other rows of the last estimates."""
        self._lives.keep(np.flatnonzero(np.isin(self._shown_as, rows)))

    def should_see(self, rel_pos_enu_m: Floats, pose: Pose) -> Bools:
        """Never: an aircraft need not transmit."""
        return np.zeros(len(rel_pos_enu_m), dtype=bool)

    def sights(self, t_s: float, pose: Pose | None) -> list[Sight]:
        """One for each receiver. What concerns them all is said once, by a live one."""
        sights = self._receivers.sights(t_s, self._lives.addresses)
        shared = [*self._receivers.shortfalls(t_s), *self._height_shortfalls(pose)]
        if shared and (live := next((one for one in sights if one.is_fresh(t_s)), None)):
            live.shortfalls = (*live.shortfalls, *shared)
        return sights

    def _height_shortfalls(self, pose: Pose | None) -> list[str]:
        if pose is None or not len(self._lives.rows):
            return []
        if self._offsets.own_gap_m:
            return [
                f"the ownship's pressure altitude is {self._offsets.own_gap_m:.0f} m from what "
                "other aircraft show: it must be on 1013.25 hPa, not QNH or GNSS"
            ]
        if not self._wants_offset:
            return []
        has_baro = not (np.isnan(pose.alt_m[BARO]) or pose.baro_may_be_copy)
        return [
            "traffic cannot be cleared by its height: the ownship needs "
            f"{'a GNSS height' if has_baro else 'a barometer'}, or ownship.baro_offset_m"
        ]

    def _best_links(self, found: Estimates, aircraft: Ints) -> tuple[Estimates, Ints]:
        """Without the rows that a better link speaks for; and which rows are left."""
        best, speaker = choice.speakers(found, aircraft, self._lives.rows.labels.latency_s)
        row = np.arange(len(found))
        shown, quiet = np.flatnonzero(speaker == row), np.flatnonzero(speaker != row)
        self._shown_as = np.searchsorted(shown, speaker)
        # One that contradicts the best link may be another aircraft: the linker will part them.
        found.joins |= (best != row) & (found.flags[best] & flag.DISTRUSTED == 0)
        np.minimum.at(found.track_id, speaker, found.track_id.copy())
        current = quiet[found.coast_s[quiet] <= found.coast_s[speaker[quiet]] + _CREDITED_S]
        np.bitwise_or.at(found.also_heard, speaker[current], 1 << found.source[current])
        for one, other in zip(speaker[quiet].tolist(), quiet.tolist(), strict=True):
            # This is the row's own label, so a call sign once borrowed stays.
            if found.identity[one].callsign is None:
                found.identity[one] = found.identity[other]
        found = found.take(shown)
        self.relabel(found.track_id)
        return found, shown
