"""daaproc run"""

from pathlib import Path

import click

from daaproc.cli.common import installed_config_option, profile_option


@click.command()
@installed_config_option
@click.option("--record", metavar="DIR", help="Record inputs and reports into this folder.")
@click.option(
    "--input",
    "input_address",
    metavar="ADDRESS",
    help="Where messages come in, in place of io.input.",
)
@click.option(
    "--output",
    "output_address",
    metavar="ADDRESS",
    help="Where reports go out, in place of io.output.",
)
@profile_option
def run(
    config_path: Path | None,
    record: str | None,
    input_address: str | None,
    output_address: str | None,
    profile: str | None,
) -> None:
    """Run the daemon: messages in, reports out.

    It publishes with or without input, logs to standard error, and stops on Ctrl-C or SIGTERM.
    """
    from daaproc.config import load_config, with_overrides

    config = with_overrides(
        load_config(config_path),
        io=_given(input=input_address, output=output_address),
        recorder=_given(directory=record),
        alerting=_given(profile=profile),
    )
    from daaproc.service.daemon import run_daemon

    run_daemon(config)


def _given(**keys: object) -> dict[str, object]:
    return {key: value for key, value in keys.items() if value is not None}
