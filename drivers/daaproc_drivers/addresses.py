"""The 24-bit address under which a track goes out, to an autopilot or another program's map."""

import re
from collections.abc import Iterable

from daaproc.messages import Track

#: A block of addresses that ICAO has given to no state.
SPARE_ADDRESSES = range(0xB00000, 0xC00000)
# Odd, so that it reaches every spare address, and far from the next track's own.
_STRIDE = len(SPARE_ADDRESSES) // 2 + 1


def icao_number(address: str | None) -> int | None:
    """None unless it is six hex digits, and not all zeros."""
    return int(address, 16) or None if address and re.fullmatch("[0-9A-F]{6}", address) else None


def public_address(track: Track) -> int | None:
    """Its ICAO address, if it has one and its owner allows passing it on."""
    public = track.address_kind in ("icao", None) and "no_track" not in track.flags
    return icao_number(track.address) if public else None


def assign_addresses(
    sent: Iterable[Track], known: Iterable[Track], own: int | None
) -> dict[int, int]:
    """A different address for each sent track, by its id. A map draws one symbol for each.

    None gets the ownship's, and no spare one is the real address of a known track.
    """
    real = set(map(public_address, known))
    addresses, taken = {}, {own}
    for track in sorted(sent, key=lambda track: track.id):
        address, index = public_address(track), track.id
        while address is None or address in taken:
            spare = SPARE_ADDRESSES[index % len(SPARE_ADDRESSES)]
            address = None if spare in real else spare
            index += _STRIDE
        taken.add(address)
        addresses[track.id] = address
    return addresses
