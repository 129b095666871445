"""A table plus settings, and everything that follows from them."""
