/* What every kind of node needs: its group's kernel at one time, and room for its equations. */

/* A node's rates, and its weighted parts in the shared equations, with their derivatives by its
   unknowns and its own columns. The first `split` rates ignore the unknowns after them. */
typedef struct {
  int split;
  double *rate, *part;
  matrix rate_by_state, rate_by_column, part_by_state, part_by_column;
} node;

/* For the gradient of (left, pull) . Jacobian . (right, push). `left` weighs a node's rates and
   `pull` its parts; `right` moves its unknowns and `push` its shared inputs. */
typedef struct { const double complex *left, *right, *pull, *push; } vectors;

static void evaluate(int number, const double *input, double *output, int inputs,
                     double jacobian[][inputs]) {
  memset(jacobian, 0, n_output[number] * sizeof *jacobian);
  routines[number](input, output, inputs, jacobian);
}

static void prepare(int n, int parts, int columns, node *this) {
  if (!this->rate)
    *this = (node){n, zeroed(n, sizeof(double)), zeroed(parts, sizeof(double)), new_matrix(n, n),
                   new_matrix(n, columns), new_matrix(parts, n), new_matrix(parts, columns)};
  this->split = n;
  EACH(i, parts) this->part[i] = 0;
  clear(this->part_by_state);
  clear(this->part_by_column);
}

/* Node k's kernel inputs after the coordinates, and its constants' derivative by what is varied. */
static void node_input(const group *g, int k, const double *shared, double *input,
                       double by_varied[][N_VARIED]) {
  int room = n_input[g->settings] + 1;
  double known[room], by_known[g->constants + 1][room];
  copy(known, parameters, N_FREE);
  copy(known + N_FREE, COLUMN(g->position, k), g->position.rows);
  copy(input + g->rows, shared, g->reads);
  evaluate(g->settings, known, input + g->rows + g->reads, room, by_known);
  EACH(i, g->constants) EACH(c, N_VARIED)
    by_varied[i][c] = varied[c] >= 0 ? by_known[i][varied[c]] : 0;
}

/* The kernel's outputs at some points: in `out`, their values (layer 0) and derivatives by the
   node's own columns, and in `slopes` their derivatives by the coordinates. */
static void sample(const group *g, int k, const double *shared, int points, int outputs,
                   const double *coordinates, double out[][outputs][points],
                   double slopes[][outputs][points]) {
  int n = g->rows, moving = n + g->reads, inputs = n_input[g->kernel];
  double input[inputs], output[outputs], jacobian[outputs][inputs];
  double by_varied[g->constants + 1][N_VARIED];
  node_input(g, k, shared, input, by_varied);
  EACH(j, points) {
    EACH(a, n) input[a] = coordinates[a * points + j] + (a ? 0 : turn);
    evaluate(g->kernel, input, output, inputs, jacobian);
    EACH(o, outputs) {
      out[0][o][j] = output[o];
      EACH(a, n) slopes[a][o][j] = jacobian[o][a];
      EACH(c, g->reads) out[1 + c][o][j] = jacobian[o][n + c];
      EACH(c, N_VARIED) {
        double total = varied[c] == BY_TURN ? jacobian[o][0] : 0;
        if (varied[c] >= 0) EACH(i, g->constants)
          if (by_varied[i][c] != 0) total += jacobian[o][moving + i] * by_varied[i][c];
        out[1 + g->reads + c][o][j] = total;
      }
    }
  }
}

/* Along a complex move of the kernel's coordinates, and `push` of its shared inputs: set the
   outputs' `change`, and add the gradient of factors . change to `by_input`. */
static void changes(const group *g, const double *input, const double complex *move,
                    const double complex *push, const double complex *factors,
                    double complex *change, double complex *by_input) {
  int outputs = n_output[g->kernel], inputs = n_input[g->kernel], moves = g->rows + g->reads;
  double both[inputs + moves], output[outputs], jacobian[outputs][inputs + moves];
  copy(both, input, inputs);
  EACH(o, outputs) change[o] = 0;
  EACH(half, 2) {
    double complex unit = half ? I : 1;
    bool moving = false;
    EACH(i, moves) {
      double complex entry = i < g->rows ? move[i] : push[i - g->rows];
      both[inputs + i] = half ? cimag(entry) : creal(entry);
      moving = moving || both[inputs + i] != 0;
    }
    if (!moving) continue;
    evaluate(along[g->kernel], both, output, inputs + moves, jacobian);
    EACH(o, outputs) {
      double complex factor = unit * factors[o];
      change[o] += unit * output[o];
      EACH(i, inputs) by_input[i] += factor * jacobian[o][i];
    }
  }
}

/* Add a gradient by the kernel's inputs to that by the node's own columns. */
static void to_columns(const group *g, const double complex *by_input,
                       double by_varied[][N_VARIED], double complex *by_column) {
  EACH(c, g->reads) by_column[c] += by_input[g->rows + c];
  EACH(i, g->constants) EACH(c, N_VARIED)
    by_column[g->reads + c] += by_input[g->rows + g->reads + i] * by_varied[i][c];
}
