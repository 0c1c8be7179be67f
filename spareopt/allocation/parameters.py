"""The tuning of the solvers."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class SolverParameters:
    """These trade time and memory against the gap that is reached. None of them makes a bound false.

    They are not checked. A beam, a front or a grid needs at least 1, and a factor of growth at least 2.
    """

    surrogate_rounds: int = 25
    """In series: the most iterations of the search for surrogate multipliers, for each limit."""
    exchange_moves: int = 200
    """How many moves, those of least reduced cost, are paired in the search for an exchange."""
    series_exchanges: int = 50
    """The most exchanges that marginal allocation makes in series."""
    fewest_identical: int = 8
    """Identical items are grouped by binary splitting if there are at least this many."""
    first_beam: int = 32
    """The states that the first pass of dynamic programming keeps at each stage."""
    beam_growth: int = 6
    """The factor by which the beam widens from pass to pass."""
    beam_memory: int = 4_000_000
    """The numbers that the states of one stage may hold, which sets the widest beam."""
    most_backpointers: int = 30_000_000
    """A pass ends, with a true bound, when it has stored this many."""
    cheap_pass: int = 200_000
    """A pass of at most this work (beam × options × limits²) is run to a gap of 0, whatever was asked."""

    greedy_batches: int = 60
    """In a structure: the batches of greedy moves before they start to double. Four times as many end it."""
    structure_exchanges: int = 30
    """The most exchanges that marginal allocation makes in a structure."""
    exchanges_tried: int = 8
    """How many of the best exchanges in the linearised problem are evaluated, for each one made."""
    most_returns: int = 200
    """How many parts of no importance are tried one by one at their cheapest, if they cannot all be."""
    first_points: int = 96
    """The points of a front in the first pass, for a block of up to 4 parts. It grows as √parts."""
    points_growth: int = 3
    """The factor by which fronts grow from pass to pass."""
    last_points: int = 200_000
    """No pass follows one with more points than this."""
    most_front_points: int = 300_000
    """The longest front of any block."""
    most_pass_points: int = 8_000_000
    """The most points in all the fronts of one pass."""
    by_resource_factor: int = 4
    """How many times longer a front in every resource may be than one in surrogate weight."""
    cells_per_point: int = 8
    """The cells of a dominance grid for each point of the front. Branch and bound has half as many."""
    cutoff_steps: int = 256
    """The evenly spaced weights at which a fine cutoff is computed, besides those of the front."""
    master_beam: int = 1200
    """The widest beam for a master problem whose fronts are not yet exact."""
    column_rounds: int = 8
    """The most rounds of column generation after one pass."""
    column_points: int = 300
    """Column generation follows no pass with more points than this, once its linear programme is feasible."""
    column_gap: float = 0.03
    """It follows no pass but the first that leaves a gap this small."""
    column_tolerance: float = 5e-3
    """It ends when no limit's share of the surrogate capacity changes by this much."""

    branching_work: float = 60
    """The work limit of branch and bound on a diagram, as a multiple of the square of its front's points."""
    fewest_member_points: int = 8
    """When that limit is hit the members' fronts are thinned, but to no fewer points than this."""
    most_bound_cells: int = 8192
    """The finest grid of weights in the table that bounds a diagram."""
    most_bound_entries: float = 8e6
    """The most cells × slots in that table."""
    most_bound_work: float = 3e8
    """The most steps to fill it."""
    most_leaf_entries: int = 8_000_000
    """The most leaves × members that one branch and bound stores."""
    dives: int = 128
    """How many capacities it dives at, for its first incumbents."""

    presolve_above: int = 8
    """HiGHS is slow on a structure of more parts than this, unless fronts have first ruled options out."""
    presolve_gap: float = 0.05
    """The gap to which those fronts are refined."""
    subprocess_above: float = 5_000
    """A programme with more binaries than this is solved in a subprocess, which can be ended on time."""
    most_binaries: int = 300_000
    """A programme with more is not built."""
    incumbent_repeats: int = 2
    """How often HiGHS may return the incumbent, while breakpoints are still added, before it is cut off."""

    curve_few_parts: int = 100
    """The curve of a structure is traced finely if it has at most this many parts in redundant blocks."""
    curve_fine_points: int = 800
    """The points of a front on such a curve."""
    curve_refinements: int = 4
    """How often the cheaper half of such a front is built again, with as many points."""
    curve_coarse_points: int = 250
    """The points of a front on any other curve."""
    curve_searches: int = 16
    """The budgets that are solved one by one, from where a limit other than money binds."""
    curve_search_seconds: float = 1.0
    """The time limit of each."""


DEFAULTS = SolverParameters()
