"""The Metropolis walk of any energy and any symmetric proposal, and its parts."""
