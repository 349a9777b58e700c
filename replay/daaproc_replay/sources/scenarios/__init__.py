"""Encounters written as TOML: users' own, and the built-in ones."""

from importlib import resources

from daaproc.config.loading import load_toml
from daaproc_replay.sources.scenarios.model import Scenario
from daaproc_replay.sources.scenarios.thesis import thesis_scenarios

__all__ = ["Scenario", "built_in_scenarios"]


def built_in_scenarios() -> dict[str, Scenario]:
    """By name."""
    found = {}
    for entry in sorted((resources.files(__name__) / "builtin").iterdir(), key=str):
        with resources.as_file(entry) as path:
            found[path.stem] = load_toml(path, Scenario)
    return found | thesis_scenarios()
