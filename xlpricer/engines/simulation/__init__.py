"""Monte Carlo estimates, with standard errors that can be trusted."""
