"""The parts of the Excess hazard page."""
