"""Rates, master equation, mean field, trajectories, lifetimes and design."""
