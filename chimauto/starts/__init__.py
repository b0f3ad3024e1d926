"""Finding a first state with no guess from the user."""
