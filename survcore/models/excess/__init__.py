"""Models of the hazard in excess of the general population's."""
