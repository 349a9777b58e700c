"""The one protocol that every sensor's tracker meets, and what they are all given."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

from daaproc.arrays import Bools, Floats, Ints
from daaproc.config import Config
from daaproc.messages import Message
from daaproc.tracking.estimates import Estimates, TrackIds
from daaproc.tracking.ownship import OwnshipHistory, Pose

# A track's sources are the bits of one integer.
MAX_SOURCES = 62


@dataclass
class Context:
    """What the trackers of one processor share."""

    config: Config
    ownship: OwnshipHistory
    counters: Counter[str]
    ids: TrackIds = field(default_factory=TrackIds)
    source_names: tuple[str, ...] = ()

    def new_source(self, name: str) -> int:
        """The number that stands for that sensor in `Estimates.source`.

        A radar has one number, whether it sends plots or tracks.
        """
        if name in self.source_names and name in self.config.radar:
            return self.source_names.index(name)
        assert name not in self.source_names and len(self.source_names) < MAX_SOURCES
        self.source_names += (name,)
        return len(self.source_names) - 1


@dataclass(slots=True)
class Sight:
    """How well one input sees. Health turns these into the status."""

    name: str
    heard_t_s: float  # of its newest measurement; minus infinity if there is none
    timeout_s: float
    expected: bool = False  # it is missed even if it was never heard
    complaint: str | None = None  # why it is distrusted
    blind: bool = False  # its messages show no traffic, whatever is there
    partial: bool = False  # nobody knows what it covers, so alone it never makes the status ok
    shortfalls: Sequence[str] = ()  # whole reasons to be degraded, though it is trusted
    field_of_regard: Mapping[str, Any] | None = None  # as in the report
    unlocated: Sequence[Mapping[str, Any]] = ()  # as in the report

    def is_fresh(self, t_s: float) -> bool:
        """Whether it has been heard lately."""
        return t_s - self.heard_t_s <= self.timeout_s

    @property
    def was_heard(self) -> bool:
        """Ever."""
        return self.heard_t_s > -math.inf


def one_sight_a_name(sights: Sequence[Sight], t_s: float) -> list[Sight]:
    """A radar is alive while its plots or tracks arrive, and has the faults of those that do."""
    named: dict[str, Sight] = {}
    for sight in sights:
        if other := named.get(sight.name):
            older, newer = sorted((sight, other), key=lambda s: (s.is_fresh(t_s), s.heard_t_s))
            sight = replace(newer, expected=newer.expected or older.expected)
            if older.is_fresh(t_s):
                sight.complaint = newer.complaint or older.complaint
                sight.blind = newer.blind or older.blind
                sight.shortfalls = (*newer.shortfalls, *older.shortfalls)
                sight.field_of_regard = newer.field_of_regard or older.field_of_regard
        named[sight.name] = sight
    return list(named.values())


class SensorTracker(Protocol):
    """The tracks of one sensor, or of several that name the aircraft that they hear."""

    #: Its positions are the aircraft's own word: accurate, and only as true as the aircraft is.
    self_reported: bool

    def accepts(self, message: Message) -> bool:
        """Whether the message is for this tracker. It changes nothing."""

    def take(self, message: Message, t_s: float) -> bool:
        """Keep an accepted message, measured at that time. True if a report is due at once."""

    def advance(self, t_s: float) -> None:
        """Work through the messages that wait, and drop the tracks that are too old."""

    def estimates(self, pose: Pose) -> Estimates | None:
        """Its rows at the pose's time; None if it has none."""

    def secondhand(self) -> Bools | None:
        """Of another tracker's tracks, the rows that may rest on a self-report. Else None."""

    def relabel(self, track_id: Ints) -> None:
        """The rows of the last estimates go by these ids from now on."""

    def keep(self, rows: Ints) -> None:
        """Drop all other rows of the last estimates."""

    def should_see(self, rel_pos_enu_m: Floats, pose: Pose) -> Bools:
        """Whether it would surely have a track of any aircraft at each of these places."""

    def sights(self, t_s: float, pose: Pose | None) -> list[Sight]:
        """One for each of its inputs."""
