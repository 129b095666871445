"""The dashboard. Pages hold widgets and no statistics."""
