"""Rotations by angles that a register selects, and the phase gradient that they use."""
