"""Widgets, state and blocks that the pages share."""
