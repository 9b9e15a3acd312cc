"""How a chain steps. Each move is a `Move` in a folder of its own."""
