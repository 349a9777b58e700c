"""docs/method.md and the source name the same steps, and the same multipliers."""

import ast
import re
from pathlib import Path

import pytest

from daaproc.alerting import budget
from daaproc.config import Config

DOCS = Path(__file__).resolve().parent.parent / "docs"
PAGE = (DOCS / "method.md").read_text()
FILES = dict(re.findall(r"^\[([\w-]+)\]: (\S+)$", PAGE, re.M))
NAMED = set(re.findall(r"\[`([^`]+)`\]\[([^]]+)\]", PAGE))


def definitions(label):
    """The file's functions, classes and methods, by name."""
    found = {}
    for node in ast.parse((DOCS / FILES[label]).read_text()).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            found[node.name] = node
        if isinstance(node, ast.ClassDef):
            methods = (each for each in node.body if isinstance(each, ast.FunctionDef))
            found |= {f"{node.name}.{method.name}": method for method in methods}
    return found


def test_every_function_that_the_page_names_exists():
    assert NAMED and {label for _, label in NAMED} == FILES.keys()
    defined = {(name, label) for label in FILES for name in definitions(label)}
    assert NAMED - defined == set()


@pytest.mark.parametrize("label", ["rule", "sustained"])
def test_the_page_names_every_step_of_the_bound(label):
    steps = {
        (name, label)
        for name, node in definitions(label).items()
        if isinstance(node, ast.FunctionDef) and re.fullmatch(r"[a-z]\w+", name)
    }
    assert steps and steps - NAMED == set()


def test_the_page_gives_the_multipliers_in_use():
    config = Config()
    risk = budget.RULE_SHARE * config.alerting.integrity_risk
    used = (
        budget.multipliers(risk, config.profile.tau_mod_s),
        budget.sustained_multipliers(risk / 2),
    )
    given = re.findall(r"K is (\S+)\shorizontally and (\S+) vertically", PAGE)
    assert given == [(f"{across:.2f}", f"{up:.2f}") for across, up in used]
