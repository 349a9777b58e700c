"""The receivers. Each is a sensor of its own, from its first message or from the configuration."""

import math
from collections.abc import Container
from dataclasses import dataclass, field

from daaproc.config.cooperative import DEFAULT_RECEIVER, MAX_RECEIVERS, ReceiverConfig
from daaproc.messages import Adsb, Heartbeat, MessageError, Proximity
from daaproc.messages.inputs import Link
from daaproc.text import printable
from daaproc.tracking.cooperative import unlocated
from daaproc.tracking.cooperative.links import LINKS
from daaproc.tracking.sensor import MAX_SOURCES, Context, Sight

_MAX_NO_TRACK = 4096


@dataclass(slots=True)
class _Receiver:
    source: int
    config: ReceiverConfig
    unlocated: unlocated.Unlocated
    heard_t_s: float = -math.inf
    links: set[Link] = field(default_factory=set)
    # What follows from its links.
    least_timeout_s: float = 0.0
    partial: bool = False

    def add_link(self, link: Link) -> None:
        self.links.add(link)
        self.least_timeout_s = max(LINKS[one].timeout_s for one in self.links)
        self.partial = all(LINKS[one].partial for one in self.links)


class Receivers:
    """Who has been heard and when, and which aircraft have asked not to be tracked."""

    def __init__(self, context: Context) -> None:
        self._context, self._config = context, context.config.adsb
        self._named: dict[str, _Receiver] = {}
        self._refused_t_s = -math.inf
        # Addresses, the one that asked longest ago first.
        self.no_track: dict[str, None] = {}
        self._asked: set[str] = set()
        for name in dict.fromkeys((DEFAULT_RECEIVER, *sorted(self._config.receivers))):
            if name not in context.source_names:
                self._add(name)

    def source(self, name: str) -> int:
        """Of a receiver that has been heard."""
        return self._named[name].source

    def hear(self, message: Adsb | Heartbeat | Proximity, t_s: float) -> None:
        """Note a sign of life. Raises `MessageError` if the name cannot be a receiver's."""
        receiver = self._named.get(message.sensor) or self._admit(message, t_s)
        receiver.heard_t_s = max(t_s, receiver.heard_t_s)
        if isinstance(message, Proximity):
            if message.address is None or message.address != self._context.config.ownship.address:
                receiver.unlocated.add(message, t_s)
        elif message.link and message.link not in receiver.links:
            receiver.add_link(message.link)
        if not isinstance(message, Heartbeat) and message.no_track and message.address:
            if message.address not in self.no_track and len(self._asked) < _MAX_NO_TRACK:
                self._asked.add(message.address)
            self.no_track.pop(message.address, None)
            self.no_track[message.address] = None
            if len(self.no_track) > _MAX_NO_TRACK:
                del self.no_track[next(iter(self.no_track))]

    def sights(self, t_s: float, located: Container[str | None]) -> list[Sight]:
        """One for each receiver. The addresses `located` need no word as unlocated."""
        return [self._sight(name, one, t_s, located) for name, one in self._named.items()]

    def shortfalls(self, t_s: float) -> list[str]:
        """Those of no one receiver."""
        refusing = t_s - self._refused_t_s <= self._config.timeout_s
        return ["too many receivers: some are ignored"] if refusing else []

    def newly_no_track(self) -> set[str]:
        """The addresses that have asked for the first time since the last call."""
        asked, self._asked = self._asked, set()
        return asked

    def _sight(
        self, name: str, receiver: _Receiver, t_s: float, located: Container[str | None]
    ) -> Sight:
        config, timeout_s = receiver.config, max(self._config.timeout_s, receiver.least_timeout_s)
        sight = Sight(name, receiver.heard_t_s, config.timeout_s or timeout_s, config.expected)
        sight.partial = receiver.partial if config.partial is None else config.partial
        if heard := receiver.unlocated.current(t_s, located):
            sight.unlocated = [
                unlocated.as_map(age_s, message, no_track=message.address in self.no_track)
                for age_s, message in heard
            ]
            if threats := [one for _, one in heard if receiver.unlocated.may_threaten(one)]:
                sight.shortfalls = (unlocated.shortfall(threats),)
        return sight

    def _admit(self, message: Adsb | Heartbeat | Proximity, t_s: float) -> _Receiver:
        name, where = message.sensor, f"{message.type}.sensor"
        taken = self._context.source_names
        if name == "ownship" or name in taken:
            owner = "the ownship" if name == "ownship" else "a radar"
            raise MessageError(f"{where}: '{name}' names {owner}; give the receiver another name")
        if isinstance(message, Heartbeat) and message.link is None:
            raise MessageError(
                f"{where}: no table [radar.{name}] in the configuration, nor "
                f"[tracks.sources.{name}]; a receiver's heartbeat needs a link"
            )
        if printable(name) != name:
            raise MessageError(f"{where}: a receiver's name must be printable")
        if len(self._named) >= MAX_RECEIVERS or len(taken) >= MAX_SOURCES:
            self._refused_t_s = t_s
            raise MessageError(f"{where}: no room for '{name}' after {len(self._named)} receivers")
        return self._add(name)

    def _add(self, name: str) -> _Receiver:
        expected = name == DEFAULT_RECEIVER and self._config.expected
        config = self._config.receivers.get(name) or ReceiverConfig(expected=expected)
        source = self._context.new_source(name)
        self._named[name] = _Receiver(source, config, unlocated.Unlocated(self._config))
        return self._named[name]
