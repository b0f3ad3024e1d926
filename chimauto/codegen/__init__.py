"""Files for other programs, generated from a discretised system."""
