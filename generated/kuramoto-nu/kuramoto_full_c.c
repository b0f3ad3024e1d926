// kuramoto, for AUTO-07p. Written by chimauto from
// dtheta/dt = omega - (mu*re(own(exp(I*theta))) + nu*re(other(exp(I*theta))))*sin(theta + alpha) +
// (mu*im(own(exp(I*theta))) + nu*im(other(exp(I*theta))))*cos(theta + alpha)
// PAR(1) is mu
// PAR(2) is nu
// PAR(3) is alpha
// PAR(4) is omega
// PAR(5) is nu_width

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
  const double nu_width = input[4];
  const double x_nu = input[5];
  // mu
  output[0] = mu;
  // nu
  output[1] = nu + nu_width*x_nu;
  // alpha
  output[2] = alpha;
  // omega
  output[3] = omega;
  jacobian[0][0] = 1.0;
  jacobian[1][1] = 1.0;
  jacobian[1][4] = x_nu;
  jacobian[1][5] = nu_width;
  jacobian[2][2] = 1.0;
  jacobian[3][3] = 1.0;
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

/* The full form: a true ODE in every node's unknowns. Omega and the mean fields are explicit
   functions of them. One locked angle (fixed by the frame) and the last value of each density
   (fixed by its mass) are dropped, so no eigenvalue comes from a symmetry or a conservation law.
   Without rotational symmetry, the angle that the frame has turned by is the first unknown: AUTO
   lets only the first half of U wind. */
#include <stdatomic.h>

/* Unknown i adds slope[i] times itself to the dropped unknown dropped[i], if there is one. */
static int n_whole, *dropped;
static list visible;
static double *slope, *offset;
/* Every unknown at each time of the starting orbit, and the speed of its clock. */
static matrix history;
static double *clock_speed;
static node work[2];

/* The number of unknowns that come before a node's. */
static int before(int p, int k) { return p * SIZE(pop[LOCKED].y) + k * pop[p].unknowns; }

static bool is_added(int i) { return dropped[i] != NOTHING && dropped[i] != i; }

static void initialise(void) {
  if (dropped) return;
  load();
  n_whole = (SIZE(pop[LOCKED].y) + SIZE(pop[DRIFTING].y)) / times;
  history = new_matrix(n_whole, times);
  clock_speed = zeroed(times, sizeof(double));
  EACH(t, times) clock_speed[t] = times > 1 ? outer[pace_column(t)] * pace[t] : 1;
  EACH(p, 2) {
    matrix orbit = pop[p].y;
    pop[p].unknowns = pop[p].rows * pop[p].width;
    pop[p].y = new_matrix(pop[p].unknowns, pop[p].nodes);
    EACH(t, times) EACH(k, pop[p].nodes) EACH(i, pop[p].unknowns)
      AT(history, before(p, k) + i, t) = AT(orbit, at_time(t, p, i), k);
    free(orbit.at);
  }
  times = 1;
  n_outer = N_SHARED;
  dropped = zeroed(n_whole, sizeof(int));
  slope = zeroed(n_whole, sizeof(double));
  offset = zeroed(n_whole, sizeof(double));
  EACH(i, n_whole) dropped[i] = NOTHING;
  if (IS_NETWORK) EACH(k, pop[LOCKED].nodes) {
    int middle = pop[LOCKED].nodes / 2;
    dropped[before(LOCKED, k)] = before(LOCKED, middle);
    slope[before(LOCKED, k)] = -pop[LOCKED].weight[k] / pop[LOCKED].weight[middle];
  }
  if (points > 1) EACH(k, pop[DRIFTING].nodes) {
    int last = before(DRIFTING, k + 1) - 1;
    EACH(j, points) {
      dropped[last - j] = last;
      slope[last - j] = -1;
    }
    offset[last] = points;
  }
  visible.at = zeroed(n_whole, sizeof(int));
  EACH(i, n_whole) if (dropped[i] != i) visible.at[visible.count++] = i;
}

/* Set every node, the mean fields and Omega from AUTO's unknowns. */
static void take_state(const double *u) {
  double y[n_whole], fields[N_SHARED + 1] = {0}, speed = 0;
  copy(y, offset, n_whole);
  EACH(i, visible.count) y[visible.at[i]] = u[rotating + i];
  if (rotating) turn = u[0];
  EACH(i, n_whole) if (is_added(i)) y[dropped[i]] += slope[i] * y[i];
  EACH(i, N_SHARED) shared[i] = 0;
  EACH(p, 2) {
    copy(pop[p].y.at, y + before(p, 0), SIZE(pop[p].y));
    EACH(k, pop[p].nodes) {
      linearise(p, k, COLUMN(pop[p].y, k), &work[p]);
      EACH(i, N_SHARED) fields[i] += work[p].part[i];
    }
  }
  if (!IS_NETWORK) return;
  for (int i = 1; i < N_SHARED; i++) shared[i] = fields[i];
  EACH(k, pop[LOCKED].nodes) {
    linearise(LOCKED, k, COLUMN(pop[LOCKED].y, k), &work[LOCKED]);
    speed += pop[LOCKED].weight[k] * work[LOCKED].rate[0];
  }
  shared[0] = speed;
  copy(outer, shared, N_SHARED);
}

