"""The best stock levels in a network, with a bound. From the outside in:

==========================  ==========================================================================
``search``, ``curve``       one best kit, by spatial branch and bound; and the cost-loss curve
``enumeration``             closes the duality gap, from each family's ``candidates``
``linearisation``           bounds what a tangent to availability misses
``dual_search``             finds the budget's multiplier
``lagrangian``              solves each LRU family alone, at one multiplier
``stochastic_dominance``    bounds the families that are too large to solve
``search_tree``             one family's ``branch_and_bound``, and coordinate descent
==========================  ==========================================================================

``incumbent`` holds the best kit so far, and ``parameters`` the tuning.
"""
