"""Engines that run a planned attempt: on Cirq, or as polynomials of D."""
