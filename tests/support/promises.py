"""Everything that docs/api.md promises, as lines of text. Run it to add new ones to the fixture."""

import dataclasses
import importlib
import inspect
import re
import typing
from pathlib import Path

import click
from pydantic import BaseModel

from daaproc.assess.architecture.model import example_names
from daaproc.cli import daaproc
from daaproc.config import PROFILES, Config
from daaproc.tracking.estimates import FLAG_NAMES
from daaproc_drivers import format_names
from daaproc_replay.sources.scenarios import Scenario, built_in_scenarios

ROOT = Path(__file__).resolve().parents[2]
FIXTURE = ROOT / "tests" / "fixtures" / "promises.txt"


def documented_names():
    """(module, name, the members listed for it or None)."""
    for module, cell in re.findall(
        r"^\| `(daaproc[\w.]*)` \| (.*) \|$", (ROOT / "docs/api.md").read_text(), re.M
    ):
        for name, members in re.findall(r"`(\w+)`(?: \(its ([^)]*)\))?", cell):
            yield module, name, re.findall(r"`(\w+)`", members) or None


def parameters(path, function):
    """Positions count where a caller can use them, and so does having a default."""
    yield path
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        where = "" if parameter.kind is parameter.KEYWORD_ONLY else f" at {place}"
        yield f"{path}({parameter.name}{where})"
        if parameter.default is not parameter.empty:
            yield f"{path}({parameter.name}) is optional"


def words(annotation):
    """The literal values of a type, also where it is optional or in a list."""
    if typing.get_origin(annotation) is typing.Literal:
        return typing.get_args(annotation)
    return [word for option in typing.get_args(annotation) for word in words(option)]


def fields(annotation, seen):
    """A model's fields and the words that they may hold, however deep."""
    for option in typing.get_args(annotation):
        yield from fields(option, seen)
    if (
        isinstance(annotation, type)
        and issubclass(annotation, BaseModel)
        and annotation not in seen
    ):
        seen.add(annotation)
        for name, field in annotation.model_fields.items():
            line = f"field {annotation.__name__}.{field.alias or name}"
            yield line
            yield from (f"{line} = {word}" for word in words(field.annotation))
            yield from fields(field.annotation, seen)


def python_lines(seen):
    for module, name, members in documented_names():
        path, thing = f"python {module}.{name}", getattr(importlib.import_module(module), name)
        yield path
        if isinstance(thing, type) and issubclass(thing, BaseModel):
            yield from fields(thing, seen)
        elif inspect.isfunction(thing):
            yield from parameters(path, thing)
        elif dataclasses.is_dataclass(thing):
            yield from (f"{path}.{field.name}" for field in dataclasses.fields(thing))
        elif isinstance(thing, type) and not issubclass(thing, Exception):
            for member, function in inspect.getmembers(thing, inspect.isfunction):
                ours = function.__module__.startswith("daaproc")
                public = member in members if members else not member.startswith("_")
                if ours and (public or member == "__init__"):
                    yield from parameters(f"{path}.{member}", function)


def command_lines(command, path):
    yield path
    for parameter in command.params:
        flags = parameter.opts + parameter.secondary_opts
        for flag in flags if isinstance(parameter, click.Option) else ():
            yield f"{path} {flag}"
        if isinstance(parameter.type, click.Choice):
            name = flags[0] if isinstance(parameter, click.Option) else "argument"
            yield from (f"{path} {name} = {word}" for word in parameter.type.choices)
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            yield from command_lines(command.get_command(context, name), f"{path} {name}")


def current():
    seen = set()
    return {
        *python_lines(seen),
        *fields(Config, seen),
        *fields(Scenario, seen),
        *command_lines(daaproc, "command daaproc"),
        *(f"flag {name}" for name in FLAG_NAMES),
        *(f"format {name}" for name in format_names()),
        *(f"architecture {name}" for name in example_names()),
        *(f"profile {name}" for name in PROFILES),
        *(f"scenario {name}" for name in built_in_scenarios()),
    }


def promised():
    return set(FIXTURE.read_text().splitlines())


if __name__ == "__main__":
    FIXTURE.touch()
    FIXTURE.write_text("".join(f"{line}\n" for line in sorted(promised() | current())))
