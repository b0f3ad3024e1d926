"""The engines, which solve and continue a discretised system."""
