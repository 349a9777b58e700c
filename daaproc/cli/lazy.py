"""A command group that finds its subcommands by name and imports them late."""

import pkgutil
from collections.abc import Mapping
from importlib.metadata import entry_points
from typing import Any

import click


class LazyGroup(click.Group):
    """Subcommands given as "module:name", built in or declared by any installed package."""

    def __init__(
        self,
        *args: Any,
        entry_point_group: str,
        built_in: Mapping[str, str] | None = None,
        **kwargs: Any,
    ) -> None:
        super().__init__(*args, **kwargs)
        self._entry_point_group = entry_point_group
        self._built_in = dict(built_in or {})

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(self._built_in | self._declared())

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        target = self._built_in.get(cmd_name) or self._declared().get(cmd_name)
        command: click.Command | None = pkgutil.resolve_name(target) if target else None
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        # click suggests only among the commands that are loaded.
        name = args[0]
        if name[:1].isalpha() and not ctx.resilient_parsing and not self.get_command(ctx, name):
            from daaproc.config.table import suggest

            ctx.fail(f"No such command {name!r}; {suggest(name, self.list_commands(ctx))}")
        return super().resolve_command(ctx, args)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        # Wrapped, where click would cut them short.
        commands = [(name, self.get_command(ctx, name)) for name in self.list_commands(ctx)]
        with formatter.section("Commands"):
            formatter.write_dl([(name, c.get_short_help_str(200)) for name, c in commands if c])

    def _declared(self) -> dict[str, str]:
        return {point.name: point.value for point in entry_points(group=self._entry_point_group)}
