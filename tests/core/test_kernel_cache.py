"""The kernel cache is never stale, and mends itself."""

import pytest

from spareopt.core.kernel_cache import cache_folder
from tests.processes import python

SOURCES = {
    "constants.py": """
from typing import NamedTuple
import numpy as np
PLAIN, DOTTED, WEIGHTS = 1, 1, np.array([0, 1])
class Pair(NamedTuple):
    first: int
    second: int
""",
    "inner.py": """
import constants
from constants import PLAIN, WEIGHTS
from spareopt.core.jit import kernel
@kernel
def inner(pair):
    return 10_000 * pair.first + 1000 * WEIGHTS[1] + 100 * constants.DOTTED + 10 * PLAIN + later()
@kernel
def later():
    return 1
""",
    "outer.py": """
from inner import inner, kernel
@kernel
def outer(pair):
    return inner(pair)
""",
}
CODE = """
from constants import Pair
from outer import outer
print(outer(Pair(first=1, second=2)), len(outer.for_python.stats.cache_hits))
"""


@pytest.fixture
def run(tmp_path):
    """Gives the kernel's answer, and whether it came from the cache."""
    (tmp_path / "source").mkdir()
    for name, text in SOURCES.items():
        (tmp_path / "source" / name).write_text(text)

    def answer():
        done = python(CODE, cwd=tmp_path / "source", NUMBA_CACHE_DIR=str(tmp_path / "cache"))
        assert done.stderr == ""
        return tuple(map(int, done.stdout.split()))

    assert answer() == (11111, 0)
    return answer


def test_any_edit_that_reaches_the_machine_code_is_noticed(run, tmp_path):
    for name, before, after, expected in [
        ("inner.py", "@kernel", "# A comment changes nothing.\n@kernel", (11111, 1)),
        ("inner.py", "return 1\n", "return 2\n", (11112, 0)),
        ("constants.py", "= 1, 1,", "= 2, 1,", (11122, 0)),
        ("constants.py", "= 2, 1,", "= 2, 2,", (11222, 0)),
        ("constants.py", "[0, 1]", "[0, 2]", (12222, 0)),
        ("constants.py", "first: int\n    second: int", "second: int\n    first: int", (12222, 0)),
    ]:
        file = tmp_path / "source" / name
        file.write_text(file.read_text().replace(before, after))
        assert run() == expected
    assert {path.name for path in (tmp_path / "source").iterdir()} == set(SOURCES)


def test_a_damaged_entry_is_compiled_again_and_then_kept(run, tmp_path):
    def flipped(content):
        middle = len(content) // 3
        return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]

    for pattern, damage in [
        ("*.nbi", lambda _: b""),
        ("*.nbc", lambda content: content[:200]),
        ("*.nbc", flipped),
    ]:
        files = list((tmp_path / "cache").rglob(pattern))
        assert len(files) == 3
        for file in files:
            file.write_bytes(damage(file.read_bytes()))
        assert [run(), run()] == [(11111, 0), (11111, 1)]


def test_an_entry_that_cannot_be_written_costs_only_time(run, tmp_path):
    for file in list((tmp_path / "cache").rglob("*.nbi")):
        file.unlink()
        file.mkdir()
    assert run() == (11111, 0)


def test_with_no_folder_to_write_in_there_is_no_cache(tmp_path, monkeypatch):
    (blocked := tmp_path / "a file").touch()
    for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(blocked))
    monkeypatch.setattr("tempfile.tempdir", str(blocked))
    assert cache_folder.__wrapped__() is None
