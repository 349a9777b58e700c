"""All senders of tracks, behind the protocol of one sensor."""

import math

import numpy as np

from daaproc.arrays import Bools, Floats, Ints
from daaproc.config.external import MAX_TRACK_SOURCES, TrackSourceConfig
from daaproc.messages import ExternalTrack, Heartbeat, Message, MessageError
from daaproc.text import printable
from daaproc.tracking.estimates import Estimates
from daaproc.tracking.external.estimates import external_estimates
from daaproc.tracking.external.source import Source
from daaproc.tracking.external.track import Track
from daaproc.tracking.ownship import Pose
from daaproc.tracking.sensor import MAX_SOURCES, Context, Sight

_MAX_WAITING = 4096
_REFUSING_S = 10.0
_UNCONFIGURED = TrackSourceConfig(expected=False)


def external_trackers(context: Context) -> list["ExternalTracker"]:
    """One for all senders, since most are not known until they speak."""
    return [ExternalTracker(context)]


class ExternalTracker:
    """A `SensorTracker`. A sender counts from its first track, or from its table."""

    self_reported = False

    def __init__(self, context: Context) -> None:
        self._context, config = context, context.config
        self._sources: dict[str, Source] = {}
        self._waiting: list[tuple[float, ExternalTrack]] = []
        self._rows: list[tuple[Source, Track]] = []
        self._refused_t_s = -math.inf
        for name in sorted(config.tracks.sources.keys() - config.adsb.receivers.keys()):
            self._add(name)

    def accepts(self, message: Message) -> bool:
        """Tracks, and the heartbeats of known senders: a heartbeat alone never makes one."""
        if isinstance(message, Heartbeat):
            return message.link is None and message.sensor in self._sources
        return isinstance(message, ExternalTrack)

    def take(self, message: Message, t_s: float) -> bool:
        """Keep a message until the next report."""
        assert isinstance(message, ExternalTrack | Heartbeat)
        name = message.sensor
        if isinstance(message, ExternalTrack):
            if message.range_m is not None and name not in self._context.config.radar:
                raise MessageError(
                    f"track.sensor: a range and an azimuth need a table [radar.{name}]"
                )
            if name not in self._sources:
                self._admit(name, t_s)
            self._waiting.append((t_s, message))
        source = self._sources[name]
        source.heard_t_s = max(t_s, source.heard_t_s)
        if len(self._waiting) >= _MAX_WAITING:
            self._take_waiting()
        return False

    def advance(self, t_s: float) -> None:
        """Take in the waiting messages, and drop what has not been measured for too long."""
        if not self._sources:
            return
        self._take_waiting()
        self._rows = [(one, track) for one in self._sources.values() for track in one.live(t_s)]

    def estimates(self, pose: Pose) -> Estimates | None:
        """The tracks at the pose's time."""
        if not self._rows:
            return None
        sources, tracks = zip(*self._rows, strict=True)
        return external_estimates(sources, tracks, pose, self._context.config)

    def secondhand(self) -> Bools:
        """Which rows of the last estimates may rest on what the aircraft says of itself."""
        return np.array([track.message.includes_adsb is not False for _, track in self._rows])

    def relabel(self, track_id: Ints) -> None:
        """The rows go by these ids from now on."""
        for (_, track), new_id in zip(self._rows, track_id.tolist(), strict=True):
            track.track_id = new_id

    def keep(self, rows: Ints) -> None:
        """Drop all other rows of the last estimates."""
        kept = [self._rows[row] for row in rows.tolist()]
        dropped = {track for _, track in self._rows} - {track for _, track in kept}
        for source in self._sources.values():
            source.drop(dropped)
        self._rows = kept

    def should_see(self, rel_pos_enu_m: Floats, pose: Pose) -> Bools:
        """Never: a sender leaves out what it likes."""
        return np.zeros(len(rel_pos_enu_m), dtype=bool)

    def sights(self, t_s: float, pose: Pose | None) -> list[Sight]:
        """One for each sender."""
        sights = [source.sight(t_s, pose) for source in self._sources.values()]
        if t_s - self._refused_t_s <= _REFUSING_S and sights:
            newest = max(sights, key=lambda sight: sight.heard_t_s)
            newest.shortfalls = (*newest.shortfalls, "too many senders of tracks: some are ignored")
        return sights

    def _take_waiting(self) -> None:
        for t_s, message in sorted(self._waiting, key=lambda timed: timed[0]):
            self._sources[message.sensor].take(message, t_s)
        self._waiting.clear()

    def _admit(self, name: str, t_s: float) -> None:
        context = self._context
        if name == "ownship" or (name in context.source_names and name not in context.config.radar):
            raise MessageError(f"track.sensor: '{name}' names another input; choose another name")
        if printable(name) != name:
            raise MessageError("track.sensor: a sender's name must be printable")
        full = len(self._sources) >= MAX_TRACK_SOURCES or len(context.source_names) >= MAX_SOURCES
        if full and name not in context.config.radar:
            self._refused_t_s = t_s
            raise MessageError(f"track.sensor: no room for '{name}' after {len(self._sources)}")
        self._add(name)

    def _add(self, name: str) -> None:
        context = self._context
        config = context.config.tracks.sources.get(name, _UNCONFIGURED)
        self._sources[name] = Source(name, context.new_source(name), config, context)
