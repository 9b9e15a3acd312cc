"""Sequences of visited states: where a file holds its runs, and the steps that they make."""
