"""Equilibrium, landscapes, branches and thermal response."""
