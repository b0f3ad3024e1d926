// kuramoto, for AUTO-07p. Written by chimauto from
// dtheta/dt = omega - (mu*re(own(exp(I*theta))) + nu*re(other(exp(I*theta))))*sin(theta + alpha) +
// (mu*im(own(exp(I*theta))) + nu*im(other(exp(I*theta))))*cos(theta + alpha)
// PAR(1) is mu
// PAR(2) is nu
// PAR(3) is alpha
// PAR(4) is omega
// PAR(5) is omega_width

/* C11. No header comes before the model, so no macro can clash with the model's names. */
double sin(double), cos(double), tan(double), asin(double), acos(double), atan(double);
double sinh(double), cosh(double), tanh(double), asinh(double), acosh(double), atanh(double);
double exp(double), log(double), erf(double), sqrt(double), fabs(double);
double atan2(double, double), pow(double, double), copysign(double, double);

/* A model routine. It sets only those entries of the Jacobian that are not zero. */
typedef void routine(const double *input, double *output, int inputs, double jacobian[][inputs]);

static inline double power(double x, int n) {
  double product = 1;
  for (int left = n < 0 ? -n : n; left > 0; left /= 2, x *= x)
    if (left % 2) product *= x;
  return n < 0 ? 1 / product : product;
}

// Indices count from 0 here: PAR(1) is par[0].
enum {
  IS_NETWORK = 1,
  IS_SYMMETRIC = 1,
  N_STATE = 1,
  N_FIELD = 2,
  N_DRIFTING_ROW = 2,
  N_PARAMETER = 4,
  N_FREE = 5,
  N_SPREAD = 1,
  OMEGA_INDEX = 5,
  RECORD_INDEX = 6,
  IDLE_INDEX = 7,
};
static const int par_index[] = {0, 1, 2, 3, 4};

// The equations in the frame that turns at Omega.
static void oscillator(const double *input, double *output,
                       int inputs, double jacobian[][inputs]) {
  const double theta = input[0];
  const double Omega_ = input[1];
  const double own_1 = input[2];
  const double own_2 = input[3];
  const double other_1 = input[4];
  const double other_2 = input[5];
  const double mu = input[6];
  const double nu = input[7];
  const double alpha = input[8];
  const double omega = input[9];
  const double t1 = alpha + theta;
  const double t2 = sin(t1);
  const double t3 = mu*own_1 + nu*other_1;
  const double t4 = cos(t1);
  const double t5 = mu*own_2 + nu*other_2;
  const double t6 = cos(theta);
  const double t7 = sin(theta);
  const double t8 = -t2*t5 - t3*t4;
  // d theta/dt
  output[0] = -Omega_ + omega - t2*t3 + t4*t5;
  // contribution to the mean of re(exp(I*theta))
  output[1] = t6;
  // contribution to the mean of im(exp(I*theta))
  output[2] = t7;
  // diffusion
  output[3] = 0.0;
  jacobian[0][0] = t8;
  jacobian[0][1] = -1.0;
  jacobian[0][2] = -mu*t2;
  jacobian[0][3] = mu*t4;
  jacobian[0][4] = -nu*t2;
  jacobian[0][5] = nu*t4;
  jacobian[0][6] = -own_1*t2 + own_2*t4;
  jacobian[0][7] = -other_1*t2 + other_2*t4;
  jacobian[0][8] = t8;
  jacobian[0][9] = 1.0;
  jacobian[1][0] = -t7;
  jacobian[2][0] = t6;
}

