"""Stock across depots, sites and indentures: the METRIC family of models."""
