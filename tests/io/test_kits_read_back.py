import pandas as pd
from hypothesis import example, given
from hypothesis import strategies as st

from spareopt.io.formats.csv_out import csv_bytes
from spareopt.io.formats.grid import text_of
from spareopt.io.formats.guard import guard, unguard
from spareopt.io.formats.workbook_out import Sheet, workbook_bytes
from tests.io.reading import KIT

AWKWARD = [
    *(
        "=SUM(A1)",
        "+1",
        "-2",
        "@x",
        "'quoted",
        "'=x",
        "''+y",
        '="007"',
        "007",
        "1E5",
        "1.0",
        "a,b",
        "a;b;c;d",
    ),
    *(
        "two\nlines",
        '3" pipe',
        "NA",
        "Total",
        "#N/A",
        "# 5",
        "part",
        "TRUE",
        "2020-01-01",
        "h",
        "Насос",
        "sep=;",
    ),
]
NAMES = st.sampled_from(AWKWARD) | st.text(st.characters(exclude_categories=["C"], include_characters="\n\t"))


@given(st.text("'=+-@ \t\ra") | st.text())
def test_the_guard_stops_formulas_and_has_an_exact_inverse(text):
    assert not guard(text).lstrip(" ").startswith(tuple("=+-@\t\r"))
    assert unguard(guard(text)) == text


@given(st.lists(NAMES.map(text_of).filter(bool), min_size=1, max_size=5, unique=True))
@example(AWKWARD)
def test_a_kit_that_we_wrote_reads_back_the_same(read, names):
    spares = list(range(1, len(names) + 1))
    kit = pd.DataFrame({"part": names, "spares": spares, "cost": 1.234, "quantity": 9, "method": "exact"})
    for content in (csv_bytes(kit), workbook_bytes([Sheet("Kit", kit), Sheet("More", kit.assign(spares=0))])):
        assert read(content, KIT).frame.to_dict("list") == {"part": names, "spares": spares}
