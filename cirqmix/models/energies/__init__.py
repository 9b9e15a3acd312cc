"""Energies, and what follows from one without sampling it."""
