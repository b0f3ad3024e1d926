/* Solving with an n x n matrix whose first s rows are zero after column s. */
static bool real_factor(int n, int s, real_number *a, int *pivots) {
  bool ok = s == 0 || real_lu(s, a, n, pivots);
  return (s == n || real_lu(n - s, a + s + (size_t)n * s, n, pivots + s)) && ok;
}

static void real_solve(bool transposed, int n, int s, real_number *a, const int *pivots,
                       int columns, real_number *b) {
  if (s > 0 && !transposed) {
    real_lu_solve(false, s, a, n, pivots, columns, b);
    real_subtract(false, n - s, s, columns, a + s, n, b, n, b + s, n);
  }
  if (s < n) real_lu_solve(transposed, n - s, a + s + (size_t)n * s, n, pivots + s, columns, b + s);
  if (s > 0 && transposed) {
    real_subtract(true, s, n - s, columns, a + s, n, b + s, n, b, n);
    real_lu_solve(true, s, a, n, pivots, columns, b);
  }
}
