"""Arrays into the report that `messages.reports` describes.

Tracks go straight to msgpack: building their maps first would be a fifth of a busy cycle.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import compress, repeat
from typing import Any

import msgpack
import numpy as np
from numpy.typing import ArrayLike

from daaproc.alerting.verdicts import Details, Verdicts
from daaproc.arrays import Floats
from daaproc.messages import ALERT_LEVELS, ReportMap
from daaproc.processor.row_packer import FLOAT, RowPacker, entries
from daaproc.tracking.estimates import FLAG_NAMES, UNCONFIRMED, Identity
from daaproc.tracking.maths import frames
from daaproc.tracking.ownship import Pose

_HAZARD_STATE = dict.fromkeys(("estimate", "sigma", "threshold", "protection_level"), FLOAT)
_FIGURES = RowPacker(
    {
        "age_s": FLOAT,
        "coast_s": FLOAT,
        "rel_pos_enu_m": [FLOAT] * 3,
        "rel_vel_enu_mps": [FLOAT] * 3,
        "sigma_pos_enu_m": [FLOAT] * 3,
        "sigma_vel_enu_mps": [FLOAT] * 3,
        "time_to_violation_s": FLOAT,
        "probability": dict.fromkeys(ALERT_LEVELS[1:], FLOAT),
        "hazard": dict.fromkeys(("tau_mod_s", "hmd_m", "vertical_m"), _HAZARD_STATE),
        "integrity": {
            "risk": FLOAT,
            "association_risk": FLOAT,
            "continuity_risk": FLOAT,
            "available": False,
        },
    }
)


@dataclass(slots=True)
class PackedReport:
    """One report, with each track as a msgpack map."""

    summary: ReportMap  # every field but `tracks`
    tracks: Sequence[bytes]
    alerting: Sequence[int]  # each track's level
    ids: Sequence[int]

    def alerts_only(self) -> "PackedReport":
        """The report of topic `alert`."""
        levels = self.alerting
        return PackedReport(
            self.summary,
            list(compress(self.tracks, levels)),
            list(compress(levels, levels)),
            list(compress(self.ids, levels)),
        )

    def frame(self) -> bytes:
        """The bytes on the wire."""
        packer = msgpack.Packer()
        head = packer.pack({**self.summary, "tracks": []}).removesuffix(packer.pack([]))
        return b"".join((head, packer.pack_array_header(len(self.tracks)), *self.tracks))

    def as_map(self) -> ReportMap:
        """What a subscriber would unpack."""
        return {**self.summary, "tracks": list(map(msgpack.unpackb, self.tracks))}


def ownship_map(pose: Pose) -> dict[str, Any]:
    """The report's `ownship`."""
    message = pose.message
    lat_deg, lon_deg = message.lat_deg, message.lon_deg
    if pose.message_age_s:
        lat_deg, lon_deg, _ = frames.to_geodetic(pose.pos_ecef_m)
    baro_m, geo_m, msl_m = (None if math.isnan(alt) else alt for alt in pose.alt_m.tolist())
    return {
        "lat_deg": lat_deg,
        "lon_deg": lon_deg,
        "alt_geo_m": geo_m,
        "alt_baro_m": baro_m,
        "alt_msl_m": msl_m,
        "vel_enu_mps": pose.vel_enu_mps.tolist(),
        "yaw_deg": message.yaw_deg,
    }


def packed_tracks(
    verdicts: Verdicts, source_names: tuple[str, ...], conflicts: Mapping[int, dict[str, Any]]
) -> list[bytes]:
    """The report's `tracks`."""
    details = verdicts.details()
    available = details.protection.available & verdicts.may_alert & (details.risk < 1)
    figures = _FIGURES.pack(_figures(verdicts, details), available)
    labels = (
        verdicts.track_id,
        details.identity,
        verdicts.sources,
        verdicts.flags,
        verdicts.level,
        verdicts.nominal_level,
        verdicts.pilot_level,
        details.profile,
    )
    ids, columns = verdicts.track_id.tolist(), [column.tolist() for column in labels]
    endings = [entries({"conflict": conflicts[i]}) if i in conflicts else b"" for i in ids]
    openings = map(_opening, *columns, repeat(source_names), map(bool, endings))
    return list(map(b"".join, zip(openings, figures, endings, strict=True)))


def _figures(verdicts: Verdicts, details: Details) -> Floats:
    """A row for each track, in the order of `_FIGURES`."""
    protection = details.protection
    hazard = (protection.estimate, protection.sigma, protection.threshold, protection.level)
    columns: tuple[ArrayLike, ...] = (
        (verdicts.age_s, verdicts.coast_s),
        verdicts.state.T,
        np.sqrt(verdicts.cov.diagonal(axis1=1, axis2=2)).T,
        (details.entry_s,),
        verdicts.probability.T,
        *np.array(hazard).transpose(2, 0, 1),  # four columns for each hazard state
        (details.risk, details.association_risk, details.continuity_risk),
    )
    return np.concatenate(columns).T


@lru_cache(maxsize=2048)
def _opening(
    track_id: int,
    identity: Identity | None,
    sources: int,
    flags: int,
    level: int,
    nominal_level: int,
    pilot_level: int,
    profile: str | None,
    source_names: tuple[str, ...],
    has_conflict: bool,
) -> bytes:
    """The part of a track's map that seldom changes."""
    fields = {
        "id": track_id,
        **(identity or Identity())._asdict(),
        "sources": [name for i, name in enumerate(source_names) if sources >> i & 1],
        "confirmed": not flags & UNCONFIRMED,
        "alert": ALERT_LEVELS[level],
        "nominal_alert": ALERT_LEVELS[nominal_level],
        "pilot_alert": ALERT_LEVELS[pilot_level],
        "profile": profile,
        "flags": [name for i, name in enumerate(FLAG_NAMES) if flags >> i & 1],
    }
    header: bytes = msgpack.Packer().pack_map_header(len(fields) + _FIGURES.keys + has_conflict)
    return header + entries(fields)
