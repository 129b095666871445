"""The ways in which a sheet can be laid out, and how each becomes SurvivalData."""
