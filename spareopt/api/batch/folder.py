"""The folder of results. A case's JSON file, written last, is the record that the case is done."""

import json
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from spareopt.api.batch.cases import Case
from spareopt.api.batch.tasks import Outcome
from spareopt.api.saving import KINDS, save
from spareopt.core.errors import bad_input
from spareopt.core.spelling import option
from spareopt.io.atomic import check_writable, remove_drafts, write_atomically, writing
from spareopt.model.results.base import Result

_UNREADABLE = (OSError, ValueError, LookupError, TypeError)


class Folder:
    def __init__(self, path: Path, kinds: tuple[str, ...]) -> None:
        self.path = path
        self.kinds = kinds
        """The files wanted besides JSON."""

    def file(self, case: Case, kind: str = "json") -> Path:
        return self.path / "cases" / f"{case.stem}.{kind}"

    def prepare(self, cases: Sequence[Case], inputs: Iterable[Path]) -> None:
        summaries = [self._summary(kind) for kind in ("json", *self.kinds)]
        theirs = set(map(os.path.realpath, inputs))
        for path in (*summaries, *(self.file(case, kind) for case in cases for kind in KINDS)):
            if path.exists() and os.path.realpath(path) in theirs:
                cause = "this is an input, and the batch would overwrite it"
                raise bad_input(cause, f"give {option('out')} a folder of its own", str(path))
        with writing(self.path):
            (self.path / "cases").mkdir(parents=True, exist_ok=True)
            remove_drafts(self.path / "cases")
        for path in summaries:
            check_writable(path)
        # A batch that is cut short must not leave the summary of an earlier one.
        _remove(summaries)

    def finished(self, case: Case) -> Outcome | None:
        """The case's outcome, if an earlier run left all its files, and nothing it rests on has changed."""
        with suppress(*_UNREADABLE):
            fields = json.loads(self.file(case).read_bytes())
            there = {kind for kind in fields["case"]["formats"] if self.file(case, kind).is_file()}
            if (
                not case.error
                and fields["case"]["fingerprint"] == case.fingerprint
                and there >= {*self.kinds}
            ):
                return Outcome.of(fields, {})
        return None

    def store(self, case: Case, outcome: Outcome) -> None:
        """Replace a case's files. Those that an earlier run wrote go, so that none can pass for current."""
        earlier = []
        with suppress(*_UNREADABLE):
            formats = json.loads(self.file(case).read_bytes())["case"]["formats"]
            earlier = [self.file(case, kind) for kind in KINDS if kind in formats]
        _remove([self.file(case), *earlier])
        for kind in sorted(outcome.files, key=lambda kind: kind == "json"):
            write_atomically(self.file(case, kind), outcome.files[kind])

    def summarise(self, result: Result) -> None:
        for kind in ("json", *self.kinds):
            save(result, self._summary(kind))

    def _summary(self, kind: str) -> Path:
        return self.path / f"summary.{kind}"


def _remove(paths: Iterable[Path]) -> None:
    for path in paths:
        with writing(path):
            path.unlink(missing_ok=True)
