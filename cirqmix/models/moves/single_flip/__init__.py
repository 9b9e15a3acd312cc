"""The move that picks one spin and may flip it."""
