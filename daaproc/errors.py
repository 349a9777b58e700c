"""The errors that users are meant to see."""

import importlib
from types import ModuleType


class InputError(ValueError):
    """Bad input or usage. The text names the file, line or key, and says what to do."""


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say in one line which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"this needs {module.partition('.')[0]}: install daaproc with its extra '{extra}' "
            f"(in a checkout: pip install '.[{extra}]')"
        ) from error
