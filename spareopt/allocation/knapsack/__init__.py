"""Items in series: a multiple-choice knapsack."""