// Their Ott/Antonsen reduction.
static void reduced(const double *input, double *output,
                    int inputs, double jacobian[][inputs]) {
  const double re_a = input[0];
  const double im_a = input[1];
  const double Omega_ = input[2];
  const double own_1 = input[3];
  const double own_2 = input[4];
  const double other_1 = input[5];
  const double other_2 = input[6];
  const double mu = input[7];
  const double nu = input[8];
  const double alpha = input[9];
  const double omega = input[10];
  const double t1 = Omega_ - omega;
  const double t2 = sin(alpha);
  const double t3 = mu*own_1 + nu*other_1;
  const double t4 = cos(alpha);
  const double t5 = mu*own_2 + nu*other_2;
  const double t6 = t2*t3 - t4*t5;
  const double t7 = -t6;
  const double t8 = im_a*t7;
  const double t9 = -t2*t5 - t3*t4;
  const double t10 = power(im_a, 2);
  const double t11 = power(re_a, 2);
  const double t12 = -t10 + t11 - 1.0;
  const double t13 = t12/2.0;
  const double t14 = im_a*re_a*t9;
  const double t15 = -t10 + t11 + 1.0;
  const double t16 = t15/2.0;
  const double t17 = re_a*t9 - t8;
  const double t18 = -Omega_ + im_a*t9 + omega + re_a*t7;
  const double t19 = im_a*re_a;
  const double t20 = mu*t19;
  const double t21 = t2*t20;
  const double t22 = mu*t13;
  const double t23 = t20*t4;
  const double t24 = nu*t19;
  const double t25 = t2*t24;
  const double t26 = nu*t13;
  const double t27 = t24*t4;
  const double t28 = -own_1*t2 + own_2*t4;
  const double t29 = -own_1*t4 - own_2*t2;
  const double t30 = -other_1*t2 + other_2*t4;
  const double t31 = -other_1*t4 - other_2*t2;
  // d re(a)/dt
  output[0] = im_a*t1 - re_a*t8 + t13*t9;
  // d im(a)/dt
  output[1] = -re_a*t1 + t14 + t16*t7;
  // contribution to the mean of re(exp(I*theta))
  output[2] = re_a;
  // contribution to the mean of im(exp(I*theta))
  output[3] = im_a;
  // diffusion
  output[4] = 0.0;
  jacobian[0][0] = t17;
  jacobian[0][1] = -t18;
  jacobian[0][2] = im_a;
  jacobian[0][3] = t21 - t22*t4;
  jacobian[0][4] = -t2*t22 - t23;
  jacobian[0][5] = t25 - t26*t4;
  jacobian[0][6] = -t2*t26 - t27;
  jacobian[0][7] = t12*t29/2.0 - t19*t28;
  jacobian[0][8] = t12*t31/2.0 - t19*t30;
  jacobian[0][9] = t12*t6/2.0 - t14;
  jacobian[0][10] = -im_a;
  jacobian[1][0] = t18;
  jacobian[1][1] = t17;
  jacobian[1][2] = -re_a;
  jacobian[1][3] = -mu*t16*t2 - t23;
  jacobian[1][4] = mu*t15*t4/2.0 - t21;
  jacobian[1][5] = -nu*t16*t2 - t27;
  jacobian[1][6] = nu*t15*t4/2.0 - t25;
  jacobian[1][7] = t16*t28 + t19*t29;
  jacobian[1][8] = t16*t30 + t19*t31;
  jacobian[1][9] = t16*t9 + t19*t6;
  jacobian[1][10] = re_a;
  jacobian[2][0] = 1.0;
  jacobian[3][1] = 1.0;
}

// The model's parameters, from the free ones.
static void node_parameters(const double *input, double *output,
                            int inputs, double jacobian[][inputs]) {
  const double mu = input[0];
  const double nu = input[1];
  const double alpha = input[2];
  const double omega = input[3];
  const double omega_width = input[4];
  const double x_omega = input[5];
  // mu
  output[0] = mu;
  // nu
  output[1] = nu;
  // alpha
  output[2] = alpha;
  // omega
  output[3] = omega + omega_width*x_omega;
  jacobian[0][0] = 1.0;
  jacobian[1][1] = 1.0;
  jacobian[2][2] = 1.0;
  jacobian[3][3] = 1.0;
  jacobian[3][4] = x_omega;
  jacobian[3][5] = omega_width;
}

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

/* One node's equations, given the shared unknowns. A node here is a small ODE. */

/* A model routine's inputs after the coordinates: Omega, own fields, other fields, parameters. */
enum { N_SETTING = N_SHARED + N_PARAMETER };

/* A node's rates, and its weighted part in the shared equations, with their derivatives.
   The first `split` rates do not depend on the unknowns after them. */
typedef struct {
  int split;
  double *rate, *part;
  matrix rate_by_state, rate_by_column, part_by_state, part_by_column;
} node;

/* The inputs that are the same for all of a node's oscillators, and their derivatives. */
typedef struct { double value[N_SETTING + 1], chain[N_SETTING + 1][N_COLUMN]; } setting;

