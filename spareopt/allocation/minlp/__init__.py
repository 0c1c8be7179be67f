"""The mathematical programme: a piecewise-linear model in Pyomo, solved by HiGHS and refined."""
