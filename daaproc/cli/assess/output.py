"""How every study answers: a verdict in words, then tables; or JSON; and a plot if asked."""

import dataclasses
import math
import textwrap
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from daaproc.cli.common import print_json
from daaproc.errors import InputError, import_extra
from daaproc.text import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

STUDY_VERSION = 1
_PLOT_SUFFIXES = (".png", ".svg", ".pdf")
_TEXT_WIDTH = 100

Cell = str | float | bool | None


@dataclasses.dataclass(frozen=True)
class TextTable:
    """A titled table. A heading may hold a line break; None and NaN show as a dash."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    #: Printed below it: what its words mean.
    legend: str = ""


def side_by_side(
    title: str,
    headings: Sequence[str],
    results: Sequence[object],
    rows: Mapping[str, str],
    legend: str = "",
) -> TextTable:
    """A column for each result, and a row for each attribute that `rows` gives a caption."""
    cells = [[caption, *(getattr(x, name) for x in results)] for name, caption in rows.items()]
    return TextTable(title, ["", *headings], cells, legend)


def _check_plot(_: click.Context, __: click.Parameter, path: Path | None) -> Path | None:
    """Refuse before the study runs what would fail after it."""
    if path is not None:
        if path.suffix.lower() not in _PLOT_SUFFIXES:
            raise InputError(f"--plot {path}: end the name in {', '.join(_PLOT_SUFFIXES)}")
        if not path.parent.is_dir():
            raise InputError(f"--plot {path}: there is no folder {path.parent}")
        import_extra("matplotlib", "plot")
    return path


plot_option = click.option(
    "--plot",
    "plot_path",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE",
    callback=_check_plot,
    help="Also draw the result, as .png, .svg or .pdf.",
)


def show(
    study: str,
    verdict: str,
    result: object,
    tables: Sequence[TextTable],
    *,
    as_json: bool,
    plot_path: Path | None,
    draw: Callable[["Figure"], None],
    key: str = "",
) -> None:
    """Print a study. `result`, a dataclass or a map, is the JSON's body. `key` ends the text."""
    if as_json:
        print_json({"version": STUDY_VERSION, "study": study, "verdict": verdict, **plain(result)})
    else:
        click.echo(textwrap.fill(printable(verdict), _TEXT_WIDTH, break_on_hyphens=False))
        for table in tables:
            click.echo("\n" + format_table(table))
        if key:
            click.echo(key)
    if plot_path is not None:
        save_plot(draw, plot_path)


def example_notice(config_path: Path | None, source: str) -> str:
    """With no configuration the sensor is a paper's, which must not pass for the user's."""
    return (
        "" if config_path else f"The sensor is an example, from {source}. Give --config for yours."
    )


def plain(value: Any) -> Any:
    """Dataclasses, models and arrays as what strict JSON can hold; not finite becomes null."""
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    elif hasattr(value, "model_dump"):
        value = value.model_dump()
    elif hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def format_table(table: TextTable) -> str:
    """The table as text. It is never cut to the terminal's width, which would hide digits."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for index, heading in enumerate(table.headings):
        words = all(isinstance(row[index], str) for row in table.rows)
        lines = "\n".join(map(printable, heading.split("\n")))
        grid.add_column(Text(lines), justify="left" if words else "right")
    for row in table.rows:
        grid.add_row(*(Text(format_cell(cell)) for cell in row))
    console = Console(width=10_000, color_system=None)
    with console.capture() as capture:
        console.print(grid)
    body = (line.rstrip() for line in capture.get().splitlines())
    return "\n".join([printable(table.title), *body, *textwrap.wrap(table.legend, _TEXT_WIDTH)])


def format_cell(cell: Cell) -> str:
    """Four significant digits, but whole numbers in full up to a million."""
    cell = plain(cell) if cell not in (math.inf, -math.inf) else cell
    if cell is None:
        return "-"
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, str | int):
        return printable(str(cell))
    if 0 < abs(cell) < 1e-3:
        return f"{cell:.3e}"
    return f"{cell:.0f}" if 1e3 <= abs(cell) < 1e6 else f"{cell:.4g}"


def save_plot(draw: Callable[["Figure"], None], path: Path) -> None:
    """Draw on a new figure, and write it in the format that the name ends in."""
    import matplotlib
    from matplotlib.figure import Figure

    with matplotlib.rc_context({"axes.grid": True, "grid.alpha": 0.3, "legend.fontsize": "small"}):
        figure = Figure(figsize=(11, 4.8), layout="constrained")
        draw(figure)
        figure.savefig(path, dpi=130)


def label(name: str) -> str:
    """A user's name for something, safe to put in a plot, where dollars would start mathematics."""
    return printable(name).replace("$", r"\$")
