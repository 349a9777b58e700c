"""The sensors and the ownships that the study tries."""

from dataclasses import dataclass

from daaproc.config import Config, with_overrides
from daaproc.config.table import suggest
from daaproc.errors import InputError
from daaproc_replay.integrity.suites import thesis_config
from daaproc_replay.simulation import SensorSettings

CASES = ("radar", "thesis", "adsb", "no-codes", "clutter", "weaving", "both")


@dataclass(frozen=True)
class Case:
    """One column of the result."""

    name: str
    config: Config
    sensors: SensorSettings
    with_codes: bool = True
    weaves: bool = False


def case_of(name: str, config: Config) -> Case:
    """One of CASES, which the command's help describes, for that aircraft."""
    if name not in CASES:
        raise InputError(f"--cases: no case '{name}'; {suggest(name, list(CASES))}")
    if name in ("adsb", "no-codes"):
        silent = config.model_copy(update={"radar": {}})
        return Case(name, silent, SensorSettings(use=("adsb",)), with_codes=name == "adsb")
    radars = {key: radar for key, radar in config.radar.items() if radar.site is None}
    if name == "thesis":
        radars = thesis_config().radar
        config = with_overrides(config, ownship={"sigma_attitude_deg": 0.0})
    elif not radars:
        raise InputError(f"--cases {name}: the configuration has no radar on board")
    elif name in ("radar", "weaving"):
        radars = {key: r.model_copy(update={"clutter_per_scan": 0.0}) for key, r in radars.items()}
    sensors = SensorSettings(use=("radar", "adsb") if name == "both" else ("radar",))
    config = config.model_copy(update={"radar": radars})
    return Case(name, config, sensors, weaves=name == "weaving")