static void evaluate(routine *equations, const double *input, int outputs, double *output,
                     int inputs, double jacobian[][inputs]) {
  memset(jacobian, 0, outputs * sizeof *jacobian);
  equations(input, output, inputs, jacobian);
}

/* For a node with n unknowns, beside m shared ones. */
static void prepare(int n, int m, node *this) {
  if (!this->rate)
    *this = (node){n, zeroed(n, sizeof(double)), zeroed(m, sizeof(double)), new_matrix(n, n),
                   new_matrix(n, m + N_VARIED), new_matrix(m, n), new_matrix(m, m + N_VARIED)};
  this->split = n;
  EACH(i, m) this->part[i] = 0;
  clear(this->part_by_state);
  clear(this->part_by_column);
}

/* Where population p's mean field i is among the shared unknowns. */
static int field_row(int p, int i) { return 1 + p * N_FIELD + i; }

static void node_setting(int p, int k, setting *this) {
  enum { INPUTS = N_FREE + N_SPREAD + 1 };
  double input[INPUTS], by_free[N_PARAMETER + 1][INPUTS];
  memset(this, 0, sizeof *this);
  EACH(i, N_SHARED) {
    int from = i == 0 ? 0 : i <= N_FIELD ? field_row(p, i - 1) : field_row(!p, i - 1 - N_FIELD);
    this->value[i] = shared[from];
    this->chain[i][from] = 1;
  }
  copy(input, parameters, N_FREE);
  copy(input + N_FREE, COLUMN(pop[p].position, k), N_SPREAD);
  input[INPUTS - 1] = p;
  evaluate(node_parameters, input, N_PARAMETER, this->value + N_SHARED, INPUTS, by_free);
  EACH(c, N_VARIED) if (varied[c] >= 0)
    EACH(i, N_PARAMETER) this->chain[N_SHARED + i][N_SHARED + c] = by_free[i][varied[c]];
}

/* A model routine's inputs for a node's n unknowns. */
static void node_input(int n, const double *y, const setting *given, double *input) {
  copy(input, y, n);
  input[0] += turn;
  copy(input + n, given->value, N_SETTING);
}

/* From an output's derivatives by n coordinates and the setting, to those by the columns. */
static void chained(int n, const double *by_input, const setting *given, double *by_column) {
  EACH(c, N_COLUMN) by_column[c] = 0;
  EACH(i, N_SETTING) EACH(c, N_COLUMN) by_column[c] += by_input[n + i] * given->chain[i][c];
  if (varied[N_VARIED - 1] == BY_TURN) by_column[N_COLUMN - 1] = by_input[0];
}

static void ode_node(routine *equations, int p, int k, const double *y, node *this) {
  int n = pop[p].rows, outputs = n + N_FIELD + 1, inputs = n + N_SETTING;
  double input[inputs], output[outputs], jacobian[outputs][inputs], by_column[N_COLUMN];
  double w = pop[p].weight[k];
  setting given;
  prepare(n, N_SHARED, this);
  node_setting(p, k, &given);
  node_input(n, y, &given, input);
  evaluate(equations, input, outputs, output, inputs, jacobian);
  EACH(i, n) {
    chained(n, jacobian[i], &given, by_column);
    this->rate[i] = output[i];
    EACH(j, n) AT(this->rate_by_state, i, j) = jacobian[i][j];
    EACH(c, N_COLUMN) AT(this->rate_by_column, i, c) = by_column[c];
  }
  EACH(i, N_FIELD) {
    int row = field_row(p, i);
    chained(n, jacobian[n + i], &given, by_column);
    this->part[row] = w * output[n + i];
    EACH(j, n) AT(this->part_by_state, row, j) = w * jacobian[n + i][j];
    EACH(c, N_COLUMN) AT(this->part_by_column, row, c) = w * by_column[c];
  }
  if (p == LOCKED && IS_NETWORK) { /* the frame holds the mean locked angle at 0 */
    this->part[0] = w * y[0];
    AT(this->part_by_state, 0, 0) = w;
  }
}

/* A drifting node is the Ott/Antonsen equation for a = <exp(i angle)>. */
static void linearise(int p, int k, const double *y, node *this) {
  ode_node(p == LOCKED ? oscillator : reduced, p, k, y, this);
}

