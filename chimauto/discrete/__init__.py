"""The continuum system on quadrature nodes and a Fourier grid, and its linear algebra."""
