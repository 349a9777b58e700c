"""Where the ownship comes from when the sources do not simply give it."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator

from daaproc.config import Config
from daaproc.errors import InputError
from daaproc.service.places import ALTITUDES
from daaproc.units import FT
from daaproc_replay.common.adsb import quality_sigmas
from daaproc_replay.common.stream import IDLE_LIMIT_S, MessageMap
from daaproc_replay.common.world import Aircraft
from daaproc_replay.sources.plotted import LONGEST_SCAN_GAP_S, PlotFollower
from daaproc_replay.sources.truth.store import Flight, Row, Sample, TruthStore

_STATE = ("t", "lat_deg", "lon_deg", "vel_enu_mps", *ALTITUDES)
_SIGMAS = ("sigma_position_m", "sigma_velocity_mps", "sigma_climb_mps")
_CANDIDATES_SHOWN = 40
_NUMBER = r"\s*([-+]?\d+(?:\.\d*)?)\s*"
_POSITION = re.compile(rf"{_NUMBER},{_NUMBER},{_NUMBER}(m|ft)?\s*(?:,{_NUMBER})?", re.IGNORECASE)


class NoOwnshipError(InputError):
    """The sources do not hold the ownship. `candidates` could be named in its place."""

    candidates: tuple[str, ...] = ()


def parse_position(text: str | None, note: Callable[[str], None]) -> Aircraft | None:
    """The fixed ownship of LAT,LON,ALT[,HEADING]; None if the text is a name."""
    if text is None or not re.fullmatch(r"[-+\d\s.]+(,[-+\d\s.mft]*)+", text, re.IGNORECASE):
        return None
    if parts := _POSITION.fullmatch(text):
        lat_deg, lon_deg = float(parts[1]), float(parts[2])
        alt_m = float(parts[3]) * (FT if (parts[4] or "").lower() == "ft" else 1.0)
        if abs(lat_deg) <= 90 and abs(lon_deg) <= 180 and -900 <= alt_m <= 48_000:
            if re.search(r",\s*[1-9]\d?,\d{3}\s*$", text) and parts[5]:
                note(
                    f"--ownship is {parts[3]} m above sea level, heading {parts[5]}; "
                    "an altitude takes no thousands comma"
                )
            attitude = (0.0, 0.0, float(parts[5] or 0) % 360)
            return Aircraft("ownship", lat_deg, lon_deg, alt_m, (0.0, 0.0, 0.0), attitude)
    raise InputError(
        f"--ownship {text}: a position is LAT,LON,ALT or LAT,LON,ALT,HEADING, in degrees and "
        "metres above sea level, like 47.4,8.5,600"
    )


def choose_flight(store: TruthStore, name: str | None, default: Flight | None) -> Flight:
    """The flight that --ownship names, or else the default."""
    flight = default if name is None else store.named(name)
    if flight is None:
        raise no_ownship(name, flight_candidates(store))
    return flight


def flight_candidates(store: TruthStore) -> Counter[str]:
    """The flights, each with its number of samples."""
    return Counter({flight.name: store.count(flight) for flight in store.flights.values()})


def heard_candidates(messages: Iterable[MessageMap]) -> Counter[str]:
    """The addresses, each with its number of positions that have an altitude.

    A no-track aircraft is none: as the ownship, its path would be in every output.
    """
    counts, marked = Counter[str](), set()
    for seen in (one for message in messages for one in message.get("detections", [message])):
        if seen.get("no_track"):
            marked.add(seen.get("address"))
        elif "address" in seen and any(key in seen for key in ALTITUDES):
            counts[seen["address"]] += 1
    return Counter({address: count for address, count in counts.items() if address not in marked})


def no_ownship(name: str | None, candidates: Counter[str]) -> NoOwnshipError:
    """The error that lists what --ownship could name."""
    best = sorted(candidates, key=lambda one: (-candidates[one], one))[:_CANDIDATES_SHOWN]
    listed = ", ".join(f"{one} ({candidates[one]})" for one in best)
    if len(candidates) > len(best):
        listed += f" and {len(candidates) - len(best)} with fewer"
    problem = "no ownship in the sources" if name is None else f"no aircraft '{name}' with altitude"
    choices = f", or one of these (with their positions): {listed}" if listed else ""
    error = NoOwnshipError(f"{problem}; give --ownship LAT,LON,ALT for a fixed place{choices}")
    error.candidates = tuple(sorted(candidates))
    return error


def with_fixed_ownship(
    messages: Iterable[MessageMap], own: Aircraft, altitudes: tuple[str, ...]
) -> Iterator[MessageMap]:
    """The messages, with the ownship standing in one place for as long as they come."""
    state: MessageMap = {"lat_deg": own.lat_deg, "lon_deg": own.lon_deg}
    state |= dict.fromkeys(altitudes, own.alt_m) | {"vel_enu_mps": [0.0, 0.0, 0.0]}
    state |= zip(("roll_deg", "pitch_deg", "yaw_deg"), own.roll_pitch_yaw_deg or (), strict=True)
    due_s = -math.inf
    for message in messages:
        if message["t"] - due_s > IDLE_LIMIT_S:
            due_s = message["t"]
        while due_s <= message["t"]:
            yield {"type": "ownship", "t": due_s, **state}
            due_s = round(due_s + 1.0, 6)
        if message["type"] != "ownship":
            yield message


def above_sea_level(message: MessageMap) -> MessageMap:
    """A simulated ownship's message, with the one altitude that its source really gave."""
    if message["type"] != "ownship":
        return message
    alt_m = next(message[key] for key in ALTITUDES if key in message)
    return {key: message[key] for key in message if key not in ALTITUDES} | {"alt_msl_m": alt_m}