/* A node over a whole periodic orbit, by harmonic balance: its unknowns are its values at every
   time, and its equations (rates) - (time derivative) = 0. A fixed point has one time. */

/* Where a node's unknown i is at time t, among those of the orbit. */
static int at_time(int t, int p, int i) {
  int width = pop[p].width;
  return i % width + width * (t + times * (i / width));
}

/* Where one time's column c, or its shared unknown c, is among those of the orbit. */
static inline int column_at(int t, int c) {
  return c < N_SHARED ? t + times * c : n_outer + c - N_SHARED;
}

static inline void enter_time(int t) {
  EACH(i, N_SHARED) shared[i] = outer[column_at(t, i)];
  turn = rotating ? 2 * PI * t / times / pace[t] : 0;
}

/* The shared unknown that sets the clock's pace at time t; that pace is it times pace[t]. */
static int pace_column(int t) { return rotating ? t : n_outer - 1; }

/* The shared equations' linear term in the shared unknowns themselves. */
static inline double own_term(int row, int column) {
  if (row < N_SHARED * times) return row >= times && row == column ? -1 : 0;
  return IS_NETWORK && column / times == pin ? phase_condition[column % times] : 0;
}

static inline void linearise_block(int p, int k, node *this) {
  static node instants[2];
  node *instant = &instants[p];
  const double *y = COLUMN(pop[p].y, k);
  if (times == 1) {
    enter_time(0);
    linearise(p, k, y, this);
    return;
  }
  int n = pop[p].rows * pop[p].width, here[n];
  double now[n];
  prepare(pop[p].unknowns, n_outer, this);
  clear(this->rate_by_state);
  clear(this->rate_by_column);
  EACH(t, times) {
    double speed = outer[pace_column(t)];
    EACH(i, n) {
      here[i] = at_time(t, p, i);
      now[i] = y[here[i]];
    }
    enter_time(t);
    linearise(p, k, now, instant);
    EACH(j, n) EACH(i, n)
      AT(this->rate_by_state, here[i], here[j]) = AT(instant->rate_by_state, i, j);
    EACH(c, N_COLUMN) EACH(i, n)
      AT(this->rate_by_column, here[i], column_at(t, c)) = AT(instant->rate_by_column, i, c);
    EACH(i, N_SHARED) {
      int row = column_at(t, i);
      this->part[row] = instant->part[i];
      EACH(j, n) AT(this->part_by_state, row, here[j]) = AT(instant->part_by_state, i, j);
      EACH(c, N_COLUMN)
        AT(this->part_by_column, row, column_at(t, c)) = AT(instant->part_by_column, i, c);
    }
    EACH(i, n) {
      double slope = 0;
      EACH(u, times) if (u != t) {
        int there = here[i] + (u - t) * pop[p].width;
        slope += pace[t] * AT(by_time, t, u) * y[there];
        AT(this->rate_by_state, here[i], there) = -speed * pace[t] * AT(by_time, t, u);
      }
      this->rate[here[i]] = instant->rate[i] - speed * slope;
      AT(this->rate_by_column, here[i], pace_column(t)) -= slope;
    }
  }
  this->split = instant->split * times;
  if (!IS_NETWORK) EACH(t, times) { /* a plain system has no shared unknown to pin */
    AT(this->part_by_state, 0, pin * times + t) = phase_condition[t];
    this->part[0] += phase_condition[t] * y[pin * times + t];
  }
}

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

/* The condensed form. AUTO sees the shared unknowns and the locked nodes listed in `kept`.
   Every other node is solved here for the given shared unknowns, and AUTO gets the Schur
   complement as an exact Jacobian. Folds of this system are folds of the whole. */

/* The eliminated nodes as solved at `at`, and minus their derivative by the columns. */
typedef struct {
  double *at;               /* the shared unknowns, then the free parameters */
  matrix y[2], response[2]; /* a column for each node */
} solved;

static solved latest, accepted;
static int n_condensed;
static double *residual, *evaluated_u;
static matrix schur;
static node work[2];

static solved new_solved(void) {
  solved this = {.at = zeroed(n_outer + N_FREE, sizeof(double))};
  EACH(p, 2) {
    this.y[p] = new_matrix(pop[p].unknowns, pop[p].nodes);
    this.response[p] = new_matrix(pop[p].unknowns * (n_outer + N_VARIED), pop[p].nodes);
  }
  return this;
}