/* The rates and, if it has any rows, their derivative by the unknowns and varied parameters. */
static void assemble(double *f, matrix jacobian) {
  int n = n_whole, m = jacobian.rows ? n : 0;
  double rate[n];
  matrix whole = new_matrix(m, n + N_VARIED), by_shared = new_matrix(m, N_SHARED);
  matrix follows = new_matrix(N_SHARED, n + N_VARIED);
  EACH(p, 2) EACH(k, pop[p].nodes) {
    node *this = &work[p];
    int at = before(p, k), size = pop[p].unknowns;
    linearise(p, k, COLUMN(pop[p].y, k), this);
    copy(rate + at, this->rate, size);
    if (!m) continue;
    EACH(j, size) copy(&AT(whole, at, at + j), COLUMN(this->rate_by_state, j), size);
    EACH(c, N_SHARED) copy(&AT(by_shared, at, c), COLUMN(this->rate_by_column, c), size);
    copy(COLUMN(follows, at), this->part_by_state.at, SIZE(this->part_by_state));
    EACH(c, N_VARIED) {
      copy(&AT(whole, at, n + c), COLUMN(this->rate_by_column, N_SHARED + c), size);
      EACH(i, N_SHARED) AT(follows, i, n + c) += AT(this->part_by_column, i, N_SHARED + c);
    }
  }
  EACH(i, visible.count) f[rotating + i] = rate[visible.at[i]];
  if (rotating) f[0] = shared[0];
  if (m && IS_NETWORK) EACH(j, n + N_VARIED) {
    double speed = 0; /* Omega follows as the mean locked speed, and the fields directly */
    EACH(k, pop[LOCKED].nodes) {
      double own = AT(whole, k * N_STATE, j);
      for (int c = 1; c < N_SHARED; c++) own += AT(by_shared, k * N_STATE, c) * AT(follows, c, j);
      speed += pop[LOCKED].weight[k] * own;
    }
    AT(follows, 0, j) = speed;
    EACH(c, N_SHARED) EACH(i, n) AT(whole, i, j) += AT(by_shared, i, c) * AT(follows, c, j);
  }
  EACH(j, m) if (is_added(j)) {
    EACH(i, n) AT(whole, i, j) += slope[j] * AT(whole, i, dropped[j]);
    EACH(i, N_SHARED) AT(follows, i, j) += slope[j] * AT(follows, i, dropped[j]);
  }
  if (m) EACH(j, (int)jacobian.columns) {
    int c = j - rotating; /* -1 at the frame's angle */
    int from = c < 0 ? n + N_VARIED - 1 : c < visible.count ? visible.at[c] : n + c - visible.count;
    EACH(i, visible.count) AT(jacobian, rotating + i, j) = AT(whole, visible.at[i], from);
    if (rotating) AT(jacobian, 0, j) = AT(follows, 0, from);
  }
  free(whole.at);
  free(by_shared.at);
  free(follows.at);
}

/* The weight of the starting orbit's time j in its value at phase tau, or in its integral. */
static double share(int j, double tau, bool integrated) {
  int n = history.columns;
  double at = 2 * PI * j / n, total = integrated ? tau : 1;
  for (int m = 1; m <= n / 2; m++)
    total += 2 * (integrated ? (sin(m * (tau - at)) + sin(m * at)) / m : cos(m * (tau - at)));
  return total / n;
}

static double elapsed(double tau) {
  double total = 0;
  EACH(j, (int)history.columns) total += share(j, tau, true) / clock_speed[j];
  return total;
}

static void require_size(int ndim) {
  initialise();
  if (ndim != visible.count + rotating) fail("NDIM does not fit start.dat");
}

void func_(const int *ndim, const double *u, const int *icp, const double *par, const int *ijac,
           double *f, double *dfdu, double *dfdp) {
  /* AUTO's collocation calls this from several threads, and the nodes' storage is shared. */
  static atomic_flag busy = ATOMIC_FLAG_INIT;
  while (atomic_flag_test_and_set(&busy)) continue;
  require_size(*ndim);
  take_parameters(par, NULL, icp);
  if (rotating) varied[N_VARIED - 1] = BY_TURN;
  take_state(u);
  matrix jacobian = new_matrix(*ijac > 0 ? *ndim : 0, *ndim + N_VARIED);
  assemble(f, jacobian);
  if (!(all_finite(f, *ndim) && all_finite(jacobian.at, SIZE(jacobian)))) {
    refuse(*ndim, *ijac, f, dfdu);
    clear(jacobian);
  } else if (*ijac > 0) {
    copy(dfdu, jacobian.at, jacobian.rows * *ndim);
  }
  if (*ijac > 1) give_parameter_derivatives(*ndim, COLUMN(jacobian, *ndim), dfdp);
  free(jacobian.at);
  atomic_flag_clear(&busy);
}

/* The fixed point, or the orbit after the fraction t of its period. */
void stpnt_(const int *ndim, double *u, double *par, const double *t) {
  double tau = 0;
  require_size(*ndim);
  if (history.columns > 1) {
    double step = copysign(2 * PI, clock_speed[0]) * (rotating ? pace[0] : 1);
    par[PERIOD_INDEX] = elapsed(step);
    EACH(halving, 52) {
      step /= 2;
      if (elapsed(tau + step) <= *t * par[PERIOD_INDEX]) tau += step;
    }
  }
  EACH(i, *ndim) u[i] = 0;
  EACH(j, (int)history.columns) {
    double weight = share(j, tau, false);
    EACH(i, visible.count) u[rotating + i] += weight * AT(history, visible.at[i], j);
  }
  if (rotating) u[0] = tau / pace[0];
  EACH(i, N_FREE) par[par_index[i]] = parameters[i];
}

void pvls_(const int *ndim, const double *u, double *par) {
  initialise();
  take_parameters(par, NULL, NULL);
  take_state(u);
  report(par);
}

/* AUTO links against these for boundary value and optimisation problems. Like func_, stpnt_ and
   pvls_, they have the names and arguments that AUTO's Fortran calls. So this file needs none
   of AUTO's C headers and wrappers, which differ between its versions. */
void bcnd_(void) {}
void icnd_(void) {}
void fopt_(void) {}
