"""From a report's quality codes (DO-260B), stated errors and link to its errors and its risk."""

import math
from functools import lru_cache
from operator import attrgetter
from typing import Any, NamedTuple

from daaproc.config.cooperative import AdsbConfig
from daaproc.messages import Adsb
from daaproc.messages.inputs import Link
from daaproc.tracking.cooperative.links import LINKS, is_relayed

# A 95 % bound in sigmas, for two axes and for one.
_RADIUS_95, _INTERVAL_95 = 2.448, 1.96
# No position without a code is believed to be better than this.
_UNCODED_SIGMA_M = 30.0


def _by_code(*values: float, per: float = 1.0) -> dict[int | None, float]:
    """Codes 1 and up. Any other is unknown."""
    return {code: value / per for code, value in enumerate(values, start=1)}


NACP_SIGMA_M = _by_code(18520, 7408, 3704, 1852, 926, 555.6, 185.2, 92.6, 30, 10, 3, per=_RADIUS_95)
NACV_CLIMB_MPS = _by_code(15.2, 4.5, 1.5, 0.46, per=_INTERVAL_95)
_NACV_MPS = _by_code(10, 3, 1, 0.3, per=_RADIUS_95)
_NIC_M = _by_code(37040, 14816, 7408, 3704, 1852, 1111.2, 370.4, 185.2, 75, 25, 7.5)
# Both are rates an hour. A fault may last for the hour, so each report bears the whole figure.
_SIL = _by_code(1e-3, 1e-5, 1e-7)
_SDA = _by_code(1e-3, 1e-5, 1e-7) | {0: 1e-3}
# 0 is "unknown, or over 150 m"; 3 is at least as good as 2.
_GVA_M = _by_code(150, 45, 45, per=_INTERVAL_95) | {0: 300 / _INTERVAL_95}
_NACP_OF_GOOD_HEIGHT = 9
# Of an aircraft whose codes the receiver does not pass on.
_TYPICAL_NACP, _TYPICAL_NACV = 8, 2


class Quality(NamedTuple):
    """Of one report."""

    sigma_pos_m: float
    sigma_vel_mps: float
    sigma_baro_m: float
    sigma_gnss_m: float
    sigma_climb_mps: float
    fault_risk: float
    typical_pos_m: float  # a typical sigma where the code is absent; else infinite
    typical_vel_mps: float
    certified: bool
    assumed: bool
    relayed: bool


class _Claims(NamedTuple):
    """The fields of a message that say how good it is."""

    link: Link
    nacp: int | None
    nacv: int | None
    nic: int | None
    sil: int | None
    gva: int | None
    sda: int | None
    sigma_position_m: float | None
    sigma_altitude_m: float | None


class _Defaults(NamedTuple):
    """The fields of the configuration that stand in for what it does not say."""

    default_nacp: int
    default_nacv: int
    default_sil: int
    default_sda: int | None
    sigma_alt_baro_m: float
    uncertified_risk: float


_claims_of, _defaults_of = attrgetter(*_Claims._fields), attrgetter(*_Defaults._fields)


def qualities(messages: list[Adsb], config: AdsbConfig) -> list[Quality]:
    """A code or a stated error counts only where it is worse than the link can be."""
    defaults = _defaults_of(config)
    return [_remembered(_claims_of(one), defaults, is_relayed(one)) for one in messages]


@lru_cache(maxsize=1024)
def _remembered(claims: tuple[Any, ...], defaults: tuple[Any, ...], relayed: bool) -> Quality:
    """Few sets of codes are in use, and an aircraft's seldom change."""
    return _quality(_Claims(*claims), _Defaults(*defaults), relayed=relayed)


def _quality(claims: _Claims, defaults: _Defaults, *, relayed: bool) -> Quality:
    link = LINKS[claims.link]
    nacv = claims.nacv if claims.nacv in _NACV_MPS else defaults.default_nacv
    has_integrity = claims.sil in _SIL and claims.nic in _NIC_M
    sil_chance = _SIL[claims.sil if has_integrity else defaults.default_sil]
    coded = claims.nacp in NACP_SIGMA_M and claims.nacv in _NACV_MPS and has_integrity
    typical = link.certified and not relayed and claims.sigma_position_m is None
    return Quality(
        sigma_pos_m=position_sigma_m(claims, defaults, sil_chance),
        sigma_vel_mps=_NACV_MPS[nacv],
        sigma_baro_m=max(defaults.sigma_alt_baro_m, link.sigma_height_m),
        sigma_gnss_m=gnss_height_sigma_m(claims),
        sigma_climb_mps=NACV_CLIMB_MPS[nacv],
        fault_risk=fault_risk(claims, defaults, sil_chance),
        typical_pos_m=NACP_SIGMA_M[_TYPICAL_NACP] if typical and claims.nacp is None else math.inf,
        typical_vel_mps=_NACV_MPS[_TYPICAL_NACV] if typical and claims.nacv is None else math.inf,
        certified=link.certified,
        assumed=not (coded and link.certified),
        relayed=relayed,
    )


def position_sigma_m(claims: _Claims, defaults: _Defaults, sil_chance: float) -> float:
    """The largest of what NACp gives, what the sender states, and what NIC and SIL give."""
    stated_m, certified = claims.sigma_position_m, LINKS[claims.link].certified
    if certified and claims.nacp in NACP_SIGMA_M:
        accuracy_m = NACP_SIGMA_M[claims.nacp]
    elif certified and stated_m is None:
        accuracy_m = NACP_SIGMA_M[defaults.default_nacp]
    else:
        accuracy_m = max(NACP_SIGMA_M.get(claims.nacp, 0.0), _UNCODED_SIGMA_M)
    # The Gaussian that leaves the containment radius as rarely as SIL says.
    contained_m = _NIC_M.get(claims.nic, 0.0) / math.sqrt(-2 * math.log(sil_chance))
    return max(accuracy_m, stated_m or 0.0, contained_m)


def gnss_height_sigma_m(claims: _Claims) -> float:
    """The largest of what GVA gives, what the sender states, and the link's least."""
    link, stated_m = LINKS[claims.link], claims.sigma_altitude_m
    good_fix = claims.nacp in NACP_SIGMA_M and (claims.nacp or 0) >= _NACP_OF_GOOD_HEIGHT
    default_gva = 2 if good_fix or not link.certified or stated_m is not None else 1
    return max(_GVA_M.get(claims.gva, _GVA_M[default_gva]), stated_m or 0.0, link.sigma_height_m)


def fault_risk(claims: _Claims, defaults: _Defaults, sil_chance: float) -> float:
    """The chance that these sigmas do not hold: SIL's plus SDA's."""
    if claims.nacp == 0 and claims.sigma_position_m is None:
        return 1.0  # The sender's own word that it may be over 10 NM off.
    risk = sil_chance + _SDA.get(claims.sda, _SDA.get(defaults.default_sda, 0.0))
    return risk if LINKS[claims.link].certified else max(risk, defaults.uncertified_risk)
