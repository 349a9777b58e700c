"""Flags and output that mean the same in every command."""

import json
import os
import sys
from pathlib import Path

import click

from daaproc.text import printable

CONFIG_VARIABLE = "DAAPROC_CONFIG"
INSTALLED_CONFIG = Path("/etc/daaproc/daaproc.toml")


def _given_or_installed(ctx: click.Context, _: click.Parameter, given: Path | None) -> Path | None:
    """A file that was not asked for by name is never taken in silence."""
    if given is not None or ctx.resilient_parsing:
        return given
    named = os.environ.get(CONFIG_VARIABLE)
    if named:
        path, why = Path(named), f"named by {CONFIG_VARIABLE}"
    elif named is None and INSTALLED_CONFIG.exists():
        path, why = INSTALLED_CONFIG, "the installed configuration"
    else:
        return None
    click.echo(printable(f"daaproc: using {path}, {why}"), err=True)
    return path


config_option = click.option(
    "--config",
    "config_path",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="The TOML configuration. Without it, the defaults.",
)
#: For the daemon and the commands that talk to it. A study must not depend on the machine.
installed_config_option = click.option(
    "--config",
    "config_path",
    type=click.Path(path_type=Path),
    metavar="FILE",
    callback=_given_or_installed,
    help=f"The TOML configuration. Without it, ${CONFIG_VARIABLE}, else {INSTALLED_CONFIG} if it "
    "exists, else the defaults.",
)
output_option = click.option(
    "--output",
    "address",
    metavar="ADDRESS",
    help="Where the daemon publishes, in place of the configuration's io.output.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, for programs.")
seed_option = click.option(
    "--seed",
    type=click.IntRange(min=0),
    default=0,
    metavar="N",
    help="Seed of everything random.",
)
profile_option = click.option(
    "--profile", metavar="NAME", help="The well-clear profile, in place of alerting.profile."
)


def print_json(value: object, *, flush: bool = False) -> None:
    """One line of strict JSON on standard output."""
    sys.stdout.write(json.dumps(value, allow_nan=False, separators=(",", ":")) + "\n")
    if flush:
        sys.stdout.flush()
