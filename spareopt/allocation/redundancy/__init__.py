"""The exact search in a structure: Pareto fronts go up the tree of modules, and allowances come down it."""
