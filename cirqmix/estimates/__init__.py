"""Logical costs, and what they are compared with."""
