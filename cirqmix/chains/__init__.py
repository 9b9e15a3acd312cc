"""Markov chains, their spectra and their files. No quantum library is imported here."""
