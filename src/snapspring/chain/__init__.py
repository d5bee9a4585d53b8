"""Birth-death numerics on plain arrays. No physics, and all of the Numba code."""
