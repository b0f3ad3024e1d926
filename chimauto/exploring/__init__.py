"""Going from one branch or curve to the next."""
