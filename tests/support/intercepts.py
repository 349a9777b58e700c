"""NRC Canada's flown intercepts, through simulated sensors and the processor.

Run: python tests/support/intercepts.py FOLDER [SEEDS], for the table in docs/alerts.md.
"""

import itertools
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np

from daaproc.config import Config, with_overrides
from daaproc.messages import ALERT_LEVELS
from daaproc.processor import Processor
from daaproc.units import FT, G
from daaproc_replay.scoring.timing import score_timing
from daaproc_replay.simulation import Aircraft, SensorSettings, SensorSimulator
from daaproc_replay.sources.truth.scene import relative_states


class Result(NamedTuple):
    verdict: str  # of pilot_alert's warning
    position_sigmas: float  # the largest error on any axis, in published sigmas
    velocity_sigmas: float


def read(path):
    """Both aircraft, once a second. The sign of each climb rate is that of its altitudes."""
    rows = [line.replace(",", " ").split() for line in Path(path).read_text().splitlines()[2:]]
    flights = []
    for name in dict.fromkeys(row[0] for row in rows if row):
        lat, lon, alt_ft, east, north, up, _ = np.array(
            [row[1:] for row in rows if row and row[0] == name], float
        ).T
        up *= np.sign(np.gradient(alt_ft) @ up)
        track = np.unwrap(np.arctan2(east, north))
        turning = np.convolve(np.gradient(track, 0.1), np.ones(11) / 11, "same")
        roll = np.degrees(np.arctan(turning * np.hypot(east, north) / G))
        table = np.column_stack((lat, lon, alt_ft * FT, east, north, up, roll, np.degrees(track)))
        flights.append(
            [Aircraft(name, *r[:3], tuple(r[3:6]), (r[6], 0.0, r[7])) for r in table[::10].tolist()]
        )
    return flights


def fly(path, sensor, profile, seed, last_s=None):
    own, other = (flight[-last_s:] if last_s else flight for flight in read(path))
    config = with_overrides(Config(), alerting={"profile": profile})
    processor = Processor(config)
    simulator = SensorSimulator(config, SensorSettings(use=(sensor,)), seed=seed)
    truth = np.hstack(relative_states(own, other))
    levels, worst, its = np.zeros(len(own), int), np.zeros(6), set()
    for t, (here, there) in enumerate(zip(own, other, strict=True)):
        for message in simulator.step(1e9 + t, here, [there]):
            processor.submit(message, 1e9 + t)
        for track in processor.report(1e9 + t)["tracks"]:
            error = np.subtract(track["rel_pos_enu_m"] + track["rel_vel_enu_mps"], truth[t])
            if track["confirmed"] and np.linalg.norm(error[:3]) < 200 + 0.1 * np.hypot(
                *truth[t, :2]
            ):
                its.add(track["id"])
            if track["id"] in its:
                sigma = track["sigma_pos_enu_m"] + track["sigma_vel_enu_mps"]
                worst = np.maximum(worst, np.abs(error) / sigma)
                levels[t] = max(levels[t], ALERT_LEVELS.index(track["pilot_alert"]))
    times_s = np.arange(float(len(own)))
    timing = score_timing(times_s, truth[:, :3], truth[:, 3:], levels, config.profile)[-1]
    return Result(timing.verdict, worst[:3].max(), worst[3:].max())


def main(folder, seeds="4"):
    for sensor, path in itertools.product(("radar", "adsb"), sorted(Path(folder).glob("*.daa"))):
        profiles = itertools.cycle(("f3442", "do365"))
        results = [fly(path, sensor, next(profiles), seed) for seed in range(int(seeds))]
        verdicts, position, velocity = zip(*results, strict=True)
        print(sensor, path.stem, *verdicts, np.round(position, 1), np.round(velocity, 1))


if __name__ == "__main__":
    main(*sys.argv[1:])
