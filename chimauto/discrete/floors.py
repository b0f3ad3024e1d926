"""What is added to a divisor that may be exactly 0. Neither changes a number of order 1."""

TINIEST = 1e-300  # near the least normal float: for a quotient whose numerator vanishes as well
TINY = 1e-100  # for a quotient that may be huge, and must still be finite when it is squared
