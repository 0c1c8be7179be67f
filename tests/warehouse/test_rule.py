import numpy as np
import pytest

import spareopt
from spareopt import InputError
from tests.warehouse.histories import mixture_sample, warned, wide

rule = spareopt.warehouse_rule


def test_the_two_published_examples():
    first = rule(mean=1.284, cv=4.167, lead_time=7, alpha=0.05, deficit_percent=2)
    assert (round(first.a, 1), round(first.average_stock)) == (80.3, 75)
    second = rule(mean=0.58, cv=2.66, lead_time=9, alpha=0.01, stock=15)
    assert (round(second.a, 1), round(second.deficit_percent, 2)) == (22.2, 11.83)
    assert not first.warnings and not second.warnings


def test_k_is_interpolated_inside_the_table_and_flagged_outside():
    assert rule(mean=1, cv=1, lead_time=6, alpha=0.04, stock=1).k == pytest.approx((3.6 + 4 + 3.3 + 3.6) / 4)
    outside = rule(mean=1, cv=1, lead_time=47, alpha=0.3, stock=1)
    assert outside.k == pytest.approx(2 * 3.4)
    assert warned(outside, "lead time is outside") and warned(outside, "alpha= is outside")


@pytest.mark.parametrize(("mean", "stock", "deficit"), [(1, 500, 0), (1, 0, 100), (0, 0, 0)])
def test_the_deficit_stays_between_0_and_100(mean, stock, deficit):
    assert rule(mean=mean, cv=2, lead_time=5, stock=stock).deficit_percent == deficit


@pytest.fixture(scope="module")
def dealer():
    random = np.random.default_rng(0)
    demand = [mixture_sample(random, [(rate, 8)], 200) for rate in (0.1, 0.4, 0)]
    return wide(demand, cost=[10, 2, 5], lead_time=[5, 9, 3])


def test_a_priced_catalogue_in_both_directions(dealer):
    result = rule(dealer, deficit_percent=5, period="day")
    days = dealer.iloc[0, 3:].astype(float)
    alone = rule(mean=days.mean(), cv=days.std() / days.mean(), lead_time=5, deficit_percent=5)
    assert result.parts["average_stock"][[0, 2]].tolist() == pytest.approx([alone.average_stock, 0])
    assert result.stock_value == pytest.approx(result.parts["average_stock"] @ dealer["cost"])
    assert rule(dealer, budget=result.stock_value).deficit_percent == pytest.approx(5)
    assert rule(dealer, stock=alone.average_stock).parts["deficit_percent"][0] == pytest.approx(5)


def test_one_part_gets_its_curve_and_its_own_constants(dealer):
    result = rule(dealer, deficit_percent=5, part="a1")
    curve, (part,) = result.curve, result.parts.itertuples()
    assert curve["deficit"].is_monotonic_decreasing and curve["average_stock"].is_monotonic_increasing
    middle = curve[curve["deficit"].between(0.1, 0.4)]
    fitted = part.fitted_a * np.exp(part.fitted_b * 100 * middle["deficit"])
    assert len(middle) > 3 and fitted.tolist() == pytest.approx(middle["average_stock"].tolist(), 0.15)


def test_bad_requests(dealer):
    with pytest.raises(InputError, match="exactly one of"):
        rule(mean=1, cv=1, lead_time=5)
    with pytest.raises(InputError, match="lacks cv= and lead_time="):
        rule(mean=1, stock=2)
    with pytest.raises(InputError, match="did you mean 'a1'"):
        rule(dealer, stock=2, part="a11")
    with pytest.raises(InputError, match="takes the place of mean="):
        rule(dealer, stock=2, mean=1)


def test_a_lead_time_may_carry_its_unit():
    assert rule(mean=1, cv=1, lead_time="1 week", stock=1).k == 3.6
    history = wide([[1, 0, 2, 1]])
    for given, periods in (("14d", 2), ("3", 3), ("0d", 0)):
        plan = spareopt.warehouse_plan(history, budget=5, period="week", lead_time=given)
        assert plan.parts["lead_time"][0] == periods
    for given, words in (("14d", "give period="), ("soon", "write a number"), (-1, "0 or more")):
        with pytest.raises(InputError, match=words):
            spareopt.warehouse_plan(history, budget=5, lead_time=given)


def test_a_rule_that_the_simulation_contradicts_is_pointed_out():
    steady = wide(np.random.default_rng(0).poisson(5, 200), cost=1, lead_time=9)
    assert warned(rule(steady, deficit_percent=5), "above the rule's for 1 part ('a0')")
    assert not warned(rule(steady, stock=100), "above the rule's")
