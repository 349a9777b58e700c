"""A study's inputs as flags and as a TOML file, both made from its pydantic model."""

import pkgutil
import types
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Union, get_args, get_origin

import click

from daaproc.errors import InputError

if TYPE_CHECKING:
    from daaproc.config import Config

radar_config_option = click.option(
    "--config",
    "config_path",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="The daemon's configuration, for its radar. Without it, a published example.",
)


class StudyCommand(click.Command):
    """Gives each plain field of a model a flag, and passes the model to the command as `inputs`.

    The model is named as "module:class" and imported on use, so that listing commands is quick.
    """

    def __init__(self, *args: Any, inputs: str, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._inputs = inputs
        self._flags: list[click.Parameter] = []

    def get_params(self, ctx: click.Context) -> list[click.Parameter]:
        if not self._flags:
            file = click.Argument(["file"], required=False, type=click.Path(path_type=Path))
            self._flags = [file, *_flags(pkgutil.resolve_name(self._inputs))]
        return [*self._flags, *super().get_params(ctx)]

    def invoke(self, ctx: click.Context) -> Any:
        from pydantic import RootModel

        from daaproc.config.loading import load_toml, validate_table

        given = {flag.name: ctx.params.pop(flag.name) for flag in self._flags if flag.name}
        file = given.pop("file")
        flags = {key: value for key, value in given.items() if value not in (None, ())}
        written = load_toml(file, RootModel[dict[str, Any]]).root if file else {}
        if file and not written:
            raise InputError(
                f"{file}: it holds no inputs; leave it out to run the built-in example"
            )
        if file and any(param.name == "config_path" for param in self.params):
            _refuse_configuration(file, written)
        table = {key: value for key, value in written.items() if key.strip().lower() not in flags}
        try:
            model = pkgutil.resolve_name(self._inputs)
            ctx.params["inputs"] = validate_table(table | flags, model, "")
        except InputError as error:
            where, _, cause = str(error).partition(": ")
            if (key := where.partition(".")[0]) in flags:
                raise InputError(f"{_flag(key)}: {cause}") from None
            raise InputError(f"{file}: {error}" if file else str(error)) from None
        return super().invoke(ctx)


def study_command(name: str, inputs: str) -> Callable[[Callable[..., None]], click.Command]:
    """Declare a study whose inputs are the fields of the model `inputs`, as "module:class"."""
    epilog = "FILE is TOML, whose keys are the study's own flags with _ for -."
    return click.command(name, cls=StudyCommand, inputs=inputs, epilog=f"{epilog} Flags win.")


def _refuse_configuration(file: Path, written: dict[str, Any]) -> None:
    """A daemon's configuration is easily given where the study's own inputs belong."""
    from daaproc.config import Config

    tables = [
        isinstance(value, dict) and key.lower() in Config.model_fields
        for key, value in written.items()
    ]
    if all(tables):
        raise InputError(f"{file}: this is a daemon's configuration; give it as --config {file}")


def given_config(path: Path | None) -> "Config | None":
    """The configuration; with no path None, which a study takes to mean its paper's sensor."""
    from daaproc.config import load_config

    return None if path is None else load_config(path)


def _flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def _flags(model: Any) -> Iterator[click.Option]:
    for key, field in model.model_fields.items():
        kind = _bare(field.annotation)
        many = get_origin(kind) is tuple
        kind = _bare(get_args(kind)[0]) if many else kind
        defaults = field.default if many else [field.default]
        text = f"{field.description}." + (" Repeat for more." if many else "")
        if kind is bool:
            yield click.Option([_flag(key)], is_flag=True, default=None, help=text)
        elif kind in (float, int, str) or get_origin(kind) is Literal:
            shown = [f"{v:.5g}" if kind is float else str(v) for v in defaults if v is not None]
            yield click.Option(
                [_flag(key)],
                type=click.Choice(get_args(kind), False) if get_args(kind) else click.STRING,
                metavar={float: "X", int: "N", str: "NAME"}.get(kind),
                multiple=many,
                help=text + (f"  [default: {', '.join(shown)}]" if shown else ""),
            )


def _bare(kind: Any) -> Any:
    """The type without its constraints, and without None."""
    while get_origin(kind) in (Annotated, Union, types.UnionType):
        kind = get_args(kind)[0]
    return kind