def with_adopted_ownship(
    messages: Iterable[MessageMap], address: str, plots: PlotFollower, config: Config
) -> Iterator[MessageMap]:
    """The messages, with one aircraft's reports or radar plots made into the ownship's."""
    for message in messages:
        yield from plots.coast_until(message["t"])
        if message["type"] == "radar":
            own = [one for one in message["detections"] if one.get("address") == address]
            if own:
                yield from plots.update(message, own[0])
            yield message | {"detections": [one for one in message["detections"] if one not in own]}
        elif message.get("address") == address:
            if "lat_deg" in message and any(key in message for key in ALTITUDES):
                plots.forget(until_s=message["t"] + LONGEST_SCAN_GAP_S)
                yield _from_report(message, config)
        elif message["type"] != "ownship":
            yield message


def _from_report(report: MessageMap, config: Config) -> MessageMap:
    own = {"type": "ownship"} | {key: report[key] for key in _STATE if key in report}
    nacp, nacv = report.get("nacp", 0), report.get("nacv", 0)
    place_m, level_mps, vertical_mps = quality_sigmas(
        nacp if 1 <= nacp <= 11 else config.adsb.default_nacp,
        nacv if 1 <= nacv <= 4 else config.adsb.default_nacv,
    )
    sigmas = dict(zip(_SIGMAS, (place_m, level_mps, vertical_mps), strict=True))
    return (
        own | sigmas | {key: report[key] for key in (*_SIGMAS, "sigma_altitude_m") if key in report}
    )


def logged_rows(messages: Iterable[MessageMap]) -> Iterator[Row]:
    """Ownship messages as a true path, in the altitude reference of the first of them."""
    key = None
    for message in messages:
        if message["type"] == "ownship":
            key = key or next(key for key in ALTITUDES if key in message)
            if key in message:
                east, north, up = message.get("vel_enu_mps") or (None, None, None)
                roll, pitch, yaw = (message.get(f"{a}_deg") for a in ("roll", "pitch", "yaw"))
                place = message["lat_deg"], message["lon_deg"], message[key]
                yield Row(
                    "ownship", Sample(message["t"], *place, east, north, up, roll, pitch, yaw)
                )


def baro_offset_m(messages: Iterable[MessageMap]) -> float:
    """The day's pressure altitude less true altitude, from the first ownship state with both."""
    for message in messages:
        if message["type"] == "ownship" and "alt_baro_m" in message:
            return float(
                message["alt_baro_m"] - next(message[k] for k in ALTITUDES if k in message)
            )
    return 0.0
