"""The quick rule: average stock = a·exp(b·deficit in percent), with a = K·mean·cv² of daily demand."""

import numpy as np
import pandas as pd

from spareopt.core.arrays import Floats, Ints
from spareopt.core.errors import bad_input, did_you_mean
from spareopt.core.spelling import command, option
from spareopt.core.units import HOURS
from spareopt.model.results.warehouse import WarehouseRuleResult
from spareopt.options import RuleOptions
from spareopt.warehouse.demand.laws import Demand
from spareopt.warehouse.history import History, moments
from spareopt.warehouse.policy.curves import Curve, candidate_levels, curve_of, fitted_rule
from spareopt.warehouse.policy.level_tables import Effort
from spareopt.warehouse.policy.selection import weighted_share
from spareopt.warehouse.policy.simulator import simulate
from spareopt.warehouse.policy.terms import Terms, lead_time_in, terms_of

B = -0.033
_LEAD_DAYS = np.array([3.0, 5, 7, 9, 11])
_ALPHAS = np.array([0.01, 0.03, 0.05, 0.1, 0.2])
_K = np.array(
    [
        [3.5, 4.2, 4.7, 5.4, 5.7],
        [3.0, 3.6, 4.0, 4.6, 4.9],
        [2.7, 3.3, 3.6, 4.1, 4.4],
        [2.5, 3.0, 3.3, 3.8, 4.0],
        [2.1, 2.5, 2.8, 3.2, 3.4],
    ]
)
"""Published, by alpha and lead time, from one truck dealer's data."""
_OUTSIDE = "The lead time is outside the published table (3 to 11 days){}, so K is extrapolated."
_CLEAR_PERCENT = 5


def _rule_factor(lead_days: Floats, alpha: float) -> Floats:
    """K: linear inside the table. Outside, it grows as safety stock does, with √(lead time + 1)."""
    by_lead = [np.interp(alpha, _ALPHAS, column) for column in _K.T]
    inside = np.clip(lead_days, _LEAD_DAYS[0], _LEAD_DAYS[-1])
    return np.interp(inside, _LEAD_DAYS, by_lead) * np.sqrt((lead_days + 1) / (inside + 1))


def rule_for_part(options: RuleOptions) -> WarehouseRuleResult:
    lead_days = lead_time_in(HOURS["days"], options.lead_time)
    if options.mean is None or options.cv is None or lead_days is None:
        missing = [option(name) for name in ("mean", "cv", "lead_time") if getattr(options, name) is None]
        raise bad_input(f"the rule lacks {' and '.join(missing)}", "give what is missing, or a history")
    if options.part is not None:
        raise bad_input(f"{option('part')} needs a history", f"give one, or leave {option('part')} out")
    if options.budget is not None and not options.cost:
        remedy = f"give a {option('cost')} above 0, or {option('stock')}"
        raise bad_input(f"{option('budget')} needs a price", remedy)
    k = _rule_factor(np.array([lead_days]), options.alpha)
    a = k * options.mean * options.cv**2
    (stock,), (deficit,), warnings = _apply(a, np.array([options.cost or 0.0]), options)
    if not _LEAD_DAYS[0] <= lead_days <= _LEAD_DAYS[-1]:
        warnings.append(_OUTSIDE.format(""))
    return WarehouseRuleResult(
        b=B,
        a=float(a[0]),
        k=float(k[0]),
        average_stock=float(stock),
        deficit_percent=float(deficit),
        stock_value=None if options.cost is None else float(stock * options.cost),
        alpha=options.alpha,
        stock_is_given=options.deficit_percent is None,
        warnings=tuple(warnings),
    )


def _apply(a: Floats, cost: Floats, options: RuleOptions) -> tuple[Floats, Floats, list[str]]:
    """Each part's stock and deficit in percent, with any warnings."""
    warnings = []
    if not _ALPHAS[0] <= options.alpha <= _ALPHAS[-1]:
        alpha = option("alpha")
        warnings.append(f"{alpha} is outside the published table (0.01 to 0.2), so its nearest row is used.")
    if options.deficit_percent is not None:
        return a * np.exp(B * options.deficit_percent), np.full(len(a), options.deficit_percent), warnings
    if options.budget is not None:
        stock = a * (options.budget / total if (total := (cost * a).sum()) else 1.0)
    else:
        stock = np.full(len(a), options.stock)
    deficit = np.log(np.divide(np.maximum(stock, 1e-300), a, out=np.ones(len(a)), where=a > 0)) / B + 0.0
    if (deficit < 0).any():
        warnings.append("Where the stock is above a, the rule gives a deficit below 0, which is shown as 0.")
    if (deficit > 100).any():
        warnings.append("Where the stock is very small, the rule gives a deficit over 100%, shown as 100%.")
    return stock, np.clip(deficit, 0, 100), warnings


