"""The price of money at which the families together just spend the budget, or just meet the target."""

import math
from functools import partial

from spareopt.core.arrays import Floats
from spareopt.multi_echelon.fleet_loss import Tangent
from spareopt.multi_echelon.solver.goal import Goal
from spareopt.multi_echelon.solver.market import Market, Response

_WORTHLESS = 1e-13
"""At a price at which all the money that could be spent is worth this much loss, money is no object."""
_MOST_STEPS = 80


def respond(market: Market, goal: Goal, weight: Floats, price: float) -> Response:
    """The market's response, which is also a kit for the goal to consider."""
    response = market.respond(weight, price)
    goal.offer(response.cost, response.losses, partial(market.levels, response.picks))
    return response


def balance(
    market: Market, goal: Goal, tangent: Tangent, price: float, step: float, tolerance: float
) -> tuple[Response, Floats]:
    """The response whose bound is within ``tolerance`` (a share of the loss) of the best at any price.

    Also the losses by site of the blend of two responses that balances exactly. The search starts at
    ``price`` and first moves by the factor ``step``.
    """

    def surplus(response: Response) -> float:
        """Falls as the price rises."""
        if goal.target is None:
            return response.cost - goal.money
        return tangent.weighted(goal.target) - response.loss

    least_price = _WORTHLESS / (market.most_cost or 1)
    rich = poor = None
    for turn in range(_MOST_STEPS):
        latest = respond(market, goal, tangent.weight, price)
        rich, poor = (latest, poor) if surplus(latest) > 0 else (rich, latest)
        if rich is None or poor is None:
            if (rich is None and price <= least_price) or (poor is None and latest.cost == 0):
                break
            price = max(price / step, least_price) if rich is None else price * step
            step = min(step**2, 2 * step, 1e3)
            continue
        blend = surplus(rich) / (surplus(rich) - surplus(poor))
        losses = rich.losses + blend * (poor.losses - rich.losses)
        cost = rich.cost + blend * (poor.cost - rich.cost)
        shortfall = tangent.weight @ losses + price * cost - latest.value
        if (
            shortfall <= tolerance * goal.fleet_loss.of(losses) + 1e-14 * latest.value
            or rich.cost <= poor.cost
        ):
            return latest, losses
        # Interpolation is quick where there are many parts; the price at which the two tie ends the search.
        if turn % 2:
            price = rich.price * (poor.price / rich.price) ** min(max(blend, 0.02), 0.98)
        else:
            price = min(max((poor.loss - rich.loss) / (rich.cost - poor.cost), rich.price), poor.price)
        if math.isclose(price, latest.price, rel_tol=1e-12):
            return latest, losses
    return latest, latest.losses
