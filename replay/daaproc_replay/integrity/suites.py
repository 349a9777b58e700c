"""The sets of sensors that the study tries."""

from dataclasses import dataclass, replace

from daaproc.config import Config, RadarConfig, with_overrides
from daaproc.config.sensors import Site
from daaproc_replay.integrity.encounters import OWN_HEIGHT_M
from daaproc_replay.simulation import SensorSettings, SensorSimulator
from daaproc_replay.sources.scenarios.thesis import thesis_scenarios

# The bound is about what a radar sees, so the study lets it see everywhere.
_ALL_ROUND = {"azimuth_limit_deg": 180.0, "elevation_limit_deg": 90.0, "max_range_m": 60_000.0}
# Beside the path that the ownship flies from the simulator's origin, and 1,200 m below it.
_SITE = Site(lat_deg=0.01, lon_deg=0.02, alt_geo_m=OWN_HEIGHT_M - 1200.0)
_BIASES = ("bias_range_m", "bias_azimuth_deg", "bias_elevation_deg", "bias_range_rate_mps")


@dataclass(frozen=True)
class Suite:
    """`world` gives the simulated errors, and `believed` is what the processor is told."""

    name: str
    settings: SensorSettings
    world: Config
    believed: Config
    own_manoeuvres: bool = False
    #: A radar in another setting. Only its misses are counted, and in fewer trials.
    is_variant: bool = False

    @property
    def period_s(self) -> float:
        """Between the measurements of its slowest sensor."""
        radars = [self.world.radar[name] for name in self.settings.use if name != "adsb"]
        return max((r.scan_period_s for r in radars), default=self.settings.adsb_period_s)

    def simulator(self, seed: int) -> SensorSimulator:
        """Of its sensors."""
        return SensorSimulator(self.world, self.settings, seed=seed)

    def at_risk(self, risk: float) -> Config:
        """The processor's configuration at that risk. Persistence would only hide misses.

        So would a time to alert, in trials whose warning has only just become due.
        """
        risks = dict.fromkeys(("integrity_risk", "corrective_risk", "preventive_risk"), risk)
        return with_overrides(
            self.believed, alerting=risks | {"persistence_s": 0.0, "time_to_alert_s": 0.0}
        )

    def without_bias_terms(self) -> "Suite":
        """The same world, and a processor told that every error averages out."""
        radars = {
            name: radar.model_copy(update=dict.fromkeys(_BIASES, 0.0))
            for name, radar in self.believed.radar.items()
        }
        believed = with_overrides(
            self.believed.model_copy(update={"radar": radars}),
            ownship={"sigma_attitude_deg": 0.0, "sigma_alt_baro_m": 0.0, "sigma_velocity_mps": 0.0},
            adsb={"sigma_alt_baro_m": 0.0, "latency_s": 0.0},
        )
        return replace(self, believed=believed)


def suites_of(config: Config, *, with_thesis: bool, nacp: int = 9, nacv: int = 2) -> list[Suite]:
    """Each airborne radar alone, ADS-B alone, all together, and the radars' variants."""
    given = config
    radars = {name: all_round(r) for name, r in config.radar.items() if r.site is None}
    config = config.model_copy(update={"radar": radars})

    def suite(name: str, config: Config, *use: str) -> Suite:
        only = config.model_copy(update={"radar": {n: config.radar[n] for n in use if n != "adsb"}})
        return Suite(name, SensorSettings(use=use, nacp=nacp, nacv=nacv), only, only)

    suites = [suite(name, config, name) for name in radars] + [suite("adsb", config, "adsb")]
    if radars:
        suites.append(suite("together", config, *radars, "adsb"))
    if with_thesis:
        thesis = {"radar": all_round(thesis_config().radar["radar"])}
        known = with_overrides(config, ownship={"sigma_attitude_deg": 0.0})
        suites.insert(0, suite("thesis", known.model_copy(update={"radar": thesis}), "radar"))
    return suites + _variants(given, with_thesis=with_thesis)


def _variants(config: Config, *, with_thesis: bool) -> list[Suite]:
    """Ground radars, and those on board with a manoeuvring ownship; with elevation and without."""
    radars = list(config.radar.items())
    if with_thesis:
        # An unknown height matters most where all else is measured well.
        fine = thesis_config().radar["radar"]
        radars = [
            *radars,
            ("ground", RadarConfig(site=_SITE)),
            ("fine ground", fine.model_copy(update={"site": _SITE})),
        ]
    variants = []
    for name, radar in radars:
        placed = all_round(radar).model_copy(update={"site": radar.site and _SITE})
        only = config.model_copy(update={"radar": {"radar": placed}})
        for elevation in (True, False):
            if with_thesis and radar.site and elevation != (name == "ground"):
                continue
            words = (
                name,
                *["own manoeuvres"] * (not radar.site),
                *["no elevation"] * (not elevation),
            )
            settings = SensorSettings(use=("radar",), elevation=elevation)
            variants.append(
                Suite(
                    ", ".join(words),
                    settings,
                    only,
                    only,
                    own_manoeuvres=not radar.site,
                    is_variant=True,
                )
            )
    return variants


def straight_only(config: Config) -> Config:
    """With no manoeuvre to allow for, the margins are tightest and the check is hardest to pass."""
    accelerations = ("turn_accel_mps2", "along_accel_mps2", "vertical_accel_mps2")
    return with_overrides(config, envelope=dict.fromkeys(accelerations, 0.0))


def thesis_config() -> Config:
    """The nominal radar of Jamoom (2016), as the built-in scenarios have it."""
    config = next(iter(thesis_scenarios().values())).config
    assert config is not None
    return config


def all_round(radar: RadarConfig) -> RadarConfig:
    """The same radar, seeing everywhere."""
    return radar.model_copy(update=_ALL_ROUND)
