/* LU factors with partial pivoting. The LAPACK subset that comes with AUTO has none. */
typedef double real_number;

static void real_swap(real_number *values, int i, int j) {
  real_number held = values[i];
  values[i] = values[j];
  values[j] = held;
}

static void real_take(int n, real_number factor, const real_number *from,
                      real_number *restrict to) {
  EACH(i, n) to[i] -= factor * from[i];
}

static real_number real_dot(int n, const real_number *a, const real_number *b) {
  real_number total = 0;
  EACH(i, n) total += a[i] * b[i];
  return total;
}

static bool real_lu(int n, real_number *entries, int lda, int *pivots) {
  real_number (*a)[lda] = (real_number (*)[lda])entries; /* a[column][row] */
  bool ok = true;
  EACH(k, n) {
    pivots[k] = k;
    for (int i = k + 1; i < n; i++)
      if (fabs(a[k][i]) > fabs(a[k][pivots[k]])) pivots[k] = i;
    if (pivots[k] != k) EACH(j, n) real_swap(a[j], k, pivots[k]);
    if (!(fabs(a[k][k]) > 0)) ok = false;
    for (int i = k + 1; i < n; i++) a[k][i] /= a[k][k];
    for (int j = k + 1; j < n; j++) real_take(n - k - 1, a[j][k], a[k] + k + 1, a[j] + k + 1);
  }
  return ok;
}

static void real_lu_solve(bool transposed, int n, real_number *entries, int lda,
                          const int *pivots, int columns, real_number *b) {
  real_number (*a)[lda] = (real_number (*)[lda])entries;
  for (; columns > 0; columns--, b += lda) {
    if (transposed) {
      EACH(k, n) b[k] = (b[k] - real_dot(k, a[k], b)) / a[k][k];
      for (int k = n - 1; k >= 0; k--) b[k] -= real_dot(n - k - 1, a[k] + k + 1, b + k + 1);
      for (int k = n - 1; k >= 0; k--) real_swap(b, k, pivots[k]);
    } else {
      EACH(k, n) real_swap(b, k, pivots[k]);
      EACH(k, n) real_take(n - k - 1, b[k], a[k] + k + 1, b + k + 1);
      for (int k = n - 1; k >= 0; k--) {
        b[k] /= a[k][k];
        real_take(k, b[k], a[k], b);
      }
    }
  }
}

/* c -= a b, where a (or its transpose) is rows x inner. */
static void real_subtract(bool transposed, int rows, int inner, int columns, const real_number *a,
                          size_t lda, const real_number *b, size_t ldb, real_number *c,
                          size_t ldc) {
  EACH(j, columns) {
    if (transposed) EACH(i, rows) c[i + ldc * j] -= real_dot(inner, a + lda * i, b + ldb * j);
    else EACH(k, inner) real_take(rows, b[k + ldb * j], a + lda * k, c + ldc * j);
  }
}