def rule_for_history(history: History, options: RuleOptions) -> WarehouseRuleResult:
    """The rule for every part, and beside it what the simulation gives."""
    if stated := [option(name) for name in ("mean", "cv", "cost") if getattr(options, name) is not None]:
        raise bad_input(f"a history takes the place of {' and '.join(stated)}", "give one or the other")
    chosen = _chosen(history, options.part)
    days = (history.period_hours or HOURS["days"]) / HOURS["days"]
    lead_days = lead_time_in(HOURS["days"], options.lead_time)
    usual_lead = None if lead_days is None else lead_days / days
    terms = terms_of(history, usual_lead, options.lost_sales)
    parts = _daily_figures(history, days, usual_lead or 0.0, options.alpha).iloc[chosen]
    stock, deficit, warnings = _apply(parts["a"].to_numpy(), terms.cost[chosen], options)
    demand = Demand(history, options.model, options.seed)
    levels, curves = zip(*_curves(demand, terms, chosen, options.alpha), strict=True)
    fitted_a, fitted_b = np.transpose([fitted_rule(curve) for curve in curves])
    simulated = [100 * np.interp(n, one.stock, one.deficit) for n, one in zip(stock, curves, strict=True)]
    parts = parts.assign(
        average_stock=stock,
        deficit_percent=deficit,
        stock_value=stock * terms.cost[chosen],
        fitted_a=fitted_a,
        fitted_b=fitted_b,
        simulated_deficit_percent=simulated,
    )
    overall = weighted_share(deficit, parts["daily_mean"]) if np.ptp(deficit) else float(deficit[0])
    warnings += _warnings(history, parts, days)
    return WarehouseRuleResult(
        b=B,
        a=float(parts["a"].sum()),
        k=float(parts["k"].iloc[0]) if len(chosen) == 1 else None,
        average_stock=float(stock.sum()),
        deficit_percent=overall,
        stock_value=float(parts["stock_value"].sum()),
        alpha=options.alpha,
        parts=history.with_carried(parts).reset_index(drop=True),
        curve=_curve_table(levels[0], curves[0]) if len(chosen) == 1 else None,
        stock_is_given=options.deficit_percent is None,
        warnings=(*demand.warnings(terms.periods), *terms.warnings, *warnings),
    )


def _daily_figures(history: History, days: float, usual_lead: float, alpha: float) -> pd.DataFrame:
    """With independent days, mean·cv² is the variance over the mean, whatever the length of a period."""
    mean, variance = moments(history.demand)
    lead_days = (history.term("lead_time", usual_lead) * days).round(9)
    k, positive = _rule_factor(lead_days, alpha), np.where(mean > 0, mean, np.nan)
    return pd.DataFrame({"part": history.names}).assign(
        daily_mean=mean / days,
        cv=np.sqrt(variance * days) / positive,
        lead_days=lead_days,
        k=k,
        a=k * np.nan_to_num(variance / positive),
    )


def _warnings(history: History, parts: pd.DataFrame, days: float) -> list[str]:
    parts = parts.reindex(range(len(history.names)))  # a part that was not chosen fails every comparison
    outside = (parts["lead_days"] < _LEAD_DAYS[0]) | (parts["lead_days"] > _LEAD_DAYS[-1])
    optimistic = parts["simulated_deficit_percent"] > parts["deficit_percent"] + _CLEAR_PERCENT
    warnings = history.warn(outside.to_numpy(), _OUTSIDE.format(" for {}")) + history.warn(
        optimistic.to_numpy(),
        f"The simulated deficit is over {_CLEAR_PERCENT} points above the rule's for {{}}; "
        f"{command('warehouse plan')} sets levels by the simulation.",
    )
    if history.period_hours is None:
        unknown = "The headers do not say how long a period is"
        warnings.append(f"{unknown}, so it is taken as a day; see {option('period')}.")
    elif days != 1:
        warnings.append("The rule is for daily demand, which is worked out here as if days were independent.")
    return warnings


def _chosen(history: History, name: str | None) -> Ints:
    if name is None:
        return np.arange(len(history.names))
    if name not in history.names:
        cause = f"there is no part '{name}'{did_you_mean(name, history.names)}"
        raise bad_input(cause, f"correct {option('part')}", history.file)
    return np.flatnonzero(history.names == name)


def _curves(demand: Demand, terms: Terms, chosen: Ints, alpha: float) -> list[tuple[Floats, Curve]]:
    """The levels and the curve of each chosen part in a running store, in units."""
    effort, runs = Effort(), np.zeros_like(terms.lead_time)
    runs[chosen] = effort.runs(demand.history.demand[chosen], terms.periods + terms.lead_time[chosen], alpha)
    count = effort.levels(len(chosen))

    def curve(part: int, random: np.random.Generator) -> tuple[Floats, Curve] | None:
        if not runs[part]:
            return None
        found = demand.of_part(part)
        step, policy = found.step, terms.policy(part, found.step)
        paths = found.law.draw(runs[part], terms.periods + policy.warm_up, random)
        levels = candidate_levels(paths, policy, count)
        return levels * step, curve_of(simulate(paths, levels, policy, policy.warm_up), alpha, step)

    return [found for found in demand.each(curve, "Simulating stock levels") if found]


def _curve_table(levels: Floats, curve: Curve) -> pd.DataFrame:
    table = pd.DataFrame({"order_up_to": levels.round(9)}).assign(
        average_stock=curve.stock,
        stock_low=np.maximum(curve.stock - curve.stock_error, 0),
        stock_high=curve.stock + curve.stock_error,
        deficit=curve.deficit,
        deficit_low=curve.deficit_low,
        deficit_high=curve.deficit_high,
    )
    return table.head(1 + np.count_nonzero(curve.deficit_high))
