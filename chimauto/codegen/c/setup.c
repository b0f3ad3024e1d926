/* The resolution and the starting state, read from start.dat, and the Gauss nodes. */
#include <complex.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define PI 3.14159265358979323846
#define EACH(i, count) for (int i = 0; i < (count); i++)

enum { LOCKED, DRIFTING };
enum {
  /* The shared unknowns are Omega, the locked mean fields and the drifting mean fields. */
  N_SHARED = IS_NETWORK ? 1 + 2 * N_FIELD : 0,
  /* Derivatives are by "columns": the shared unknowns, then up to three varied parameters. */
  N_VARIED = 3,
  N_COLUMN = N_SHARED + N_VARIED,
  NOTHING = -1,
  BY_TURN = -2,
  PERIOD_INDEX = 10
};
enum { FOLD, HOPF, TAKENS_BOGDANOV, FIXED_PERIOD };

/* Stored by columns, as AUTO and LAPACK store theirs. */
typedef struct { size_t rows, columns; double *at; } matrix;
#define AT(m, i, j) (m).at[(i) + (m).rows * (j)]
#define COLUMN(m, j) (&AT(m, 0, j))
#define SIZE(m) ((m).rows * (m).columns)

typedef struct { int count, *at; } list;

typedef struct {
  int nodes, rows, width, unknowns; /* a node has rows x times x width unknowns */
  matrix position, y;               /* a column for each node */
  double *weight;
} population;

static population pop[2];
/* `outer` is the shared unknowns at every time and then a breathing orbit's frequency.
   `shared` is those of one time, at which the frame has turned by `turn`.
   Here and below, an array that could be empty has one element to spare. */
static double *outer, shared[N_SHARED + 1], turn, parameters[N_FREE + 1], kappa, period;
static int n_outer, times, pin, points, varied[N_VARIED] = {NOTHING, NOTHING, NOTHING};
static const bool rotating = !IS_SYMMETRIC;
static double *pace, *phase_condition;
static matrix by_time;
/* Conditions for bifurcations, and the free parameters that they turn into unknowns. */
static list kept, wanted, solved_for;
static FILE *record_file;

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

static int place_in(list among, int value) {
  EACH(i, among.count) if (among.at[i] == value) return i;
  return NOTHING;
}

static bool has(list among, int value) { return place_in(among, value) != NOTHING; }

/* The matrix that differentiates a periodic function's values on an odd grid. */
static matrix differentiation(int n) {
  matrix m = new_matrix(n, n);
  EACH(j, n) EACH(i, n) {
    int apart = (i - j + n) % n;
    if (apart) AT(m, i, j) = (apart % 2 ? -1 : 1) / (2 * sin(PI * apart / n));
  }
  return m;
}

/* The orthonormal polynomial of degree n and its slope. Returns the lower ones' sum of squares. */
static double orthonormal(int n, const double *centre, const double *link, double x, double *now) {
  double older[2] = {0, 0}, total = 0;
  now[0] = 1;
  now[1] = 0;
  EACH(j, n) {
    double next[2] = {((x - centre[j]) * now[0] - link[j] * older[0]) / link[j + 1],
                      ((x - centre[j]) * now[1] + now[0] - link[j] * older[1]) / link[j + 1]};
    total += now[0] * now[0];
    copy(older, now, 2);
    copy(now, next, 2);
  }
  return total;
}

/* Nodes and weights for the density (1 - x)^a (1 + x)^b, by Newton's method with deflation.
   Started left of every remaining root of a real-rooted polynomial, it finds the leftmost. */
static void gauss_jacobi(double a, double b, population *this) {
  int n = this->nodes;
  double x[n + 1], centre[n + 1], link[n + 1], value[2];
  centre[0] = (b - a) / (a + b + 2);
  link[0] = 0;
  for (int k = 1; k <= n; k++) {
    double s = 2 * k + a + b, square = 4 * k * (k + a) * (k + b) / (s * s * (s + 1));
    centre[k] = (b * b - a * a) / (s * (s + 2));
    link[k] = sqrt(k > 1 ? square * (k + a + b) / (s - 1) : square);
  }
  EACH(k, n) {
    x[k] = k ? x[k - 1] + 0.1 / n / n : -1;
    EACH(iteration, 1000) {
      double found = 0;
      EACH(j, k) found += 1 / (x[k] - x[j]);
      orthonormal(n, centre, link, x[k], value);
      double change = value[0] / (value[1] - value[0] * found);
      x[k] -= change;
      if (fabs(change) < 1e-14) break;
    }
    this->weight[k] = 1 / orthonormal(n, centre, link, x[k], value);
    EACH(i, N_SPREAD) AT(this->position, i, k) = x[k];
  }
}

/* The next word that is not in a comment. */
static const char *read_word(FILE *file) {
  static char word[64];
  while (fscanf(file, "%63s", word) == 1) {
    if (word[0] != '#') return word;
    for (int c = 0; c != '\n' && c != EOF;) c = fgetc(file);
  }
  fail("start.dat is cut short");
  return word;
}

static double read_number(FILE *file) {
  char *end;
  double value = strtod(read_word(file), &end);
  if (*end) fail("start.dat has a word where a number should be");
  return value;
}

static int read_count(FILE *file) {
  double value = read_number(file);
  if (!(value >= 0 && value < 1e9) || value != floor(value)) fail("start.dat has a bad count");
  return (int)value;
}

