"""Control variates for Markov chains, and the Langevin sampler that some of them need."""
