"""The classical control loops, written once over any engine."""
