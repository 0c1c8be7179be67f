"""Where the next draw falls, for a unit installed at each node.

A live spare drawn at time y has the age a = spare_age + g(y), and fails at t with the density
f(a + t − y)/R(a). A row of the matrix is that density as masses on the nodes, with any forced replacement as
an atom.
"""

import math
from typing import NamedTuple

import numpy as np

from spareopt.core.arrays import Floats, Ints
from spareopt.core.jit import inner_kernel, kernel, vector_kernel
from spareopt.core.simd import add_product
from spareopt.probability.lifetimes import Tabulated
from spareopt.probability.lifetimes.formulas import age_at, log_density, log_survival, weigh_densities
from spareopt.probability.lifetimes.law import KIND
from spareopt.single_site.convolution.mesh import Mesh
from spareopt.single_site.convolution.process import TIE, Process, Tables, spare_age_at
from spareopt.single_site.convolution.rules import spread_mass

_LOG_FORGOTTEN = -70.0
"""Lives less likely than this are left out of the matrix, which makes it a band."""
_MOST_RETRIES = 60
_TABULATED = Tabulated.kind


class Transitions(NamedTuple):
    order: int
    corners: Ints
    """Panel p's rows lie at ``matrix[corners[p]:corners[p + 1]]``; their first column is its first node."""
    matrix: Floats
    """The mass of the next draw on each node, given that the spare was alive."""
    alive: Floats
    dead: Floats
    """1 − alive, to full precision: the spare is found dead, and the next is drawn at once."""
    lasts: Floats
    """The chance that a live spare outlasts the horizon."""


class _Units(NamedTuple):
    """Units that go in at the first panel's ``rule.place[first_place:]``; ``lasts`` is to be filled."""

    first_place: int
    ages: Floats
    log_alive: Floats
    lasts: Floats


@kernel
def block_corners(process: Process, edges: Floats, order: int) -> Ints:
    panels = len(edges) - 1
    longest = process.life_limit - process.spare_age + TIE * process.horizon
    if panels > 2:
        oldest = age_at(process.life, log_survival(process.life, process.spare_age) + _LOG_FORGOTTEN)
        longest = min(longest, oldest - process.spare_age)
    corners = np.zeros(panels + 1, np.int64)
    reach = 0
    for p in range(panels):
        while reach < panels and edges[reach] <= edges[p + 1] + longest:
            reach += 1
        corners[p + 1] = corners[p] + order * order * (reach - p)
    return corners


@vector_kernel
def transitions(process: Process, mesh: Mesh, corners: Ints, tables: Tables) -> Transitions:
    rule, order, edges = mesh
    nodes = order * (len(edges) - 1)
    matrix, alive, dead, lasts = np.empty(corners[-1]), np.empty(nodes), np.empty(nodes), np.empty(nodes)
    ages, log_alive = np.empty(order), np.empty(order)
    log_alive_at_start = log_survival(process.life, process.spare_age)
    for p in range(len(edges) - 1):
        for i in range(order):
            ages[i] = spare_age_at(process, edges[p] + (edges[p + 1] - edges[p]) * rule.place[i])
            log_alive[i] = log_survival(process.life, ages[i]) if ages[i] < process.life_limit else -math.inf
            lost = -math.expm1(log_alive[i] - log_alive_at_start)
            dead[p * order + i] = lost
            alive[p * order + i] = 1 - lost if lost < 0.9 else math.exp(log_alive[i] - log_alive_at_start)
        block = matrix[corners[p] : corners[p + 1]]
        units = _Units(0, ages, log_alive, lasts[p * order :])
        _fill_rows(process, Mesh(rule, order, edges[p:]), units, block, np.empty(2 * len(block)), tables)
    return Transitions(order, corners, matrix, alive, dead, lasts)


@kernel
def first_draw(process: Process, mesh: Mesh, age: float, tables: Tables) -> Floats:
    """The mass on each node of the first draw, for an installed unit of this age."""
    masses, ages, log_alive = np.empty(mesh.order * (len(mesh.edges) - 1)), np.empty(1), np.empty(1)
    ages[0], log_alive[0] = age, log_survival(process.life, age)
    units = _Units(mesh.order, ages, log_alive, np.empty(1))
    _fill_rows(process, mesh, units, masses, np.empty(2 * len(masses)), tables)
    return masses


