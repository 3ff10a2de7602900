"""Monte Carlo: the 42 cases, effort profiles, the runner, its store and its intervals."""