static void assign(solved *to, const solved *from) {
  copy(to->at, from->at, n_outer + N_FREE);
  EACH(p, 2) {
    copy(to->y[p].at, from->y[p].at, SIZE(from->y[p]));
    copy(to->response[p].at, from->response[p].at, SIZE(from->response[p]));
  }
}

static void remember(void) {
  copy(latest.at, outer, n_outer);
  copy(latest.at + n_outer, parameters, N_FREE);
  EACH(p, 2) copy(latest.y[p].at, pop[p].y.at, SIZE(pop[p].y));
}

static void initialise(void) {
  if (residual) return;
  load();
  n_condensed = n_outer + kept.count * pop[LOCKED].unknowns;
  residual = zeroed(n_condensed, sizeof(double));
  schur = new_matrix(n_condensed, n_condensed + N_VARIED);
  latest = new_solved();
  accepted = new_solved();
  remember();
  assign(&accepted, &latest);
}

/* Where column c is in `schur`. */
static int schur_column(int c) { return c < n_outer ? c : n_condensed + c - n_outer; }

/* Where a node's rows begin in `schur`, or NOTHING if it is eliminated. */
static int kept_row(int p, int k) {
  int place = p == LOCKED ? place_in(kept, k) : NOTHING;
  return place == NOTHING ? NOTHING : n_outer + place * pop[LOCKED].unknowns;
}

/* From a to b, or to the origin if there is no b. */
static double distance(size_t count, const double *a, const double *b) {
  double total = 0;
  for (size_t i = 0; i < count; i++) total += power(a[i] - (b ? b[i] : 0), 2);
  return sqrt(total);
}

static void add_part(const node *this) {
  EACH(i, n_outer) residual[i] += this->part[i];
  EACH(c, n_outer + N_VARIED) EACH(i, n_outer)
    AT(schur, i, schur_column(c)) += AT(this->part_by_column, i, c);
}

static void keep(int k, int row, const double *u) {
  node *this = &work[LOCKED];
  int n = pop[LOCKED].unknowns;
  copy(COLUMN(pop[LOCKED].y, k), u + row, n);
  linearise_block(LOCKED, k, this);
  copy(residual + row, this->rate, n);
  EACH(j, n) {
    copy(&AT(schur, row, row + j), COLUMN(this->rate_by_state, j), n);
    copy(COLUMN(schur, row + j), COLUMN(this->part_by_state, j), n_outer);
  }
  EACH(c, n_outer + N_VARIED)
    copy(&AT(schur, row, schur_column(c)), COLUMN(this->rate_by_column, c), n);
  add_part(this);
}

/* Newton's method on one node, from a first-order prediction. */
static bool eliminate(int p, int k, const double *change) {
  node *this = &work[p];
  int n = pop[p].unknowns, m = n_outer, columns = m + N_VARIED, pivots[n];
  double *y = COLUMN(pop[p].y, k), *response = COLUMN(latest.response[p], k), moved = 0;
  const double *before = COLUMN(latest.y[p], k);
  EACH(c, columns) moved = fmax(moved, fabs(change[c]));
  /* The error that remains is of the order of the last step squared. While AUTO's own
     corrections are large, it need only be small beside them. */
  double tolerance = fmax(1e-6, fmin(1e-2, moved));
  copy(y, before, n);
  real_subtract(false, n, columns, 1, response, n, change, columns, y, n);
  EACH(iteration, 10) {
    linearise_block(p, k, this);
    double *factors = this->rate_by_state.at, *step = this->rate;
    bool converged = true;
    if (!real_factor(n, this->split, factors, pivots)) return false;
    real_solve(false, n, this->split, factors, pivots, 1, step);
    EACH(i, n) {
      y[i] -= step[i];
      if (!(fabs(step[i]) < 1e3 * (1 + fabs(before[i])))) return false;
      converged = converged && fabs(step[i]) < tolerance * (1 + fabs(y[i]));
    }
    if (!converged) continue;
    copy(response, this->rate_by_column.at, SIZE(this->rate_by_column));
    real_solve(false, n, this->split, factors, pivots, columns, response);
    real_subtract(false, m, n, 1, this->part_by_state.at, m, step, n, this->part, m);
    real_subtract(false, m, n, columns, this->part_by_state.at, m, response, n,
                  this->part_by_column.at, m);
    add_part(this);
    return true;
  }
  return false;
}

