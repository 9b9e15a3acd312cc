"""Grids of estimates. This sits between `reports` and `cli`, and may import all but the latter."""
