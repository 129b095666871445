"""Nonparametric estimates, and the risk sets behind every analysis."""
