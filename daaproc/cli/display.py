"""daaproc display, and the --display of other commands."""

import contextlib
import os
import signal
import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from daaproc.cli.common import installed_config_option, output_option
from daaproc.errors import InputError, import_extra

if TYPE_CHECKING:
    from daaproc.config import Config
    from daaproc.display.access import Access
    from daaproc.display.board import Board

_LOOPBACK, _PORT = "127.0.0.1", 8560
_WAIT_FOR_PAGE_S = 20.0

_Cycle = TypeVar("_Cycle", bound=tuple[Any, Any])


@click.command()
@installed_config_option
@click.option(
    "--host",
    default=_LOOPBACK,
    metavar="ADDRESS",
    help="Where to listen. 0.0.0.0 admits other computers, which then need the token.",
)
@click.option(
    "--port", type=click.IntRange(0, 65535), default=_PORT, metavar="N", help="0 takes a free one."
)
@output_option
@click.option(
    "--token",
    envvar="DAAPROC_DISPLAY_TOKEN",
    show_envvar=True,
    help="A password, as part of the page's address. If one is needed and not given, "
    "each start makes a new one.",
)
@click.option(
    "--allow-host",
    "names",
    metavar="NAME",
    multiple=True,
    help="Another name by which browsers reach this server. May be repeated.",
)
def display(
    config_path: Path | None,
    host: str,
    port: int,
    address: str | None,
    token: str | None,
    names: tuple[str, ...],
) -> None:
    """Serve a live traffic page, with sound, for a browser beside the ground station.

    It subscribes to a daemon, which may be on another machine, and prints the address to open.
    Stop it with Ctrl-C.
    """
    import_extra("aiohttp", "display")
    import asyncio

    from daaproc.client import Subscriber
    from daaproc.config import load_config, with_overrides
    from daaproc.display.access import Access
    from daaproc.display.board import Board

    config = load_config(config_path)
    if address:
        config = with_overrides(config, io={"output": address})
    access = Access(host, token, names)
    # A bad key file or address is refused here, before a URL is printed.
    with Subscriber(config) as subscriber:
        board = Board(f"the daemon at {subscriber.address}", config.alerting.period_s)
    asyncio.run(_serve(config, board, access, port))


async def _serve(config: "Config", board: "Board", access: "Access", port: int) -> None:
    """Return on SIGINT or SIGTERM."""
    import asyncio

    from daaproc.display.following import follow
    from daaproc.display.server import Server, listening_socket
    from daaproc.service.notify import Notifier

    listener, notifier = listening_socket(access.host, port), Notifier()
    async with Server(board, access).serving(listener):
        following = asyncio.create_task(follow(config, board, notifier.feed_watchdog))
        for number in (signal.SIGINT, signal.SIGTERM):
            with contextlib.suppress(NotImplementedError):
                asyncio.get_running_loop().add_signal_handler(number, following.cancel)
        _announce(access.url(listener.getsockname()[1]))
        notifier.ready()
        with contextlib.suppress(asyncio.CancelledError):
            await following
        notifier.stopping()


@contextlib.contextmanager
def on_page(
    label: str, period_s: float = 0.2
) -> Iterator[Callable[[Iterable[_Cycle]], Iterator[_Cycle]]]:
    """Serve the page, marked with `label`, and give a function that shows cycles as they pass.

    `period_s` is the longest time between two of them, by the wall clock.
    """
    import_extra("aiohttp", "display")
    from daaproc.display.screen import Screen
    from daaproc.display.server import listening_socket

    # Never the display's own port, where a page left open in flight would pick this up.
    try:
        listener = listening_socket(_LOOPBACK, _PORT + 1)
    except InputError:
        listener = listening_socket(_LOOPBACK, 0)
    with Screen(listener, label, period_s) as screen:

        def show(cycles: Iterable[_Cycle]) -> Iterator[_Cycle]:
            for cycle in cycles:
                screen.show(*cycle)
                yield cycle

        _announce(screen.url)
        click.echo(f"daaproc: starting when it is open, or in {_WAIT_FOR_PAGE_S:.0f} s", err=True)
        _open_browser(screen.url)
        screen.wait_for_page(_WAIT_FOR_PAGE_S)
        yield show


def _announce(url: str) -> None:
    click.echo(f"daaproc: the page is at {url}", err=True)


def _open_browser(url: str) -> None:
    import threading
    import webbrowser

    # With no desktop, webbrowser would start a text browser in this very terminal.
    desktop = sys.platform != "linux" or os.getenv("DISPLAY") or os.getenv("WAYLAND_DISPLAY")
    if desktop and sys.stderr.isatty():
        threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
