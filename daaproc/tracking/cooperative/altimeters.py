"""A track's three kinds of altitude, of which each report may have any."""

from dataclasses import dataclass

import numpy as np

from daaproc.arrays import Floats, Ints
from daaproc.tracking.cooperative.differencing import LONG_AGO_S
from daaproc.tracking.cooperative.reports import AdsbReports
from daaproc.tracking.cooperative.table import Table, chosen
from daaproc.tracking.maths.elementwise import pick, some, where
from daaproc.tracking.ownship.sample import SAME_HEIGHT_M

BARO, GEO, MSL = range(3)
# How long errors last: altimetry for a flight, GNSS height as in DO-365's models.
ALTITUDE_MEMORY_S = np.array((3000.0, 300.0, 300.0))
# Steps of 25 ft, and a little noise; some transponders have steps of 100 ft.
STEP_VARIANCE_M2 = 2.5**2
COARSE_STEP_SIGMA_M = 9.0
# An altitude that is no longer sent is carried along by another for this long.
_CARRIED_S = 30.0


@dataclass
class Altitudes(Table):
    """Pressure altitude, height above the ellipsoid and height above sea level."""

    datum: Ints  # which of the three is followed
    alt_m: Floats  # (n, 3); NaN if unknown
    sigma_m: Floats  # (n, 3)
    sent_t_s: Floats  # (n, 3)
    apart_t_s: Floats  # when it last sent a pressure altitude and a GNSS height that differ


def no_altitudes(t_s: Floats) -> Altitudes:
    """For new rows."""
    return Altitudes(
        datum=np.full(t_s.shape, BARO),
        alt_m=np.full((*t_s.shape, 3), np.nan),
        sigma_m=np.zeros((*t_s.shape, 3)),
        sent_t_s=t_s[..., None] - np.full(3, LONG_AGO_S),
        apart_t_s=t_s - LONG_AGO_S,
    )


def followed(old: Altitudes, new: AdsbReports) -> Ints:
    """The datum stays for as long as it is sent, and is then the first that is."""
    lost = np.isnan(pick(new.alt_m, old.datum))
    if not some(lost):
        return old.datum
    return chosen(lost, np.isfinite(new.alt_m).argmax(axis=-1), old.datum)


def update(old: Altitudes, new: AdsbReports, datum: Ints, risen_m: Floats) -> Altitudes:
    """An altitude that the report lacks rises with the one that is followed."""
    t_s, sent = new.t_s[..., None], np.isfinite(new.alt_m)
    carried_m = np.where(t_s - old.sent_t_s > _CARRIED_S, np.nan, old.alt_m + risen_m[..., None])
    baro_m, geo_m, msl_m = new.alt_m.T
    apart = np.fmin(abs(geo_m - baro_m), abs(msl_m - baro_m)) > SAME_HEIGHT_M
    return Altitudes(
        datum=datum,
        alt_m=np.where(sent, new.alt_m, carried_m),
        sigma_m=np.sqrt(new.sigma_alt_m**2 + STEP_VARIANCE_M2),
        sent_t_s=np.where(sent, t_s, old.sent_t_s),
        apart_t_s=where(apart, new.t_s, old.apart_t_s),
    )
