/* LU factors and products from LAPACK. Fortran takes each string's length as a last argument. */
typedef double real_number;
void dgetrf_(const int *, const int *, real_number *, const int *, int *, int *);
void dgetrs_(const char *, const int *, const int *, const real_number *, const int *,
             const int *, real_number *, const int *, int *, size_t);
void dgemm_(const char *, const char *, const int *, const int *, const int *,
            const real_number *, const real_number *, const int *, const real_number *,
            const int *, const real_number *, real_number *, const int *, size_t, size_t);

static bool real_lu(int n, real_number *a, int lda, int *pivots) {
  int info;
  dgetrf_(&n, &n, a, &lda, pivots, &info);
  return info == 0;
}

static void real_lu_solve(bool transposed, int n, const real_number *a, int lda,
                          const int *pivots, int columns, real_number *b) {
  int info;
  dgetrs_(transposed ? "T" : "N", &n, &columns, a, &lda, pivots, b, &lda, &info, 1);
}

/* c -= a b, where a (or its transpose) is rows x inner. */
static void real_subtract(bool transposed, int rows, int inner, int columns, const real_number *a,
                          int lda, const real_number *b, int ldb, real_number *c, int ldc) {
  const real_number minus = -1, plus = 1;
  if (rows && inner)
    dgemm_(transposed ? "T" : "N", "N", &rows, &columns, &inner, &minus, a, &lda, b, &ldb, &plus,
           c, &ldc, 1, 1);
}
