"""The marks by which what `daaproc feed` sends is known when it is heard again.

They are in every line and frame, so that a real receiver on the same port is still heard.
"""

from daaproc_drivers.codec import Codec

#: In every SBS line. No transponder has this code, and relays pass it on.
SQUAWK = "9898"
#: The message counts of a GDL 90 heartbeat: the reserved bit, and no uplinks.
HEARTBEAT_COUNTS = b"\x07\xda"
#: The spare last four bits of a GDL 90 ownship or traffic report.
REPORT_SPARE = 0xD
DEVICE_NAME = b"daaproc"

_NOTE = (
    "this is what daaproc feed sends, so it is ignored; to read another daemon's feed, "
    "set bridge.read_own_feed"
)

_HEARTBEAT, _OWNSHIP, _GEOMETRIC_ALTITUDE, _TRAFFIC, _DEVICE_ID = 0, 10, 11, 20, 0x65
_REPORT_BYTES = 28


def ignored_by(codec: Codec) -> bool:
    """Call it for what bears a mark. Unless the user wants that read, it is counted and told of."""
    if codec.config.bridge.read_own_feed:
        return False
    codec.counts["own feed"] += 1
    codec.note(_NOTE)
    return True


class Gdl90Marks:
    """Show it every message of one stream, in order."""

    def __init__(self) -> None:
        self._after_our_ownship = False

    def ours(self, message: bytes) -> bool:
        """`message` starts with its ID, and has no check sequence."""
        kind = message[0]
        if kind in (_OWNSHIP, _TRAFFIC):
            marked = len(message) == _REPORT_BYTES and message[-1] & 0xF == REPORT_SPARE
        elif kind == _HEARTBEAT:
            marked = message[5:] == HEARTBEAT_COUNTS
        elif kind == _DEVICE_ID:
            marked = message[11:19].rstrip(b"\0 ") == DEVICE_NAME
        else:
            # The altitude has no spare bit. It shares a datagram with its ownship report.
            marked = kind == _GEOMETRIC_ALTITUDE and self._after_our_ownship
        self._after_our_ownship = marked and kind == _OWNSHIP
        return marked
