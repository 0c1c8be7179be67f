"""The public functions: they read paths or DataFrames and run a workflow."""
