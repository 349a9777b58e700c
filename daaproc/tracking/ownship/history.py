"""The own aircraft's recent messages, in order of measurement."""

import bisect
import math
from operator import attrgetter

from daaproc.config import Config
from daaproc.messages import Ownship
from daaproc.tracking.ownship import sample
from daaproc.tracking.ownship.attitude import Attitude, attitude_at
from daaproc.tracking.ownship.place import place_at
from daaproc.tracking.ownship.pose import Pose, pose_at
from daaproc.tracking.ownship.sample import Sample
from daaproc.tracking.ownship.timing import StampJitter
from daaproc.units import DEG

HISTORY_S = 20.0
_MAX_SAMPLES = 4096
# A missing part of the velocity comes from the positions over this long.
_POSITION_SPAN_S = 1.9
# An ownship whose two heights have differed this lately has two sensors.
_APART_MEMORY_S = 10.0

_time_of = attrgetter("t_s")


class OwnshipHistory:
    """It gives the pose and the attitude at any time near its messages."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._samples: list[Sample] = []
        self._last_pose: Pose | None = None
        self._apart_t_s = -math.inf
        self._jitter = StampJitter(config)

    @property
    def newest_t_s(self) -> float:
        """Minus infinity before the first message."""
        return self._samples[-1].t_s if self._samples else -math.inf

    def add(self, message: Ownship, t_s: float) -> bool:
        """Keep a message; False for a repeat."""
        before = self._before(t_s) if self._samples else None
        if before and before.t_s == t_s:
            return False
        new = self._sample(message, t_s, before)
        self._samples.insert(self._count_until(t_s), new)
        self._last_pose = None
        if sample.heights_differ(message):
            self._apart_t_s = max(t_s, self._apart_t_s)
        self._jitter.add(new)
        self._forget()
        return True

    def pose(self, t_s: float) -> Pose | None:
        """None with no message within the history's length, or with no velocity yet."""
        if self._samples and not (self._last_pose and self._last_pose.t_s == t_s):
            self._last_pose = self._pose(t_s)
        return self._last_pose

    def attitude(self, pose: Pose) -> Attitude | None:
        """None where not even the heading can be guessed."""
        sigma_rad = self._config.ownship.sigma_attitude_deg * DEG
        return attitude_at(pose, *self._around(pose.t_s), sigma_rad)

    def _sample(self, message: Ownship, t_s: float, neighbour: Sample | None) -> Sample:
        place = place_at(message.lat_deg, message.lon_deg, sample.height_m(message))
        velocity = sample.reported_velocity(message, self._config)
        if velocity is None:
            past = self._before(t_s - _POSITION_SPAN_S) if self._samples else None
            velocity = sample.completed_velocity(message, t_s, past, self._config)
        odometry_m = (0.0, 0.0, 0.0)
        if neighbour:
            odometry_m = sample.dead_reckon(neighbour, t_s, place, velocity)
        return Sample(t_s, message, place, velocity, odometry_m)

    def _pose(self, t_s: float) -> Pose | None:
        near, other = self._around(t_s)
        if near.velocity is None or abs(t_s - near.t_s) > HISTORY_S:
            return None
        never_apart = near.t_s - self._apart_t_s > _APART_MEMORY_S
        is_copy = never_apart and sample.heights_differ(near.message) is False
        return pose_at(
            t_s, near, other, self._config, sigma_t_s=self._jitter.sigma_s, baro_is_copy=is_copy
        )

    def _forget(self) -> None:
        """Half at a time, so that it is seldom done."""
        samples = self._samples
        if len(samples) > _MAX_SAMPLES or samples[-1].t_s - samples[0].t_s > 2 * HISTORY_S:
            old = bisect.bisect_left(samples, samples[-1].t_s - HISTORY_S, key=_time_of)
            del samples[: max(old, len(samples) - _MAX_SAMPLES // 2)]

    def _around(self, t_s: float) -> tuple[Sample, Sample]:
        """The nearest sample, and the one to take rates from: across t if there is one."""
        newest = self._samples[-1]
        if t_s >= newest.t_s:
            return newest, self._before(newest.t_s - sample.RATE_SPAN_S)
        before, after = self._before(t_s), self._samples[self._count_until(t_s)]
        return (before, after) if t_s - before.t_s <= after.t_s - t_s else (after, before)

    def _before(self, t_s: float) -> Sample:
        """The last sample at or before that time; with none, the oldest."""
        return self._samples[max(self._count_until(t_s) - 1, 0)]

    def _count_until(self, t_s: float) -> int:
        return bisect.bisect_right(self._samples, t_s, key=_time_of)
