"""Quadrature rules on a panel scaled to [0, 1].

Gauss nodes u are mapped to 3u² − 2u³. That crowds them at both ends, where a life law's powers of t make the
integrand singular, and doubles the order of those singularities.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from spareopt.core.arrays import Floats
from spareopt.core.jit import inner_kernel

ORDERS = (12, 16, 24, 32)
"""Nodes a panel, each a multiple of the vector width."""


class Rule(NamedTuple):
    """For n nodes; or, from :func:`all_rules`, a padded row for each order."""

    gauss: Floats
    barycentric: Floats
    place: Floats
    """The n mapped nodes, and then 0: the places that a unit can be installed at."""
    log_weight: Floats
    onward: Floats
    """[i, m, k]: the k-th Lagrange polynomial at node m of the rule on [place[i], 1]."""


@cache
def all_rules() -> Rule:
    stacks = []
    for arrays in zip(*map(_rule, ORDERS), strict=True):
        stack = np.zeros((len(ORDERS), arrays[-1].size))
        for row, array in zip(stack, arrays, strict=True):
            row[: array.size] = array.ravel()
        stacks.append(stack)
    return Rule(*stacks)


def _rule(order: int) -> Rule:
    roots, weights = np.polynomial.legendre.leggauss(order)
    gauss = (roots + 1) / 2
    barycentric = (-1.0) ** np.arange(order) * np.sqrt((1 - roots**2) * weights)
    nodes = gauss**2 * (3 - 2 * gauss)
    places = nodes[:, None] + (1 - nodes[:, None]) * nodes
    terms = barycentric / (0.5 - np.sin(np.arcsin(1 - 2 * places) / 3)[..., None] - gauss)
    onward = np.concatenate([terms / terms.sum(-1, keepdims=True), np.eye(order)[None]])
    return Rule(gauss, barycentric, np.append(nodes, 0), np.log(3 * weights * gauss * (1 - gauss)), onward)


@inner_kernel
def spread_mass(rule: Rule, order: int, place: float, mass: float, out: Floats, at: int) -> None:
    """Share a mass that sits at ``place`` among the panel's nodes, by their Lagrange polynomials."""
    u = 0.5 - math.sin(math.asin(min(max(1 - 2 * place, -1.0), 1.0)) / 3)
    total = 0.0
    for k in range(order):
        if u == rule.gauss[k]:
            out[at + k] += mass
            return
        total += rule.barycentric[k] / (u - rule.gauss[k])
    for k in range(order):
        out[at + k] += mass / total * rule.barycentric[k] / (u - rule.gauss[k])
