"""Messages in, reports out. No sockets, files, clocks or global state."""

from daaproc.processor.core import MAX_TRACKS, Processor
from daaproc.processor.situation import Situation

__all__ = ["MAX_TRACKS", "Processor", "Situation"]
