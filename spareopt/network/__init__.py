"""Stock across depots, sites and sub-assemblies."""
