"""The docs' examples run, and their links, commands, keys and files exist.

`sh` and `python` blocks run in order in one empty folder for each page. A block whose first line is
`# NAME.toml` is saved under that name. `console` and `py` blocks need hardware, a daemon or a long
time, so they are only read.
"""

import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import click
import pytest

from daaproc.cli import daaproc
from daaproc.config import Config
from support.config_reference import PAGE, expected_page

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.M | re.S)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def prose(page):
    return BLOCK.sub("", page.read_text())


def code_spans(page):
    return [" ".join(span.split()) for span in re.findall(r"`([^`]+)`", prose(page))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def unknown_words(line):
    """The subcommands and flags of a daaproc command line that do not exist."""
    command, words = daaproc, line.split()[1:]
    while isinstance(command, click.Group) and words and words[0][0].islower():
        name = words.pop(0)
        if (command := command.get_command(click.Context(command), name)) is None:
            return [name]
    flags = {flag for one in command.params for flag in one.opts + one.secondary_opts}
    return [word for word in words if word.startswith("--") and word not in {"--help", *flags}]


def is_key(dotted, schema):
    """Whether the configuration has this key. A table of named tables takes any name."""
    table = schema
    for name in dotted.split("."):
        table = table.get("anyOf", [table])[0]
        if "$ref" in table:
            table = schema["$defs"][table["$ref"].rpartition("/")[2]]
        table = table.get("properties", {}).get(name) or table.get("additionalProperties")
        if not table:
            return False
    return True


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if re.search("```(sh|python|toml)", page.read_text())],
    ids=lambda page: page.name,
)
def test_the_examples_run(page, tmp_path):
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for language, text in BLOCK.findall(page.read_text()):
        if named := re.match(r"# (\S+\.(toml|py))\n", text):
            (tmp_path / named[1]).write_text(text)
        if language == "py":
            compile(text, page.name, "exec")
        elif language == "toml":
            table = tomllib.loads(text)
            assert named or Config.model_validate(table)
        elif language in ("sh", "python"):
            command = ["bash", "-euo", "pipefail"] if language == "sh" else [sys.executable]
            done = subprocess.run(
                [*command, "-c", text],
                cwd=tmp_path,
                env=env,
                capture_output=True,
                text=True,
                timeout=600,
            )
            assert done.returncode == 0, f"{text}\n{done.stderr}"


@each_page
def test_the_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose(page)):
        path = page.parent / target if target else page
        assert path.exists(), target
        assert not anchor or anchor in anchors(path), f"{target}#{anchor}"


@each_page
def test_the_commands_and_their_flags_exist(page):
    blocks = [text for kind, text in BLOCK.findall(page.read_text()) if kind == "console"]
    text = "\n".join([*blocks, *code_spans(page)]).replace("\\\n", " ")
    lines = re.findall(r"^(?:\$ )?(?:sudo )?(daaproc [^#|&>\n]*)", text, re.M)
    assert [(line, words) for line in lines if (words := unknown_words(line))] == []


@each_page
def test_the_keys_exist(page):
    schema = Config.model_json_schema()
    key = re.compile(rf"(?:{'|'.join(Config.model_fields)})(?:\.\w+)+(?<!\.py)(?<!\.env)(?= =|$)")
    named = [found[0] for span in code_spans(page) if (found := key.match(span))]
    assert [name for name in named if not is_key(name, schema)] == []


@each_page
def test_the_files_exist(page):
    named = re.findall(r"(?<![\w/])(?:tests|deploy|docs)/[\w/.@-]*\w", page.read_text())
    assert [name for name in named if not (ROOT / name).exists()] == []


def test_only_the_page_for_developers_offers_the_tests_scripts():
    """A wheel has none of them."""
    script = re.compile(r"tests/support|-m support")
    assert [page.name for page in PAGES if script.search(page.read_text())] == ["architecture.md"]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


def test_the_key_tables_are_those_of_the_models():
    assert PAGE.read_text() == expected_page(), "run: python tests/support/config_reference.py"
