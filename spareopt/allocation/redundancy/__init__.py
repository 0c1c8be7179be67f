"""The exact search in a structure: dynamic programming over its tree of modules.

A coherent system's loss rises with that of each module, so an optimum needs only the non-dominated points of
each. A point has a loss and a *weight*: its use of the resources, added up by surrogate multipliers. Under a
budget alone, weight is money.

====================  ================================================================================
``tree``              the modules, as pairs and decision diagrams under a top level in series
``front``             a block's Pareto front, and its cutoff: the most loss that it may have at each weight
``pairs``             fronts and cutoffs in series and in parallel
``branch_and_bound``  fronts and cutoffs under a decision diagram
``passes``            the forward pass of fronts up the tree, and the backward pass of cutoffs down it
``master``            the top level, as a multiple-choice knapsack over the fronts
``refine``            the loop over ever finer passes
``marginal``          the heuristic that gives the first incumbent
====================  ================================================================================
"""
