"""A plain system's orbits, as AUTO's collocation follows them and our own checks judge them."""
