/* Matrices and lists. Here and below, an array that could be empty has one element to spare. */
#include <complex.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define PI 3.14159265358979323846
#define EACH(i, count) for (int i = 0; i < (count); i++)

/* Stored by columns, as AUTO and LAPACK store theirs. */
typedef struct { size_t rows, columns; double *at; } matrix;
#define AT(m, i, j) (m).at[(i) + (m).rows * (j)]
#define COLUMN(m, j) (&AT(m, 0, j))
#define SIZE(m) ((m).rows * (m).columns)

typedef struct { int count, *at; } list;
enum { NOTHING = -1 };

static void fail(const char *message) {
  fprintf(stderr, "%s\n", message);
  exit(1);
}

static void *zeroed(size_t count, size_t size) {
  void *memory = calloc(count + 1, size);
  if (!memory) fail("there is not enough memory for this resolution");
  return memory;
}

static matrix new_matrix(size_t rows, size_t columns) {
  return (matrix){rows, columns, zeroed(rows * columns, sizeof(double))};
}

static void clear(matrix m) { memset(m.at, 0, SIZE(m) * sizeof(double)); }

static void copy(double *to, const double *from, size_t count) {
  memcpy(to, from, count * sizeof(double));
}

static bool all_finite(const double *values, size_t count) {
  for (size_t i = 0; i < count; i++)
    if (!isfinite(values[i])) return false;
  return true;
}

static bool has(list among, int value) {
  EACH(i, among.count) if (among.at[i] == value) return true;
  return false;
}

/* c += a b, passing over the many zeros of b. */
static void add_product(matrix a, matrix b, matrix c) {
  EACH(j, (int)b.columns) EACH(k, (int)b.rows) {
    double factor = AT(b, k, j), *restrict to = COLUMN(c, j);
    const double *from = COLUMN(a, k);
    if (factor != 0) EACH(i, (int)a.rows) to[i] += from[i] * factor;
  }
}
