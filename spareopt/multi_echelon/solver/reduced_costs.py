"""How much worse than a family's best each option is, from the values that ``boxes.sweep`` gives."""

import numpy as np

from spareopt.core.arrays import Floats, Ints
from spareopt.core.jit import kernel, vector_kernel


@kernel
def options_within(sites: np.ndarray, options: np.ndarray, value: Floats, best: Floats, slack: float) -> Ints:
    """The options that belong to some kit within ``slack`` of the best."""
    through = np.empty(len(options))
    found = np.empty(len(options), np.int64)
    count = 0
    for at in range(len(options)):
        site, node = options[at].site, options[at].node
        through[at] = value[at] - best[node]
        if site > 0:
            through[at] += through[node - site + sites[site].parent]
        if through[at] <= slack:
            found[count] = at
            count += 1
    return found[:count]


@vector_kernel
def reweighted(
    sites: np.ndarray,
    options: np.ndarray,
    value: Floats,
    best: Floats,
    chosen: Ints,
    weight: Floats,
    shift: Floats,
    priority: Floats,
) -> Floats:
    """h by site and shift, such that every kit has: reduced cost + Σ_j shift[j, k_j] loss_j ≥ Σ_j h[j, k_j].

    A depot's reduced cost is shared out among the sites that it serves, by what is at stake at each times
    its ``priority``, and then each site chooses alone. Any sharing gives a bound, which is tight where the
    shifts are 0.
    """
    least = np.full(shift.shape, np.inf)
    handed_down = np.zeros(len(options))
    for at in range(len(options)):
        option = options[at]
        site = option.site
        reduced = handed_down[option.node] + value[at] - best[option.node]
        own = priority[site] * weight[site] * (option.loss + options[chosen[site]].loss)
        stake = own + 1e-300
        child = site + 1
        while child < sites[site].end:
            below = at + child - site
            handed_down[below] = priority[child] * (best[below] + value[chosen[child]])
            stake += handed_down[below]
            child = sites[child].end
        child = site + 1
        while child < sites[site].end:
            handed_down[at + child - site] = reduced * (handed_down[at + child - site] / stake)
            child = sites[child].end
        if sites[site].fleet > 0:
            kept = reduced if sites[site].end == site + 1 else reduced * (own / stake)
            loss = option.loss
            for k in range(shift.shape[1]):
                here = kept + shift[site, k] * loss
                least[site, k] = here if here < least[site, k] else least[site, k]
    return least
