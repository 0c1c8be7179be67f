"""Everything that is wrong with one file, and everything worth a warning."""

from dataclasses import dataclass, field

from spareopt.core.errors import Fault, InputError


@dataclass
class Log:
    file: str
    faults: list[Fault] = field(default_factory=list)
    """Of single rows, which ``skip_invalid`` may drop."""
    fatal: list[Fault] = field(default_factory=list)
    """Of the file as a whole, though they may point at a row."""
    warnings: list[str] = field(default_factory=list)
    hints: dict[str, Fault] = field(default_factory=dict)
    """By an absent column, the header that looks like it. It is shown with the faults that it may explain."""

    def fault(self, cause: str, remedy: str, row: int, column: str | None = None) -> None:
        self.faults.append(Fault(cause, remedy, self.file, row, column))

    def refuse(self, cause: str, remedy: str, row: int | None = None, column: str | None = None) -> None:
        self.fatal.append(Fault(cause, remedy, self.file, row, column))

    def warn(self, text: str, row: int | None = None, column: str | None = None) -> None:
        place = [self.file, row and f"row {row}", column and f"column '{column}'"]
        self.warnings.append(f"{', '.join(piece for piece in place if piece)}: {text}.")

    def error(self) -> InputError:
        blamed = {fault.column for fault in self.faults if fault.row is None or fault.column in self.hints}
        hints = [hint for name, hint in self.hints.items() if blamed & {name, None}]
        return InputError(*sorted(self.fatal + self.faults + hints, key=lambda fault: fault.row or 0))
