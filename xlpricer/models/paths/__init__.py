"""Simulated paths of every model, reduced to the few sums that contracts pay on."""

from xlpricer.models.paths.scheme import SCHEMES, Scheme
from xlpricer.models.paths.sums import PathSums, scheme_for, simulate

__all__ = ["SCHEMES", "PathSums", "Scheme", "scheme_for", "simulate"]
