"""The tabs of the Cox model and Proportional hazards pages."""
