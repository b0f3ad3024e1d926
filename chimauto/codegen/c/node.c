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
