"""What the benchmarks compare spareopt with."""
