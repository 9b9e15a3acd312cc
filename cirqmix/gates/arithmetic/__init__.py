"""Reversible logic, sums and look-ups."""
