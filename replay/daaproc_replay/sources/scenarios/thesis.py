"""The encounters of Jamoom (2016), sections 6.3 and 8.3, seen by its nominal radar.

All start at 8 NM and close at 370 kt. The thesis puts them exactly on the edge of its volume of
4,000 ft by 450 ft; here they lie 5 m inside its top and bottom, so that a warning is due.
"""

import math

from daaproc.config import Config
from daaproc.units import DEG, FPM, FT, KT, NMI
from daaproc_replay.sources.scenarios.model import Intruder, Path, Scenario
from daaproc_replay.sources.scenarios.sensors import SensorSettings

_RANGE_M, _CLOSURE_MPS, _OWN_MPS, _DESCENT_MPS = 8 * NMI, 370 * KT, 200 * KT, 5000 * FPM
_RADIUS_M, _EDGE_M = 4000 * FT, 450 * FT - 5.0

_RADAR = {
    "sigma_range_m": 5 * FT,
    "sigma_azimuth_deg": 0.05,
    "sigma_elevation_deg": 0.05,
    "sigma_range_rate_mps": 5 * FT,
    "detection_probability": 1.0,
    "clutter_per_scan": 0.0,
    "elevation_limit_deg": 90.0,
    "azimuth_limit_deg": 180.0,
    "max_range_m": 1.02 * _RANGE_M,
} | dict.fromkeys(
    ("bias_range_m", "bias_azimuth_deg", "bias_elevation_deg", "bias_range_rate_mps"), 0.0
)


def _oncoming(name: str, aside_m: float, up_m: float, descends_at_m: float | None) -> Intruder:
    """At up_m: level, or descending through it when descends_at_m ahead of the ownship."""
    ahead_m = math.sqrt(_RANGE_M**2 - aside_m**2)
    climb_mps = 0.0
    if descends_at_m is not None:
        up_m += _DESCENT_MPS * (ahead_m - descends_at_m) / _CLOSURE_MPS
        climb_mps = -_DESCENT_MPS
    return Intruder(
        name=name,
        east_m=aside_m,
        north_m=ahead_m,
        up_m=up_m,
        speed_mps=_CLOSURE_MPS - _OWN_MPS,
        track_deg=180.0,
        climb_mps=climb_mps,
        adsb=False,
    )


def _crossing() -> Intruder:
    """From 30 degrees left, moving straight across as seen from the ownship."""
    return Intruder(
        name="crossing",
        east_m=-_RANGE_M * math.sin(30 * DEG),
        north_m=_RANGE_M * math.cos(30 * DEG),
        speed_mps=math.hypot(_CLOSURE_MPS, _OWN_MPS),
        track_deg=math.atan2(_CLOSURE_MPS, _OWN_MPS) / DEG,
        adsb=False,
    )


def thesis_scenarios() -> dict[str, Scenario]:
    """The seven three-dimensional encounters and the two with two intruders, by name."""
    single = {
        "head-on-direct": ("descending onto a collision", 0.0, 0.0, 0.0),
        "head-on-level-top": ("level along the top of the volume", 0.0, _EDGE_M, None),
        "head-on-descending-top": ("through the top at the back", 0.0, _EDGE_M, -_RADIUS_M),
        "head-on-descending-bottom": ("through the bottom at the front", 0.0, -_EDGE_M, _RADIUS_M),
        "tangent-level-top": ("level past the top of the side", _RADIUS_M, _EDGE_M, None),
        "tangent-descending-top": ("down past the top of the side", _RADIUS_M, _EDGE_M, 0.0),
        "tangent-descending-bottom": ("down past the bottom of the side", _RADIUS_M, -_EDGE_M, 0.0),
    }
    encounters = {name: (row[0], [_oncoming("intruder", *row[1:])]) for name, row in single.items()}
    encounters["two-crossing"] = (
        "one tangent to the volume, one crossing far ahead",
        [_oncoming("tangent", _RADIUS_M, 0.0, None), _crossing()],
    )
    encounters["two-stacked"] = (
        "two head-on, 500 ft above and 500 ft below",
        [_oncoming("above", 0.0, 500 * FT, None), _oncoming("below", 0.0, -500 * FT, None)],
    )
    config = Config.model_validate(
        {"radar": {"radar": _RADAR}, "ownship": {"sigma_attitude_deg": 0}}
    )
    return {
        f"thesis-{name}": Scenario(
            description=f"Jamoom 2016: {words}",
            duration_s=95.0,
            ownship=Path(speed_mps=_OWN_MPS),
            intruder=intruders,
            sensors=SensorSettings(use=("radar",)),
            config=config,
        )
        for name, (words, intruders) in encounters.items()
    }
