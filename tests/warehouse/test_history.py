import numpy as np
import pandas as pd
import pytest

from spareopt import InputError
from spareopt.api.warehouse import load_history
from spareopt.options import HistoryOptions
from tests.warehouse.histories import warned, wide

SALES = """part,date,quantity
007,2024-01-31,2
B,2024-01-01,1.5
007,2024-01-02,3
007,2024-03-04,4
B,2024-03-31,1
007,2024-03-05,-1
B,2024-02-10,-2
"""


def load(source, parts=None, **options):
    return load_history(source, HistoryOptions(parts=parts, **options))


@pytest.fixture
def sales(tmp_path):
    (tmp_path / "sales.csv").write_text(SALES)
    return tmp_path / "sales.csv"


def test_transactions_are_added_up_by_period(sales):
    history = load(sales, period="month")
    assert history.names.tolist() == ["007", "B"] and history.periods == ("2024-01", "2024-02", "2024-03")
    assert history.demand.tolist() == [[5, 0, 3], [1.5, 0, 1]] and warned(history, "returns for 2 parts")
    weekly = load(sales, period="week")
    assert weekly.periods[:2] == ("2024-01-01", "2024-01-08") and weekly.demand[0, 9] == 3
    assert load(sales, period="day").demand.shape == (2, 91)


def test_a_parts_table_gives_terms_and_adds_the_parts_that_never_sold(sales):
    parts = pd.DataFrame(
        {"part": ["C", "007"], "Price": [9, 4], "lead_time": ["14d", "1"], "bin": ["x", "y"]}
    )
    history = load(sales, parts, period="week", column={"cost": "Price"})
    assert history.names.tolist() == ["007", "B", "C"] and not history.demand[2].any()
    np.testing.assert_equal(history.term("cost"), [4, np.nan, 9])
    np.testing.assert_equal(history.term("lead_time"), [1, np.nan, 2])
    assert history.carried["bin"][0] == "y" and warned(history, "leaves out 1 part ('B')")


def test_terms_come_from_the_latest_transaction_that_states_them():
    dates = pd.to_datetime(["2024-03-30", "2024-01-05", "2024-02-05", "2024-01-05"])
    rows = pd.DataFrame({"part": list("aaab"), "date": dates, "quantity": 1, "cost": [np.nan, 5, 6, 7]})
    assert load(rows, period="month").term("cost").tolist() == [6, 7]


def test_a_parts_table_wins_over_a_wide_history():
    history = load(wide([[1, 2], [3, 4]], cost=[1, 2]), pd.DataFrame({"part": ["a1", "new"], "cost": [8, 9]}))
    assert history.term("cost").tolist() == [1, 8, 9] and np.isnan(history.demand[2]).all()


def test_an_unfinished_last_period_is_pointed_out(sales):
    assert not warned(load(sales, period="month"), "unfinished")
    sales.write_text(SALES + "B,2024-04-03,1\n")
    assert warned(load(sales, period="month"), "unfinished")


def test_an_empty_cell_is_unknown_and_a_return_is_no_demand():
    frame = wide([[1, np.nan, -2, 0]])
    np.testing.assert_equal(load(frame).demand, [[1, np.nan, 0, 0]])
    assert frame["p3"][0] == -2


def test_bad_histories(sales):
    with pytest.raises(InputError, match="give period="):
        load(sales)
    sales.write_text(SALES + "B,1924-04-03,1\n")
    with pytest.raises(InputError, match="stray date"):
        load(sales, period="day")
    with pytest.raises(InputError, match="column 'p2'"):
        load(wide([[1, 1e13]]))
    with pytest.raises(InputError, match="not the length of the periods"):
        load(pd.DataFrame({"part": ["a"], "2024-01": [1], "2024-02": [2]}), period="day")
