"""What users write: models, spreads and parameter values."""
