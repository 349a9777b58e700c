"""What all tables of a TOML file share."""

import difflib
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, model_validator

Positive = Annotated[float, Field(gt=0, le=1e7)]
NonNegative = Annotated[float, Field(ge=0, le=1e7)]
Risk = Annotated[float, Field(ge=1e-15, le=0.5)]


def suggest(name: str, known: list[str]) -> str:
    """The end of an error about an unknown name."""
    name, spelt = name.lower(), {one.lower(): one for one in known}
    begun = [one for one in spelt if name and one.startswith(name)]
    nearest = difflib.get_close_matches(name, begun or spelt, n=1, cutoff=0 if begun else 0.5)
    return f"did you mean '{spelt[nearest[0]]}'?" if nearest else f"choose from {', '.join(known)}"


class UnknownKeyError(ValueError):
    """It keeps the key, which the reader of the whole file may know from another table."""

    def __init__(self, written: str, value: object, known: list[str]) -> None:
        self.written, self.key, self.value = written, written.strip().lower(), value
        super().__init__(f"unknown key '{written}'; {suggest(self.key, known)}")


class Table(BaseModel):
    """Keys in any letter case; an unknown key is an error that suggests the nearest one."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        known = [field.alias or name for name, field in cls.model_fields.items()]
        table = {}
        for written, value in given.items():
            key = str(written).strip().lower()
            if key not in known:
                raise UnknownKeyError(str(written), value, known)
            if key in table:
                raise ValueError(f"key '{key}' is given twice")
            field = cls.model_fields.get(key)
            if isinstance(value, bool) and field and field.annotation in (float, int):
                raise ValueError(f"'{key}' takes a number, not {str(value).lower()}")
            table[key] = value
        return table
