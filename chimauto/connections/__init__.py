"""A plain system's homoclinic orbits, as HomCont follows them and our own checks judge them."""