@inner_kernel
def _fill_rows(
    process: Process, mesh: Mesh, units: _Units, block: Floats, scratch: Floats, tables: Tables
) -> None:
    """Write a row of ``block`` for each unit."""
    rule, order, edges = mesh
    first_place, ages, log_alive, lasts = units
    width = len(block) // len(ages)
    panel = edges[1] - edges[0]
    tie = TIE * process.horizon
    failure_ages, log_weights = scratch, scratch[len(block) :]
    for i in range(len(ages)):
        # The integral runs over the rest of this panel, then over whole ones, and stops at the life limit.
        rest, allowed = panel * (1 - rule.place[first_place + i]), process.life_limit - ages[i]
        for q in range(width // order):
            start = 0.0 if q == 0 else rest + (edges[q] - edges[1])
            length = min(rest if q == 0 else edges[q + 1] - edges[q], allowed - start)
            counts = length > 0 and log_alive[i] > -math.inf
            front = math.log(length) - log_alive[i] if counts else -math.inf
            start, length = (ages[i] + start, length) if counts else (1.0, 0.0)
            at = np.uint64(i * width + q * order)
            for m in range(np.uint64(order)):
                failure_ages[at + m] = start + length * rule.place[m]
                log_weights[at + m] = front + rule.log_weight[m]
    weigh_densities(process.life, failure_ages, log_weights, block)

    masses = failure_ages
    for i in range(len(ages)):
        lasts[i] = 0.0
        if log_alive[i] == -math.inf:
            continue
        place = first_place + i
        rest, allowed = panel * (1 - rule.place[place]), process.life_limit - ages[i]
        left = rest + (process.horizon - edges[1])
        log_lasts = log_survival(process.life, ages[i] + min(left, allowed)) - log_alive[i]
        fails = -math.expm1(log_lasts)
        lasts[i] = 1 - fails if fails < 0.9 else math.exp(log_lasts)
        row = block[i * width : (i + 1) * width]
        missing = fails
        for k in range(width):
            missing -= row[k]
        forced = allowed <= left + tie
        if tables is not None and process.life[KIND] == _TABULATED:
            _integrate_adaptively(process.life, mesh, rule.place[place], ages[i], allowed, row, masses)
            missing = 0.0
        elif not forced or allowed > rest + tie:
            for m in range(order):
                masses[m], row[m] = row[m], 0.0
            add_product(row, 0, masses, 0, rule.onward, place * order * order, (order, order))
        if forced:
            _cut_at_limit(process, mesh, rule.place[place], allowed, lasts[i], row, masses)
            lasts[i] = 0.0
        # What the rule misses lies at the density's singularity, so it belongs where the unit went in.
        row[place % order] += missing


@inner_kernel
def _cut_at_limit(
    process: Process, mesh: Mesh, place: float, allowed: float, forced: float, row: Floats, masses: Floats
) -> None:
    """Put the forced replacement, and the masses of the panel that it cuts short, on that panel's nodes."""
    rule, order, edges = mesh
    end = edges[0] + (edges[1] - edges[0]) * place + allowed
    q = 0
    while q < len(edges) - 2 and end > edges[q + 1] + TIE * process.horizon:
        q += 1
    if (q + 1) * order > len(row):
        return
    low, high = place if q == 0 else 0.0, (end - edges[q]) / (edges[q + 1] - edges[q])
    if process.life[KIND] != _TABULATED:
        for m in range(order):
            masses[m], row[q * order + m] = row[q * order + m], 0.0
        for m in range(order):
            spread_mass(rule, order, low + (high - low) * rule.place[m], masses[m], row, q * order)
    spread_mass(rule, order, high, forced, row, q * order)


@inner_kernel
def _integrate_adaptively(
    law: Floats, mesh: Mesh, place: float, age: float, allowed: float, row: Floats, masses: Floats
) -> None:
    """Fill a row for a user's law, whose density may jump or have a spike anywhere.

    Each panel is crossed in steps, which shrink until the rule's masses add up to the step's true total.
    """
    rule, order, edges = mesh
    log_alive = log_survival(law, age)
    for q in range(len(row) // order):
        for m in range(order):
            row[q * order + m] = 0.0
        width, before = edges[q + 1] - edges[q], (edges[q] - edges[0]) - (edges[1] - edges[0]) * place
        low, high = place if q == 0 else 0.0, min((allowed - before) / width, 1.0)
        start, step, retries = age if q == 0 else age + before, 1.0, 0
        while low < high:
            step = min(step, high - low)
            length, log_start = width * step, log_survival(law, start)
            if log_start == -math.inf:
                break
            reaches, total = math.exp(log_start - log_alive), 0.0
            exact = -reaches * math.expm1(log_survival(law, start + length) - log_start)
            for m in range(order):
                log_mass = log_density(law, start + length * rule.place[m]) + rule.log_weight[m]
                masses[m] = length * math.exp(log_mass - log_alive)
                total += masses[m]
            # The masses are scaled to the true total, so what is wrong is only where in the step they lie.
            if abs(total - exact) * step > 1e-6 * abs(exact) + 1e-13 * reaches and retries < _MOST_RETRIES:
                step, retries = step / 4, retries + 1
                continue
            for m in range(order):
                mass = exact * (masses[m] / total if total > 1e-290 else 1 / order)
                if step == 1:
                    row[q * order + m] = mass
                else:
                    spread_mass(rule, order, low + step * rule.place[m], mass, row, q * order)
            start, low, step = start + length, high if step == high - low else low + step, 2 * step


@inner_kernel
def advance(step: Transitions, installed: Floats, drawn: Floats) -> None:
    """Add to ``drawn`` the masses of the next draw, from the masses of live spares ``installed``."""
    order = step.order
    for p in range(len(step.corners) - 1):
        at = p * order
        for k in range(at, at + order):
            if abs(installed[k]) > 1e-100:
                width = (step.corners[p + 1] - step.corners[p]) // order
                add_product(drawn, at, installed, at, step.matrix, step.corners[p], (order, width))
                break
