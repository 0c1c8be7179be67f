"""The network solver's tuning."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class NetworkParameters:
    """These trade time and memory against the gap. Only ``negligible_shortage`` can make a bound false.

    Memory is in bytes. Work is counted, not timed, so that a search which ends in time is repeatable.
    """

    negligible_shortage: float = 1e-14
    """No store is stocked beyond the level at which, with the others empty, it is short this seldom."""

    initial_branches: int = 32
    """A new search tree has space for so many branches a site."""
    max_node_width: int = 20_000
    """The most branches in one node; each step of branch and bound scans them."""
    work_between_checks: int = 300_000_000
    """Arithmetic operations of branch and bound between two looks at the clock."""
    threaded_size: int = 4000
    """Trees of more branches than this, on average, repay the hand-over to threads."""
    tree_memory: float = 4e7
    """A tree stops growing at this size."""
    total_memory: float = 8e8
    """All the trees together stop growing at this size."""
    total_memory_with_relaxations: float = 1.1e9
    """The trees of relaxed families may grow on to this total."""

    small_family: int = 6
    """A family with more parts × echelons is *large*: its exact search may be long, so descent goes first."""
    few_echelons: int = 3
    """With more echelons than this, every family is large."""
    aggregate_above: int = 5
    """A family of more parts gets its stochastic-dominance bound before any exact search."""
    aggregate_width: int = 300
    """A family with longer pmfs never gets that bound, whose work grows with the square of their length."""
    aggregate_resolution: tuple[int, int] = (12, 40)
    """The fewest and the most bands of cost in that bound, for each factor e of cost."""
    many_families: int = 20
    """More large families than this are too many to search each at length."""
    exact_parts: int = 12
    """The largest family whose exact search is likely to pay."""
    exact_parts_among_many: int = 7
    """The same, among more than ``many_families``."""
    oversize_memory: float = 1e8
    """For the trees of all larger families together, which is enough where they need little stock."""

    dual_tolerance: float = 2e-6
    """The dual search stops within this share of the loss of the best Lagrangian bound."""
    coarse_dual_tolerance: float = 1e-3
    """The same, in the stages that only prepare for the exact one."""
    max_dual_steps: int = 80
    """Multipliers to try in one dual search."""

    enumerate_candidates: bool = True
    """Whether reduced-cost enumeration runs at all."""
    enumerate_dominated: bool = True
    """Whether, for availability, it goes on to the kits that are dominated on the tangent."""
    neighbour_families: int = 40
    """With more large families, the kits that descent has met are enough to spend the last of the money."""
    max_pairs: int = 8_000_000
    """The most partial kits to hold while two lists of candidates are combined."""
    max_candidate_cells: int = 16_000_000
    """The most candidates × sites, or whole kits × families, to hold."""
    candidate_work: int = 300_000_000
    """The most partial kits to look at for one family's candidates."""
    long_tables: int = 20_000
    """With more candidates, enumeration goes on only to prove a gap that is not yet small."""
    long_growth: int = 500_000
    """The same, once it has added so many branches to the trees."""
    small_trees: int = 2000
    """With no more branches in all, it goes on even where the linearisation error makes most of the gap."""

    small_gap: float = 1e-4
    """Below this gap the search stops once a proof would take far longer than it has taken so far."""
    small_gap_work: int = 10_000_000
    """Regions × branches, roughly, to spend on a small gap, or on one that branching may not close."""
    fair_gap: float = 1e-3
    """Below this gap the work limit applies."""
    work_limit_per_second: int = 500_000
    """Regions × branches to spend on a fair gap, for each second of the time limit."""

    saturated_loss: float = 1e-6
    """The curve ends at this loss."""
    curve_points: tuple[int, int] = (60, 400)
    """The points of the curve, for the largest networks and for the smallest."""
    curve_exact_size: int = 12
    """If any family has more parts × echelons, the curve solves the large ones by descent alone."""
