"""Parametric models of log time, with an optional cure fraction."""
