"""Finds this cycle's tracks in a table that was kept from the last."""

from collections.abc import Hashable, Sequence


def earlier_places(earlier: Sequence[Hashable], keys: Sequence[Hashable]) -> list[int]:
    """Where each key stood among the earlier ones. A new key gets the place after the last."""
    place = {key: index for index, key in enumerate(earlier)}
    new = len(earlier)
    return [place.get(key, new) for key in keys]
