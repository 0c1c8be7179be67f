import itertools
import pickle
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spareopt.core.errors import InputError
from spareopt.model.structure.blocks import Block, parts_in
from spareopt.model.structure.expression import MOST_NESTING, parse_structure
from spareopt.model.structure.modules import DIAGRAM
from tests.model.structures import BRIDGE, is_up, random_expression

MANY = [f"p{place}" for place in range(10_000)]


def test_parts_left_out_are_in_series():
    assert parse_structure("parallel(c, a)", "abc").root == Block(2, (Block(1, (2, 0)), 1))
    assert parse_structure("b", "ab").is_series


def test_the_tree_means_what_was_written():
    def k_of_n(need, *members):
        return sum(members) >= need

    meanings = {
        "series": lambda *members: all(members),
        "parallel": lambda *members: any(members),
        "paths": lambda *paths: any(map(all, paths)),
        "k_of_n": k_of_n,
    }
    rng, states = np.random.default_rng(0), np.array(list(itertools.product([False, True], repeat=5)))
    for _ in range(60):
        text = random_expression(rng, "abcde", repeats=3)
        expected = [eval(text, meanings, dict(zip("abcde", state.tolist(), strict=True))) for state in states]
        assert is_up(parse_structure(text, "abcde").root, states).tolist() == expected


def test_awkward_names():
    names = ["007", "OGA / Pump", "Valve (main), 2", 'Pipe 3"', "series", "2", "Насос"]
    text = """Parallel(007, OGA / Pump,
        'Valve (main), 2', "Pipe 3\"\"", series, k_of_n(2, 2, Насос, Pipe 3"),)"""
    assert parse_structure(text, names).root == Block(1, (0, 1, 2, 3, 4, Block(2, (5, 6, 3))))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" ", "structure= is empty"),
        (
            "series(pump, valv)",
            "character 14 (series(pump, >>valv)): no part is called 'valv' (did you mean 'valve'?)",
        ),
        ("paralel(pump, valve)", "'paralel' is not a kind of block (did you mean 'parallel'?)"),
        ("series(pump, valve", "expected ')' but found the end"),
        ("series()", "expected a part or a block but found ')'"),
        ("pump, valve", "expected the end but found ','"),
        ("series('pump)", "a quotation mark is never closed"),
        ("k_of_n(pump, valve)", "expected a whole number"),
        ("k_of_n(3, pump, valve)", "k_of_n needs 3 of 2 members; give a number from 1 to 2"),
        ("paths(pump, valve)", "write each path in square brackets"),
        ("series(" * 5000 + "pump" + ")" * 5000, f"nested over {MOST_NESTING} deep"),
    ],
    ids=lambda each: each[:20],
)
def test_errors_point_at_the_place(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        parse_structure(text, ["pump", "valve"])


def test_all_unknown_names_come_in_one_error():
    with pytest.raises(InputError) as raised:
        parse_structure("series(x, parallel(y, a, x))", "ab")
    assert len(raised.value.faults) == 2


def test_the_deepest_nesting_parses_and_pickles():
    text = "p0"
    for depth in range(1, MOST_NESTING):
        text = (
            f"paths([{text}, p{2 * depth}], [p{2 * depth + 1}, p0])"
            if depth % 2
            else f"series({text}, p{depth})"
        )
    structure = parse_structure(text, MANY[:120])
    assert pickle.loads(pickle.dumps(structure)).root == structure.root


def test_a_diagram_that_is_too_large_is_refused():
    with pytest.raises(InputError, match="too tangled"):
        parse_structure(f"k_of_n(500, {', '.join(MANY[:1000])})", MANY)
    paths = [", ".join(np.random.default_rng(path).choice(MANY[:200], 5)) for path in range(100)]
    with pytest.raises(InputError, match="too tangled"):
        parse_structure(f"paths([{'], ['.join(paths)}])", MANY)


def test_only_what_is_tangled_needs_a_diagram():
    def diagram_members(text, names):
        modules = parse_structure(text, names).modules
        return np.diff(modules.member_offsets)[modules.kind == DIAGRAM].tolist()

    pairs = ", ".join(f"parallel({a}, {b})" for a, b in zip(MANY[::2], MANY[1::2], strict=True))
    assert diagram_members(f"series({pairs})", MANY) == []
    assert diagram_members("paths([a, b], [a, c, d])", "abcd") == []
    assert diagram_members(BRIDGE.replace("e", "e, f, parallel(g, h)"), "abcdefgh") == [5]


PIECES = [
    "series(",
    "parallel(",
    "k_of_n(",
    "paths(",
    "[",
    "]",
    "(",
    ")",
    ",",
    "a",
    "b",
    "2",
    "0",
    "'",
    '"',
    " ",
]
EXPRESSIONS = st.recursive(
    st.sampled_from("abc"),
    lambda inner: st.builds(
        lambda kind, members: f"{kind}{', '.join(members)})",
        st.sampled_from(["series(", "parallel(", "k_of_n(1, ", "k_of_n(2, "]),
        st.lists(inner, min_size=1, max_size=4),
    ),
)


@given(st.text() | st.lists(st.sampled_from(PIECES)).map("".join) | EXPRESSIONS)
def test_any_text_gives_a_structure_or_a_clear_error(text):
    try:
        structure = parse_structure(text, "abc")
    except InputError as error:
        assert str(error).count("structure=") >= 1
    else:
        assert set(parts_in(structure.root)) == {0, 1, 2}
        assert sorted(structure.modules.members) == list(range(len(structure.modules.members)))


@given(st.lists(st.text(min_size=1), min_size=2, max_size=4, unique=True))
def test_any_name_can_be_quoted(names):
    quoted = ", ".join('"' + name.replace('"', '""') + '"' for name in names)
    assert parse_structure(f"parallel({quoted})", names).root == Block(1, tuple(range(len(names))))
