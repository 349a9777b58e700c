"""A seeded fuzzer for a message's whole way: lane, recording, processor, guidance and screen.

A longer run than the tests make: python -m support.message_fuzz FIRST_SEED COUNT, in tests/.
"""

import copy
import json
import math
import random
import sys
import traceback
import warnings

import msgpack

from daaproc.cli.report_text import report_line
from daaproc.config import Config
from daaproc.messages import MAX_MESSAGE_BYTES, Report
from daaproc.messages.guidance import Guidance
from daaproc.processor import Processor
from daaproc.service import layout
from daaproc.service.intake import Intake
from support.daemon_rig import THREAT, adsb, ownship, scan, warns

T0 = 1_700_000_000.0
EDGES = [0, 1e-300, 1e-9, 1, 15, 90, 180, 360, 2000, 50_000, 1e5, 1e6, 1e11]
ODDITIES = [
    math.nan, math.inf, -math.inf, 1e308, 2**64 - 1, -(2**63), None, True, "", "7", "\x1b[2J", b"x",
    [], {}, [None, None, None], [1, 2], [[[[]]]], msgpack.ExtType(5, b""), msgpack.Timestamp(1),
]  # fmt: skip


def refusable_frames(t):
    """One of each kind that must be refused, most of them aimed at the threat's own track."""
    good = adsb(t, 90_000)
    maps = [
        good | {"lat_deg": value} for value in (math.nan, math.inf, 1e308, 91, "47", [47], None)
    ]
    maps += [good | {"vel_enu_mps": v} for v in ([math.nan, 0, 0], [1e30, 0, 0], [0, 0], "abc")]
    maps += [good | {"t": value} for value in (math.nan, -math.inf, 2**64 - 1, "now", True)]
    maps += [good | {"address": 5}, good | {"nacp": 99}, good | {"type": "ufo"}, {}, [good], 7]
    maps += [good | {"padding": "x" * MAX_MESSAGE_BYTES}, scan(t, *[5000.0] * 1001)]
    maps += [scan(t, -1.0), scan(t, math.nan), scan(t) | {"sensor": "unknown"}]
    maps += [ownship(t) | {"yaw_deg": math.inf}, ownship(t) | {"alt_geo_m": -1e300}]
    frame = msgpack.packb(good)
    broken = [
        b"",
        frame[:-1],
        frame + frame,
        b"\xc1",
        b"\x81\xa1\xff\x00",
        json.dumps(good).encode(),
    ]
    nested = [b"\x91" * 100_000 + b"\x00", b"\x81\xa1a" * 5000 + b"\x00", b"\xdd\xff\xff\xff\xff"]
    return [*map(msgpack.packb, maps), *broken, *nested]


def mutant(rng, t, kinds):
    """A message with odd values, values at the edge of what is valid, or damaged bytes."""
    other = f"{rng.randrange(4):06X}"
    message = copy.deepcopy(
        {
            "ownship": ownship(t) | dict.fromkeys(["sigma_position_m", "sigma_altitude_m"], 5.0),
            "adsb": adsb(t, rng.uniform(-3000, 3000), other, gva=2, alt_msl_m=850.0, callsign="X"),
            "radar": scan(t, *(rng.uniform(1, 3000) for _ in range(rng.randrange(4)))),
            "heartbeat": {"type": "heartbeat", "t": t, "sensor": "adsb"},
        }[rng.choice(kinds)]
    )
    for _ in range(rng.randint(0, 3)):
        parts = [part for part in message.values() if part and isinstance(part, list)]
        holder = rng.choice([message, message, *parts])
        if isinstance(holder, list) and isinstance(holder[0], dict) and holder[0]:
            holder = holder[0]
        if not isinstance(holder, list | dict) or holder in ODDITIES:
            continue
        key = rng.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
        draw = rng.random()
        if key == "t" and draw < 0.8:
            holder[key] = t + rng.choice([-16, -14, -3, -1e-6, 1e-6, 0.5, 0.99, 2])
        elif draw < 0.65:
            holder[key] = rng.choice(EDGES) * rng.choice([1, 1, -1])
        elif draw < 0.8:
            holder[key] = None
        else:
            holder[key] = copy.deepcopy(rng.choice(ODDITIES))
    single = rng.random() < 0.02 and "e+308" not in repr(message)
    frame = bytearray(msgpack.packb(message, use_single_float=single))
    while rng.random() < 0.15:
        frame[rng.randrange(len(frame))] = rng.randrange(256)
    return bytes(frame)


def stored_and_read_back(frame):
    ((topic, data),) = layout.Transcriber().messages("submit", 0.0, frame)
    assert topic in layout.INPUT_TOPICS
    return layout.to_frame(json.loads(data))


def episode(seed, cycles=30, per_cycle=8):
    """Fly the encounter with mutants mixed in; returns their number.

    On odd seeds they are all other aircraft's messages, and then the warning has to hold.
    """
    rng, config = random.Random(seed), Config()
    bystanders = seed % 2
    kinds = ["adsb"] if bystanders else rng.sample(["ownship", "adsb", "radar", "heartbeat"], 2)
    processor, intake = Processor(config), Intake(10_000)
    for cycle in range(cycles):
        t, north_m = T0 + cycle / 2, 1000 - 1.5 * cycle
        for message in (ownship(t), adsb(t, north_m), scan(t, north_m)):
            processor.submit(message, t)
        for _ in range(per_cycle):
            frame = mutant(rng, t, kinds)
            assert stored_and_read_back(frame) == frame
            intake.put(frame, t)
        for lane in intake.lanes:
            for frame in lane.take(t, 1000):
                processor.submit(frame, t)
        report = processor.report(t)
        Report.model_validate_json(json.dumps(report, allow_nan=False))
        assert warns(report) or not bystanders, f"the warning of {THREAT} lapsed in cycle {cycle}"
        guidance = processor.advise() if cycle % 5 == 0 else None
        if guidance:
            Guidance.model_validate_json(json.dumps(guidance, allow_nan=False))
        assert report_line(report, guidance).isprintable()
    return cycles * per_cycle


if __name__ == "__main__":
    warnings.simplefilter("error", RuntimeWarning)
    first, count = map(int, sys.argv[1:])
    messages, finds = 0, {}
    for seed in range(first, first + count):
        try:
            messages += episode(seed)
        except Exception as error:
            frame = [
                f for f in traceback.extract_tb(error.__traceback__) if "site-" not in f.filename
            ][-1]
            finds.setdefault(f"{frame.filename}:{frame.lineno} {error!r:.60}", []).append(seed)
    print(f"{messages} messages in episodes that passed, {len(finds)} finds")
    for place, seeds in finds.items():
        print(f"{place}: {len(seeds)} seeds, from {seeds[:4]}")
    sys.exit(bool(finds))
