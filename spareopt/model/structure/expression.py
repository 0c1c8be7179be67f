"""Which parts a system needs: ``series(a, parallel(b, c), k_of_n(2, d, e, f), paths([g, h], [i, j]))``."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from spareopt.core.errors import Fault, InputError, bad_input, did_you_mean
from spareopt.core.spelling import option
from spareopt.model.structure.blocks import Block, Member, k_of_n, parallel, parts_in, series
from spareopt.model.structure.diagram import MOST_NODES, DiagramTooLarge
from spareopt.model.structure.modules import Modules, split_into_modules

MOST_NESTING = 50
MOST_NAMES = 1_000_000
_BLOCKS = ("series", "parallel", "k_of_n", "paths")
_MOST_SUGGESTIONS = 10
_EXCERPT = 25
_TOKEN = re.compile(
    r"""(?P<mark>[()\[\],])
      | (?P<quoted>"(?:[^"]|"")*+"|'(?:[^']|'')*+')
      | (?P<word>[^\s()\[\],"'][^()\[\],\n]*)
      | (?P<unclosed>\S)""",
    re.VERBOSE,
)


@dataclass(frozen=True, eq=False)
class Structure:
    root: Block
    """The system as written, in series with the parts that were left out: every part is in it."""
    modules: Modules
    """The same system, arranged for exact evaluation."""

    @property
    def is_series(self) -> bool:
        """Whether the system needs every part."""
        return len(self.modules.kind) == 1


def parse_structure(text: str, names: Sequence[str]) -> Structure:
    """Read an expression over the parts called ``names``. Raises InputError, pointing at the place."""
    written = _Parser(text, names).whole()
    left_out = sorted(set(range(len(names))).difference(parts_in(written)))
    system = series([written, *left_out])
    root = system if isinstance(system, Block) else Block(1, (system,))
    try:
        return Structure(root, split_into_modules(root, len(names)))
    except DiagramTooLarge:
        raise bad_input(
            f"{option('structure')} is too tangled for a decision diagram (at most {MOST_NODES:,} nodes)",
            "repeat fewer parts, write independent sections as blocks of their own, or split a large k_of_n",
        ) from None


class _Token(NamedTuple):
    kind: str
    """The mark itself, or "word", "quoted", "unclosed" or "end"."""
    text: str
    start: int


def _tokens(text: str) -> Iterator[_Token]:
    for match in _TOKEN.finditer(text):
        kind, found = str(match.lastgroup), match.group()
        if kind == "quoted":
            found = found[1:-1].replace(2 * found[0], found[0])
        elif kind == "word":
            found = found.strip()
        yield _Token(found if kind == "mark" else kind, found, match.start())
    while True:
        yield _Token("end", "", len(text))


class _Parser:
    def __init__(self, text: str, names: Sequence[str]) -> None:
        self.text = text
        self.position = {name: place for place, name in enumerate(names)}
        self.tokens = _tokens(text)
        self.next = next(self.tokens)
        self.unknown: dict[str, _Token] = {}
        self.names_read = 0

    def whole(self) -> Member:
        if self.next.kind == "end":
            remedy = "leave it out, or write one such as series(a, parallel(b, c))"
            raise bad_input(f"{option('structure')} is empty", remedy)
        member = self._member(depth=0)
        if self.next.kind != "end":
            raise self._unexpected("the end", "put everything inside one block, such as series(…)")
        if self.unknown:
            raise InputError(*(self._no_such_part(*each) for each in enumerate(self.unknown.values())))
        return member

    def _take(self) -> _Token:
        token, self.next = self.next, next(self.tokens)
        return token

    def _member(self, depth: int) -> Member:
        if self.next.kind not in ("word", "quoted"):
            remedy = "name a part, or write a block such as parallel(a, b)"
            raise self._unexpected("a part or a block", remedy)
        token = self._take()
        if token.kind == "word" and self.next.kind == "(":
            return self._block(token, depth + 1)
        self.names_read += 1
        if self.names_read > MOST_NAMES:
            remedy = "leave out the parts that are in series"
            raise bad_input(f"{option('structure')} has over {MOST_NAMES:,} names", remedy)
        if token.text not in self.position:
            self.unknown.setdefault(token.text, token)
        return self.position.get(token.text, 0)

    def _block(self, word: _Token, depth: int) -> Member:
        kind = word.text.lower()
        if kind not in _BLOCKS:
            cause = f"'{word.text[:80]}' is not a kind of block{did_you_mean(kind, _BLOCKS)}"
            remedy = "use series, parallel, k_of_n or paths; quote a name with brackets"
            raise self._error(word, cause, remedy)
        if depth > MOST_NESTING:
            raise self._error(word, f"blocks are nested over {MOST_NESTING} deep", "flatten the structure")
        self._take()
        if kind == "paths":
            return parallel(self._list(lambda: self._path(depth), ")"))
        if kind == "k_of_n":
            return self._vote(depth)
        members = self._list(lambda: self._member(depth), ")")
        return series(members) if kind == "series" else parallel(members)

    def _path(self, depth: int) -> Member:
        self._expect("[", "write each path in square brackets: paths([a, b], [c, d])")
        return series(self._list(lambda: self._member(depth), "]"))

    def _vote(self, depth: int) -> Member:
        remedy = "start with how many must work: k_of_n(2, a, b, c)"
        if self.next.kind != "word" or not re.fullmatch(r"[0-9]{1,9}", self.next.text):
            raise self._unexpected("a whole number", remedy)
        need = self._take()
        self._expect(",", remedy)
        members = self._list(lambda: self._member(depth), ")")
        if not 1 <= int(need.text) <= len(members):
            cause = f"k_of_n needs {need.text} of {len(members)} members"
            raise self._error(need, cause, f"give a number from 1 to {len(members)}")
        return k_of_n(int(need.text), members)

    def _list(self, entry: Callable[[], Member], closer: str) -> list[Member]:
        members = [entry()]
        while self.next.kind == ",":
            self._take()
            if self.next.kind != closer:
                members.append(entry())
        remedy = "separate members with commas, close every bracket, and quote a name that has either"
        self._expect(closer, remedy)
        return members

    def _expect(self, mark: str, remedy: str) -> None:
        if self.next.kind != mark:
            raise self._unexpected(f"'{mark}'", remedy)
        self._take()

    def _unexpected(self, wanted: str, remedy: str) -> InputError:
        if self.next.kind == "unclosed":
            return self._error(self.next, "a quotation mark is never closed", "close it")
        found = "the end" if self.next.kind == "end" else f"'{self.next.text[:80]}'"
        return self._error(self.next, f"expected {wanted} but found {found}", remedy)

    def _no_such_part(self, count: int, token: _Token) -> Fault:
        # Suggestions compare with every name, so a long list of mistakes gets only the first few.
        hint = did_you_mean(token.text[:200], self.position) if count < _MOST_SUGGESTIONS else ""
        cause = f"{self._place(token)}: no part is called '{token.text[:80]}'{hint}"
        return Fault(cause, "use a name from the parts table")

    def _error(self, token: _Token, cause: str, remedy: str) -> InputError:
        return bad_input(f"{self._place(token)}: {cause}", remedy)

    def _place(self, token: _Token) -> str:
        start, stop = max(0, token.start - _EXCERPT), token.start + _EXCERPT
        excerpt = " ".join(f"{self.text[start : token.start]}>>{self.text[token.start : stop]}".split())
        before, after = "…" if start else "", "…" if stop < len(self.text) else ""
        return f"{option('structure')}, character {token.start + 1} ({before}{excerpt}{after})"
