"""Building HTML so that text can only ever be text."""

import html
from collections.abc import Iterable

from daaproc.text import printable


class Markup(str):
    """Finished HTML. Any other string is escaped where it is used."""

    __slots__ = ()


Content = str | None | Iterable["Content"]


def join(*parts: Content) -> Markup:
    """The parts one after another."""
    return Markup("".join(map(_rendered, parts)))


def tag(name: str, /, *children: Content, **attributes: str | float | None) -> Markup:
    """An element. In an attribute's name, a last _ is dropped and any other becomes -."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_value(value)}"'
        for key, value in attributes.items()
        if value is not None
    )
    if name in ("meta", "input", "link"):
        return Markup(f"<{name}{written}>")
    return Markup(f"<{name}{written}>{join(*children)}</{name}>")


def percent(share: float) -> str:
    """A share as a CSS or SVG length."""
    return f"{100 * share:.2f}%"


def _value(value: str | float) -> str:
    return html.escape(printable(value)) if isinstance(value, str) else f"{round(value, 1):g}"


def _rendered(part: Content) -> str:
    if part is None or isinstance(part, Markup):
        return part or ""
    return html.escape(printable(part)) if isinstance(part, str) else join(*part)
