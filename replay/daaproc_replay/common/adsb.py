"""What a simulated or adopted aircraft's ADS-B address and quality codes are."""

import zlib

# The 95 % bounds that the quality codes stand for, from code 1.
_NACP_M = (18520.0, 7408.0, 3704.0, 1852.0, 926.0, 555.6, 185.2, 92.6, 30.0, 10.0, 3.0)
_NACV_MPS = ((10.0, 15.2), (3.0, 4.5), (1.0, 1.5), (0.3, 0.46))
_SIGMAS_IN_95_CIRCLE, SIGMAS_IN_95_LINE = 2.448, 1.96


def address_for(name: str) -> str:
    """The name itself if it is a 24-bit address, else a steady address made from it."""
    if len(name) == 6 and all(c in "0123456789abcdefABCDEF" for c in name):
        return name.upper()
    return f"{zlib.crc32(name.casefold().encode(errors='replace')) % 0xFFFFFE + 1:06X}"


def quality_sigmas(nacp: int, nacv: int) -> tuple[float, float, float]:
    """Of position and velocity on a horizontal axis, and of vertical speed, for codes from 1."""
    level_mps, vertical_mps = _NACV_MPS[nacv - 1]
    return (
        _NACP_M[nacp - 1] / _SIGMAS_IN_95_CIRCLE,
        level_mps / _SIGMAS_IN_95_CIRCLE,
        vertical_mps / SIGMAS_IN_95_LINE,
    )
