"""Outcomes on disk as they arrive, so that an interrupted campaign resumes where it stopped."""

import fcntl
from collections.abc import Iterable
from pathlib import Path
from types import TracebackType
from typing import Literal, Self

from pydantic import BaseModel, ValidationError

from daaproc.errors import InputError
from daaproc_replay.campaign.record import Outcome


class _Line(BaseModel):
    version: Literal[1, 2]
    case: str  # the plan's fingerprint of it
    outcome: Outcome


class Contents:
    """What a journal's lines hold."""

    def __init__(self, lines: Iterable[bytes]) -> None:
        self.outcomes: dict[tuple[str, int], Outcome] = {}
        #: Each case's format. The one that was flown last is last.
        self.formats: dict[str, int] = {}
        self.damaged, self.unfinished = 0, False
        for text in lines:
            self.unfinished = not text.endswith(b"\n")
            try:
                line = _Line.model_validate_json(text)
            except ValidationError:
                self.damaged += bool(text.strip())
            else:
                self.outcomes[line.case, line.outcome.index] = line.outcome
                self.formats.pop(line.case, None)
                self.formats[line.case] = line.version

    def of(self, case: str) -> list[Outcome]:
        """That case's outcomes, in order of index."""
        found = (outcome for (name, _), outcome in self.outcomes.items() if name == case)
        return sorted(found, key=lambda outcome: outcome.index)


class Journal(Contents):
    """One JSON line an outcome. Lines of other settings stay in the file, and are not used."""

    def __init__(self, path: Path) -> None:
        self._file = path.open("a+b")
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            self._file.close()
            raise InputError(
                f"{path}: another campaign is writing it; wait, or choose another --results"
            ) from None
        self._file.seek(0)
        super().__init__(self._file)
        if self.unfinished:
            self._file.write(b"\n")

    def add(self, case: str, outcome: Outcome) -> None:
        """Append an outcome, and hand it to the operating system."""
        line = _Line(version=2, case=case, outcome=outcome)
        self._file.write(line.model_dump_json().encode() + b"\n")
        self._file.flush()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None
    ) -> None:
        self._file.close()