/* How far the columns are from where the nodes were last solved. */
static void column_change(double *change) {
  EACH(i, n_outer) change[i] = outer[i] - latest.at[i];
  EACH(c, N_VARIED) change[n_outer + c] =
      varied[c] >= 0 ? parameters[varied[c]] - latest.at[n_outer + varied[c]] : 0;
}

/* Whether the first derivatives carry one point to the other with no error that matters, as they
   do for AUTO's last correction. Run by hand, AUTO may be differencing them, so none is near. */
static bool is_near(int count, const double *one, const double *other) {
  double reach = rotating ? 1e-5 : 1e-7; /* a rotating orbit's grid errs by far more */
  EACH(i, count) if (!(fabs(one[i] - other[i]) <= (record_file ? reach : 0))) return false;
  return true;
}

/* Move every node to unknowns u that are near the last ones, without solving again. */
static void glide(const double *u) {
  int columns = n_outer + N_VARIED;
  double change[columns];
  copy(outer, u, n_outer);
  column_change(change);
  EACH(p, 2) EACH(k, pop[p].nodes) {
    int n = pop[p].unknowns, row = kept_row(p, k);
    double *y = COLUMN(pop[p].y, k);
    copy(y, row == NOTHING ? COLUMN(latest.y[p], k) : u + row, n);
    if (row == NOTHING)
      real_subtract(false, n, columns, 1, COLUMN(latest.response[p], k), n, change, columns, y, n);
  }
}

static bool move_to(const double *at, const double *u) {
  double change[n_outer + N_VARIED];
  bool ok = true;
  copy(outer, at, n_outer);
  copy(parameters, at + n_outer, N_FREE);
  column_change(change);
  EACH(i, n_condensed) residual[i] = 0;
  clear(schur);
  EACH(j, n_outer) EACH(i, n_outer) {
    AT(schur, i, j) = own_term(i, j);
    residual[i] += AT(schur, i, j) * outer[j];
  }
  EACH(p, 2) EACH(k, pop[p].nodes) {
    int row = kept_row(p, k);
    if (row != NOTHING) keep(k, row, u);
    else ok = ok && eliminate(p, k, change);
  }
  ok = ok && all_finite(residual, n_condensed) && all_finite(schur.at, SIZE(schur));
  if (ok) remember();
  else assign(&latest, &accepted);
  return ok;
}

/* Set `residual` and `schur` for AUTO's unknowns u and the current free parameters. */
static bool condense(const double *u) {
  int n = n_outer + N_FREE, pieces = 1;
  double origin[n + 1], goal[n + 1], between[n + 1];
  bool ok = true;
  copy(goal, u, n_outer);
  copy(goal + n_outer, parameters, N_FREE);
  /* A rejected step must not be the starting guess for the next. */
  if (distance(n, goal, accepted.at) < distance(n, goal, latest.at)) assign(&latest, &accepted);
  copy(origin, latest.at, n);
  if (!evaluated_u) { /* a restart may be far from start.dat, so it is approached in pieces */
    pieces += (int)fmin(200, distance(n, goal, origin) / 1e-3);
    evaluated_u = zeroed(n_condensed, sizeof(double));
  }
  double size = distance(SIZE(latest.y[LOCKED]), latest.y[LOCKED].at, NULL);
  size = fmax(size, distance(n, origin, NULL));
  EACH(i, n_condensed) ok = ok && fabs(u[i]) < 1e5 + 1e3 * size;
  for (int piece = pieces - 1; ok && piece >= 0; piece--) {
    EACH(i, n) between[i] = goal[i] + (origin[i] - goal[i]) * piece / pieces;
    ok = move_to(between, u);
  }
  copy(parameters, goal + n_outer, N_FREE);
  EACH(i, n_condensed) evaluated_u[i] = ok ? u[i] : HUGE_VAL;
  return ok;
}

/* Fixed points, with no condition for a bifurcation. */
static bool define(double *f, matrix rows) {
  if ((int)rows.rows > n_condensed) fail("this file was generated without defining systems");
  return true;
}

