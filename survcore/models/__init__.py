"""Regression models, their terms and their solver."""
