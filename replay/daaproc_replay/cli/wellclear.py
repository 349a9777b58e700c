"""daaproc wellclear."""

import itertools
import sys
from pathlib import Path
from typing import Literal

import click

from daaproc.cli.common import config_option, profile_option
from daaproc_replay.cli.flags import (
    config_with_profile,
    dates_option,
    decimal_option,
    ownship_option,
    units_option,
)


@click.command()
@click.argument("file")
@profile_option
@config_option
@ownship_option
@units_option
@dates_option
@decimal_option
def wellclear(
    file: str,
    profile: str | None,
    config_path: Path | None,
    ownship: str | None,
    units: Literal["metric", "aviation"] | None,
    dates: Literal["dmy", "mdy"] | None,
    decimal: Literal["point", "comma"] | None,
) -> None:
    """Say which alerts a file of true paths warrants, as CSV.

    FILE is a .daa file or a trajectory CSV. There is a row for each intruder at each of the
    ownship's times, by geometry alone: no sensors, tracking or margin.
    Levels: 0 none, 1 preventive, 2 corrective, 3 warning.
    """
    from daaproc_replay.common.progress import Progress
    from daaproc_replay.common.scratch import scratch_errors
    from daaproc_replay.common.spreadsheet import write_csv
    from daaproc_replay.scoring.exact import COLUMNS, evaluate, open_truth
    from daaproc_replay.sources.files import Account, InputFile
    from daaproc_replay.sources.truth.tables import Spelling

    config = config_with_profile(config_path, profile)
    with Progress() as progress, scratch_errors():
        account = Account(file, progress.tell)
        source = InputFile(file, account, lambda share: progress.show("reading", share))
        with open_truth(source, ownship, Spelling(units, dates, decimal)) as batches:
            progress.clear()
            rows = (row for batch in batches for row in evaluate(batch, config.profile))
            first = list(itertools.islice(rows, 1))
            write_csv(sys.stdout, COLUMNS, itertools.chain(first, rows))
        if not first:
            account.note("no other aircraft is there at any of the ownship's times")
