"""Figure descriptions, their builders and their renderers."""