/* AUTO's view of the condensed form. U holds the condensed unknowns, then any parameters that
   the conditions determine, then kappa if there is a Hopf condition. */
static void require_size(int ndim) {
  initialise();
  if (ndim != n_condensed + solved_for.count + has(wanted, HOPF))
    fail("NDIM does not fit start.dat");
}

/* The columns of `rows` are the condensed unknowns, the varied parameters, and kappa. */
static bool evaluate_all(const double *u, double *values, matrix rows) {
  int n = n_condensed, last = rows.rows - 1;
  bool ok = condense(u);
  clear(rows);
  copy(values, residual, n);
  EACH(j, n + N_VARIED) copy(COLUMN(rows, j), COLUMN(schur, j), n);
  if (has(wanted, FIXED_PERIOD)) {
    values[last] = u[n_outer - 1] - 2 * PI / period;
    AT(rows, last, n_outer - 1) = 1;
  } else {
    ok = ok && define(values, rows);
  }
  return ok && all_finite(values, rows.rows) && all_finite(rows.at, SIZE(rows));
}

void func_(const int *ndim, const double *u, const int *icp, const double *par, const int *ijac,
           double *f, double *dfdu, double *dfdp) {
  static double *values, *known;
  static matrix rows;
  static bool ok;
  require_size(*ndim);
  int n = n_condensed, columns = n + N_VARIED + 1;
  double now[columns];
  matrix by_u = {*ndim, *ndim, dfdu};
  if (!values) {
    values = zeroed(*ndim, sizeof(double));
    known = zeroed(columns, sizeof(double));
    rows = new_matrix(*ndim, columns);
  }
  take_parameters(par, u + n, icp);
  copy(now, u, n);
  EACH(c, N_VARIED) now[n + c] = varied[c] >= 0 ? parameters[varied[c]] : 0;
  now[columns - 1] = kappa;
  if (!(ok && is_near(columns, now, known))) {
    copy(known, now, columns);
    ok = evaluate_all(u, values, rows);
  }
  if (ok) {
    copy(f, values, *ndim);
    EACH(j, columns) EACH(i, *ndim) f[i] += AT(rows, i, j) * (now[j] - known[j]);
    EACH(j, *ijac > 0 ? *ndim : 0)
      copy(COLUMN(by_u, j), COLUMN(rows, j < n + solved_for.count ? j : columns - 1), *ndim);
  } else {
    refuse(*ndim, *ijac, f, dfdu);
    clear(rows);
  }
  if (*ijac > 1) give_parameter_derivatives(*ndim, COLUMN(rows, n), dfdp);
}

void stpnt_(const int *ndim, double *u, double *par, const double *t) {
  require_size(*ndim);
  copy(u, outer, n_outer);
  EACH(i, kept.count)
    copy(u + kept_row(LOCKED, kept.at[i]), COLUMN(pop[LOCKED].y, kept.at[i]), pop[LOCKED].unknowns);
  EACH(i, solved_for.count) u[n_condensed + i] = parameters[solved_for.at[i]];
  if (has(wanted, HOPF)) u[*ndim - 1] = kappa;
  EACH(i, N_FREE) par[par_index[i]] = parameters[i];
}

/* AUTO calls this at each solution, which becomes the guess to fall back on. */
void pvls_(const int *ndim, const double *u, double *par) {
  bool ok = true;
  initialise();
  EACH(i, solved_for.count) par[par_index[solved_for.at[i]]] = u[n_condensed + i];
  if (evaluated_u) {
    take_parameters(par, u + n_condensed, NULL);
    if (is_near(n_condensed, u, evaluated_u) && is_near(N_FREE, parameters, latest.at + n_outer))
      glide(u);
    else ok = condense(u);
    if (ok) assign(&accepted, &latest);
  }
  report(par);
  if (!ok) par[RECORD_INDEX] = 0;
}

/* AUTO links against these for boundary value and optimisation problems. Like func_, stpnt_ and
   pvls_, they have the names and arguments that AUTO's Fortran calls. So this file needs none
   of AUTO's C headers and wrappers, which differ between its versions. */
void bcnd_(void) {}
void icnd_(void) {}
void fopt_(void) {}
