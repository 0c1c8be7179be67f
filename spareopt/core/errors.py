"""Errors that a user can act on."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches

_FAULTS_SHOWN = 50


class SpareoptError(Exception):
    """Base of every error that spareopt raises on purpose."""


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input. ``cause`` and ``remedy`` are lower-case clauses with no full stop."""

    cause: str
    remedy: str
    file: str | None = None
    row: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        row = None if self.row is None else f"row {self.row}"
        column = None if self.column is None else f"column '{self.column}'"
        place = ", ".join(piece for piece in (self.file, row, column) if piece)
        return f"{place}{': ' if place else ''}{self.cause}; {self.remedy}."


class InputError(SpareoptError, ValueError):
    """Bad input. ``faults`` holds everything found to be wrong."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        if len(self.faults) == 1:
            return str(self.faults[0])
        lines = [f"{len(self.faults)} things are wrong with the input:"]
        lines += [f"  {fault}" for fault in self.faults[:_FAULTS_SHOWN]]
        if len(self.faults) > _FAULTS_SHOWN:
            lines.append(f"  and {len(self.faults) - _FAULTS_SHOWN} more.")
        return "\n".join(lines)


class InfeasibleError(SpareoptError):
    """No kit meets the request. The message says what would."""


def bad_input(cause: str, remedy: str, file: str | None = None) -> InputError:
    """An error with a single fault that belongs to no cell."""
    return InputError(Fault(cause, remedy, file))


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """`` (did you mean 'x'?)``, or nothing when no known word is close."""
    close = get_close_matches(word, list(known), n=1)
    return f" (did you mean '{close[0]}'?)" if close else ""
