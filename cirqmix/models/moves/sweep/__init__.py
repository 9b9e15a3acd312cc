"""Block Gibbs sampling: resamples all the spins of one colour, and then all of the other."""
