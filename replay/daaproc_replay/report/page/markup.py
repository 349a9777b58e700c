"""Building HTML so that text can only ever be text."""

import base64
import hashlib
import html
from collections.abc import Iterable

from daaproc.text import printable

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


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


def head_of(title: str, style: str, script: str | None = None) -> Markup:
    """The head of a page that loads nothing, and may run only that script."""
    policy = _POLICY
    if script is not None:
        digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
        policy += f"; script-src 'sha256-{digest}'"
    return tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", http_equiv="Content-Security-Policy", content=policy),
        tag("link", rel="icon", href="data:,"),
        tag("title", title),
        tag("style", Markup(style)),
    )


def percent(share: float) -> str:
    """A share as a CSS or SVG length."""
    return f"{100 * share:.2f}%"


def _value(value: str | float) -> str:
    return html.escape(printable(value)) if isinstance(value, str) else f"{round(value, 1):g}"


def _rendered(part: Content) -> str:
    if part is None or isinstance(part, Markup):
        return part or ""
    return html.escape(printable(part)) if isinstance(part, str) else join(*part)
