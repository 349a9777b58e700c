"""daaproc demo."""

import contextlib
import sys
import time
from collections.abc import Iterable
from typing import TYPE_CHECKING

import click

from daaproc.cli.common import print_json, seed_option

if TYPE_CHECKING:
    from daaproc_replay.running.offline import Cycle

_PATIENCE_S = 30.0
_INTRODUCTION = """\
A daemon is starting, with a simulated radar and ADS-B receiver. We fly north at 40 m/s.
Three aircraft will stay clear. HBKMG, ahead and above, is turning and will descend towards us.
A simulated pilot flies the advice until it has passed, in about 80 s. Ctrl-C ends it sooner.
Risk is the bound on the chance that a warning is due and missing.
"""
_ENDING = """
The demo is over. Next:
  daaproc demo --display                   the same on the live page, with sound
  daaproc replay demo --report demo.html   what happens if nobody turns, scored and plotted
  daaproc replay --list                    more scenarios
  daaproc run                              the daemon, for your own sensors"""


@click.command()
@seed_option
@click.option("--json", "as_json", is_flag=True, help="Print every report, one a line.")
@click.option("--display", is_flag=True, help="Show it on the live page too.")
def demo(seed: int, as_json: bool, display: bool) -> None:
    """Watch a real daemon warn of an intruder, and its advice being flown, in about 80 seconds.

    It starts a daemon of its own on private sockets, sends it simulated sensor messages over
    ZeroMQ, and subscribes to its reports. Another daemon may be running meanwhile.
    """
    from daaproc.cli.display import on_page
    from daaproc.config import Config
    from daaproc.service.launch import private_daemon
    from daaproc_replay.sources.scenarios import built_in_scenarios

    scenario = built_in_scenarios()["demo"]
    with contextlib.ExitStack() as stack:
        show = stack.enter_context(on_page("demo")) if display else iter
        print(_INTRODUCTION, file=sys.stderr, flush=True)
        # Not waiting for it lets the daemon load while this process loads the rest.
        daemon = stack.enter_context(private_daemon(scenario.config or Config(), wait=False))
        from daaproc_replay.running.live import run_live
        from daaproc_replay.running.piloted import PilotedFlight

        flight = PilotedFlight(scenario, daemon.config, seed, start_s=float(round(time.time())))
        cycles = run_live(daemon.config, flight.messages(), _PATIENCE_S)
        _print(show(flight.obeying(cycles)), as_json)
    if closest := flight.closest:
        print(
            f"\n{closest.name} passed {closest.range_m:.0f} m away and "
            f"{abs(closest.height_m):.0f} m {'above' if closest.height_m > 0 else 'below'}. "
            f"Well clear was {'kept' if flight.kept_well_clear else 'lost'}.",
            file=sys.stderr,
        )
    print(_ENDING, file=sys.stderr)


def _print(cycles: "Iterable[Cycle]", as_json: bool) -> None:
    from daaproc.cli.view import View

    with contextlib.nullcontext() if as_json else View(every_s=2.0) as view:
        for report, guidance in cycles:
            if view:
                view.show(report, guidance)
            else:
                print_json(report, flush=True)
