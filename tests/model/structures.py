"""Random structures, and their availability by summing over every state of the parts."""

import itertools

import numpy as np
from scipy.special import logsumexp

from spareopt.model.structure.expression import parse_structure

BRIDGE = "paths([a,b],[c,d],[a,e,d],[c,e,b])"


def random_expression(rng, names, repeats):
    """Nested blocks over all of ``names``; with ``repeats``, some appear twice."""
    names = list(names) + list(rng.choice(list(names), repeats))
    rng.shuffle(names)

    def block(own):
        if len(own) == 1:
            return own[0]
        cuts = np.sort(rng.choice(np.arange(1, len(own)), rng.integers(1, min(len(own), 4)), replace=False))
        members = [block(list(group)) for group in np.split(np.array(own), cuts)]
        kind = rng.choice(["series(", "parallel(", f"k_of_n({min(2, len(members))}, ", "paths("])
        if kind == "paths(":
            members = [f"[{a}, {b}]" for a, b in itertools.pairwise(members)]
        return f"{kind}{', '.join(members)})"

    return block(names)


def random_structure(rng, parts):
    names = [f"p{place}" for place in range(parts)]
    used = names[: rng.integers(max(1, parts - 2), parts + 1)]
    return parse_structure(random_expression(rng, used, rng.integers(0, 3)), names)


def is_up(member, states):
    if isinstance(member, int):
        return states[:, member]
    return sum(is_up(inner, states).astype(int) for inner in member.members) >= member.need


def enumerated_loss(structure, losses):
    """By row of part losses."""
    states = np.array(list(itertools.product([False, True], repeat=losses.shape[1])))
    up = is_up(structure.root, states)
    with np.errstate(divide="ignore"):
        chances = np.where(states, -losses[:, None], np.log(-np.expm1(-losses))[:, None]).sum(axis=2)
        down = np.exp(chances[:, ~up]).sum(axis=1)
        return np.where(down < 0.5, -np.log1p(-np.minimum(down, 0.5)), -logsumexp(chances[:, up], axis=1))
