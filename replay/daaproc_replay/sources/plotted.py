"""An ownship that is known only from a ground radar's plots."""

import bisect
import math
import statistics
from collections.abc import Iterable, Iterator

import pymap3d

from daaproc.config import Config
from daaproc.tracking.maths.frames import EARTH_RADIUS_M
from daaproc.units import DEG, FT
from daaproc_replay.common.stream import MessageMap
from daaproc_replay.common.world import LocalFrame
from daaproc_replay.sources.truth.store import Sample, chord_velocity

LONGEST_SCAN_GAP_S = 15.0
_FLIGHT_LEVEL_SIGMA_M = 100 * FT / math.sqrt(12)  # Mode C counts in steps of 100 ft


class PlotFollower:
    """Ownship messages from one address's plots, carried forward between scans."""

    def __init__(self, config: Config, address: str, messages: Iterable[MessageMap]) -> None:
        """It reads the messages once here, for their flight levels."""
        self._config = config
        self._levels = [
            (message["t"], plot["alt_baro_m"])
            for message in messages
            for plot in message.get("detections", ())
            if plot.get("address") == address and "alt_baro_m" in plot
        ]
        self._last: Sample | None = None
        self._state: MessageMap | None = None
        self._due_s = self._ignored_until_s = -math.inf

    def forget(self, until_s: float) -> None:
        """A better source speaks for the aircraft until then."""
        self._last = self._state = None
        self._ignored_until_s = until_s

    def update(self, scan: MessageMap, plot: MessageMap) -> Iterator[MessageMap]:
        radar = self._config.radar.get(scan["sensor"])
        if not (radar and radar.site and "alt_baro_m" in plot) or scan["t"] < self._ignored_until_s:
            return
        site, range_m, alt_m = radar.site, plot["range_m"], plot["alt_baro_m"]
        rise_m = alt_m - site.alt_geo_m - range_m**2 / (2 * EARTH_RADIUS_M)
        elevation_deg = math.asin(max(-1.0, min(rise_m / range_m, 1.0))) / DEG
        lat_deg, lon_deg, _ = pymap3d.aer2geodetic(
            plot["azimuth_deg"] + radar.mount_yaw_deg,
            elevation_deg,
            range_m,
            site.lat_deg,
            site.lon_deg,
            site.alt_geo_m,
        )
        fix = Sample(scan["t"], float(lat_deg), float(lon_deg), alt_m, None, None, None)
        if self._last and fix.t_s - self._last.t_s < 1.0:
            return
        last, self._last, self._state = self._last, fix, None
        if last and (step_s := fix.t_s - last.t_s) <= LONGEST_SCAN_GAP_S:
            noise_m = math.hypot(radar.sigma_range_m, range_m * radar.sigma_azimuth_deg * DEG)
            bias_m = math.hypot(radar.bias_range_m, range_m * radar.bias_azimuth_deg * DEG)
            up_mps, sigma_up_mps = self._climb_mps(fix.t_s)
            self._state = {
                "vel_enu_mps": [*chord_velocity(last, fix, flat=False)[:2], up_mps],
                "sigma_position_m": math.hypot(math.sqrt(5) * noise_m, bias_m),
                "sigma_velocity_mps": math.sqrt(2) * noise_m / step_s,
                "sigma_climb_mps": sigma_up_mps,
            }
            self._due_s = fix.t_s
            yield from self.coast_until(fix.t_s)

    def coast_until(self, t_s: float) -> Iterator[MessageMap]:
        while self._last and self._state and self._due_s <= t_s:
            fix, ahead_s = self._last, self._due_s - self._last.t_s
            if ahead_s > LONGEST_SCAN_GAP_S / 2:
                return
            east_m, north_m, up_m = (ahead_s * speed for speed in self._state["vel_enu_mps"])
            lat_deg, lon_deg = LocalFrame(fix.north, fix.east, fix.alt_m).locate(east_m, north_m)
            place = {"lat_deg": lat_deg, "lon_deg": lon_deg, "alt_baro_m": fix.alt_m + up_m}
            yield {"type": "ownship", "t": self._due_s, **place, **self._state}
            self._due_s = round(self._due_s + 1.0, 6)

    def _climb_mps(self, t_s: float) -> tuple[float, float]:
        """The rate and its sigma, from the levels before and after: a log has both."""
        window = (t_s - LONGEST_SCAN_GAP_S, -math.inf), (t_s + LONGEST_SCAN_GAP_S, math.inf)
        first, last = (bisect.bisect(self._levels, edge) for edge in window)
        times_s, levels_m = zip(*((t - t_s, m) for t, m in self._levels[first:last]), strict=True)
        rate_mps, level_m = statistics.linear_regression(times_s, levels_m)
        pairs = zip(times_s, levels_m, strict=True)
        misfit_m = max(abs(alt_m - level_m - rate_mps * after_s) for after_s, alt_m in pairs)
        spread_s = statistics.pstdev(times_s)
        noise_mps = _FLIGHT_LEVEL_SIGMA_M / (spread_s * math.sqrt(len(times_s)))
        # Where a climb begins or ends, the line misses the levels and the rate alike.
        return rate_mps, math.hypot(noise_mps, misfit_m / spread_s)
