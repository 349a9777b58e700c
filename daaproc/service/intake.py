"""Between the socket and the processor: a bounded queue for each kind of message.

Frames are sorted by a search of their bytes, which is far cheaper than decoding them. That only
sets their priority: the processor still validates each one.
"""

import math
from collections import deque
from collections.abc import Iterator

_MAX_WAIT_S = 0.5
_MAX_LANE_BYTES = 4 << 20
# The largest scan is half this. A frame of a million empty lists takes over 0.1 s to refuse.
BULKY_BYTES = 1 << 18
_FIXSTR_FIRST, _FIXSTR_LAST = 0xA0, 0xBF


class Lane:
    """A first-in first-out queue with a rate limit. When it falls behind, the old frames go."""

    def __init__(self, name: str, capacity: int, per_s: float, source_key: bytes = b"") -> None:
        self.name = name
        self.dropped = 0
        self._capacity = capacity
        self._per_s = per_s
        self._source_key = source_key
        self._frames: deque[tuple[bytes, float]] = deque()
        self._bytes = 0
        self._allowance = 0.0
        self._topped_up_at = -math.inf

    def __len__(self) -> int:
        return len(self._frames)

    def put(self, frame: bytes, at: float) -> None:
        """Queue a frame that arrived at a monotonic time."""
        self._frames.append((frame, at))
        self._bytes += len(frame)
        if len(self._frames) > self._capacity or self._bytes > _MAX_LANE_BYTES:
            self._thin(at)

    def take(self, now: float, most: int) -> Iterator[bytes]:
        """The oldest frames, as far as the rate limit allows."""
        if not self._frames:
            return
        if self.waited_s(now) > _MAX_WAIT_S:
            self._thin(now)
        earned = (now - self._topped_up_at) * self._per_s
        self._allowance = min(self._allowance + earned, self._capacity / 2)
        self._topped_up_at = now
        for _ in range(min(most, int(self._allowance), len(self._frames))):
            frame, _ = self._frames.popleft()
            self._bytes -= len(frame)
            self._allowance -= 1
            yield frame

    def waited_s(self, now: float) -> float:
        """For how long the oldest frame has been here."""
        return now - self._frames[0][1] if self._frames else 0.0

    @property
    def may_take(self) -> bool:
        """Whether `take` would give something at once."""
        return bool(self._frames) and self._allowance >= 1

    def _thin(self, now: float) -> None:
        """Keep each source's newest frame in its place in the queue, so that all get their turn."""
        frames = [frame for frame, _ in self._frames]
        if self._source_key:
            frames = list({self._source(frame): frame for frame in frames}.values())
        del frames[: -(self._capacity // (2 if self._source_key else 16))]
        self._bytes = sum(map(len, frames))
        while self._bytes > _MAX_LANE_BYTES // 2:
            self._bytes -= len(frames.pop(0))
        self.dropped += len(self._frames) - len(frames)
        self._frames = deque((frame, now) for frame in frames)

    def _source(self, frame: bytes) -> bytes:
        value = frame.partition(self._source_key)[2]
        short = value and _FIXSTR_FIRST <= value[0] <= _FIXSTR_LAST
        return value[: value[0] - _FIXSTR_FIRST + 1 if short else 34]


class Intake:
    """The lanes, which keep a flood of one kind from starving the others."""

    def __init__(self, max_adsb_per_s: int) -> None:
        adsb_capacity = max(max_adsb_per_s // 2, 2000)
        self.radar = Lane("radar", 128, 1000, b"\xa6sensor")
        self._adsb = Lane("adsb", adsb_capacity, max_adsb_per_s, b"\xa7address")
        self._track = Lane("track", 4000, 5000)
        self.ownship = Lane("ownship", 2000, 2000)
        self._heartbeat = Lane("heartbeat", 1000, 1000, b"\xa6sensor")
        self._other = Lane("unrecognised", 4000, 5000)
        self._bulky = Lane("very large", 16, 1)
        self.quick_lanes = (
            self.ownship,
            self._heartbeat,
            self._adsb,
            self._track,
            self._other,
            self._bulky,
        )
        self.lanes = (*self.quick_lanes, self.radar)

    def put(self, frame: bytes, at: float) -> None:
        """Queue a frame in its lane."""
        if len(frame) > BULKY_BYTES:
            self._bulky.put(frame, at)
        elif b"\xa4type\xa4adsb" in frame:
            self._adsb.put(frame, at)
        elif b"\xa4type\xa7ownship" in frame:
            self.ownship.put(frame, at)
        elif b"\xa4type\xa5radar" in frame:
            self.radar.put(frame, at)
        elif b"\xa4type\xa5track" in frame:
            self._track.put(frame, at)
        elif b"\xa4type\xa9proximity" in frame:
            self._adsb.put(frame, at)
        elif b"\xa4type\xa9heartbeat" in frame or b"\xa4type\xa8discards" in frame:
            self._heartbeat.put(frame, at)
        else:
            self._other.put(frame, at)

    @property
    def waiting(self) -> int:
        """Frames queued now."""
        return sum(map(len, self.lanes))

    @property
    def may_take(self) -> bool:
        """Whether some lane would give a frame at once."""
        return any(lane.may_take for lane in filter(None, self.lanes))
