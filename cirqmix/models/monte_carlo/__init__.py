"""Classical runs of a pairwise energy: ln Z, relaxation times and tempering."""
