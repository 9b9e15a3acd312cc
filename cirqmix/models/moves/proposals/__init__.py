"""Metropolis moves that propose a whole new state."""