static double *read_numbers(FILE *file, double *values, int count) {
  EACH(i, count) values[i] = read_number(file);
  return values;
}

/* The file counts from 1, and this code from 0. */
static list read_list(FILE *file) {
  list found = {read_count(file), NULL};
  found.at = zeroed(found.count, sizeof(int));
  EACH(i, found.count) found.at[i] = read_count(file) - 1;
  return found;
}

/* The nodes' states, then the exponents of a beta distribution or a table of nodes and weights. */
static void read_population(FILE *file, population *this) {
  this->unknowns = this->rows * times * this->width;
  this->y = new_matrix(this->unknowns, this->nodes);
  this->position = new_matrix(N_SPREAD, this->nodes);
  this->weight = zeroed(this->nodes, sizeof(double));
  int given = read_count(file);
  if (given != 1 && given != this->nodes) fail("start.dat has the wrong number of nodes");
  EACH(k, this->nodes) {
    if (k < given) read_numbers(file, COLUMN(this->y, k), this->unknowns);
    else copy(COLUMN(this->y, k), this->y.at, this->unknowns);
  }
  bool is_beta = strcmp(read_word(file), "beta") == 0;
  double exponents[2];
  read_numbers(file, exponents, 2);
  if (is_beta) gauss_jacobi(exponents[0], exponents[1], this);
  else EACH(k, this->nodes) {
    read_numbers(file, COLUMN(this->position, k), N_SPREAD);
    this->weight[k] = read_number(file);
  }
}

static void load(void) {
  FILE *file = fopen("start.dat", "r");
  if (!file) fail("start.dat is missing from the working directory");
  pop[LOCKED] = (population){.nodes = read_count(file), .rows = N_STATE, .width = 1};
  pop[DRIFTING] = (population){.nodes = read_count(file), .rows = N_DRIFTING_ROW};
  pop[DRIFTING].width = points = 2 * read_count(file) + 1;
  times = read_count(file);
  if (read_count(file) && !(record_file = fopen("states.bin", "wb")))
    fail("states.bin cannot be written");
  kept = read_list(file);
  wanted = read_list(file);
  solved_for = read_list(file);
  n_outer = N_SHARED * times + (times > 1 && !rotating);
  read_numbers(file, parameters, N_FREE);
  outer = read_numbers(file, zeroed(n_outer, sizeof(double)), n_outer);
  kappa = read_number(file);
  period = read_number(file);
  pin = read_count(file);
  pace = read_numbers(file, zeroed(times, sizeof(double)), times);
  phase_condition = read_numbers(file, zeroed(times, sizeof(double)), times);
  by_time = differentiation(times);
  EACH(p, 2) read_population(file, &pop[p]);
  fclose(file);
}

/* Take the free parameters from AUTO's PAR and from the end of U, and note which are varied. */
static void take_parameters(const double *par, const double *last_of_u, const int *icp) {
  EACH(i, N_FREE) parameters[i] = par[par_index[i]];
  EACH(i, solved_for.count) parameters[solved_for.at[i]] = last_of_u[i];
  if (has(wanted, HOPF)) kappa = last_of_u[solved_for.count];
  if (!icp) return;
  EACH(c, N_VARIED) {
    varied[c] = c < solved_for.count ? solved_for.at[c] : NOTHING;
    if (c >= solved_for.count)
      EACH(i, N_FREE) if (par_index[i] == icp[c - solved_for.count] - 1) varied[c] = i;
  }
}

static void give_parameter_derivatives(size_t ndim, const double *by_varied, double *dfdp) {
  clear((matrix){ndim, 1, dfdp + ndim * IDLE_INDEX});
  EACH(c, N_VARIED)
    if (varied[c] >= 0) copy(dfdp + ndim * par_index[varied[c]], by_varied + ndim * c, ndim);
}

/* Report Omega and the period in PAR. If asked, also append the whole state to states.bin, at
   full precision, and number it in PAR so that it can be paired with its entry in fort.8. */
static void report(double *par) {
  static int records;
  par[OMEGA_INDEX] = 0;
  if (IS_NETWORK) EACH(t, times) par[OMEGA_INDEX] += outer[t] / times;
  if (times > 1) {
    par[PERIOD_INDEX] = rotating ? 0 : 2 * PI / outer[n_outer - 1];
    if (rotating) EACH(t, times) par[PERIOD_INDEX] += 2 * PI / fabs(outer[t]) / times;
  }
  if (!record_file) return;
  EACH(p, 2) fwrite(pop[p].y.at, sizeof(double), SIZE(pop[p].y), record_file);
  fwrite(outer, sizeof(double), n_outer, record_file);
  fwrite(parameters, sizeof(double), N_FREE, record_file);
  fwrite(&kappa, sizeof(double), 1, record_file);
  if (fflush(record_file) || ferror(record_file)) fail("states.bin cannot be written");
  par[RECORD_INDEX] = ++records;
}

/* A residual that no step can converge on. AUTO does not test for NaN. */
static void refuse(int ndim, int ijac, double *f, double *dfdu) {
  matrix by_u = {ndim, ndim, dfdu};
  EACH(i, ndim) f[i] = 1e6;
  if (ijac == 0) return;
  clear(by_u);
  EACH(i, ndim) AT(by_u, i, i) = 1;
}
