"""The HLC's problem, modelled in oemof.solph and in PyPSA."""
