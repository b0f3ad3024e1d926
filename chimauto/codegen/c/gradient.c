/* Gradients of left . Jacobian . right, where `left` and `right` are one node's parts of two
   vectors, and `outer_left` and `outer_right` their shared parts. */
typedef struct { const complex_number *left, *right, *outer_left, *outer_right; } vectors;

/* Along a complex move of a model routine's n coordinates, and the shared move `outer_right`:
   set the outputs' `change`, and add the gradient of factors . change to `by_input`. */
static void changes(routine *along, int n, const double *input, const setting *given,
                    const complex_number *coordinates, const complex_number *outer_right,
                    const complex_number *factors, complex_number *change,
                    complex_number *by_input) {
  int outputs = n + N_FIELD + 1, inputs = n + N_SETTING, moves = n + N_SHARED;
  double both[inputs + moves], output[outputs], jacobian[outputs][inputs + moves];
  complex_number move[moves];
  EACH(i, moves) move[i] = i < n ? coordinates[i] : 0;
  EACH(i, N_SHARED) EACH(c, N_SHARED) move[n + i] += given->chain[i][c] * outer_right[c];
  copy(both, input, inputs);
  EACH(o, outputs) change[o] = 0;
  EACH(half, 2) {
    complex_number unit = half ? I : 1;
    bool moving = false;
    EACH(i, moves) {
      both[inputs + i] = half ? cimag(move[i]) : creal(move[i]);
      moving = moving || both[inputs + i] != 0;
    }
    if (!moving) continue;
    evaluate(along, both, outputs, output, inputs + moves, jacobian);
    EACH(o, outputs) {
      complex_number factor = unit * factors[o];
      change[o] += unit * output[o];
      EACH(i, inputs) by_input[i] += factor * jacobian[o][i];
    }
  }
}

static void add_chained(const complex_number *by_setting, const setting *given,
                        complex_number *by_column) {
  EACH(i, N_SETTING) EACH(c, N_COLUMN) by_column[c] += by_setting[i] * given->chain[i][c];
}

/* This and drifting_gradient set `by_state`, and add to `by_column`. */
static void ode_gradient(routine *along, int p, int k, const double *y, vectors v,
                         complex_number *by_state, complex_number *by_column) {
  int n = pop[p].rows;
  double input[n + N_SETTING];
  complex_number factors[n + N_FIELD + 1], change[n + N_FIELD + 1], by_input[n + N_SETTING];
  setting given;
  node_setting(p, k, &given);
  node_input(n, y, &given, input);
  EACH(i, n) factors[i] = v.left[i];
  EACH(i, N_FIELD) factors[n + i] = pop[p].weight[k] * v.outer_left[field_row(p, i)];
  factors[n + N_FIELD] = 0;
  EACH(i, n + N_SETTING) by_input[i] = 0;
  changes(along, n, input, &given, v.right, v.outer_right, factors, change, by_input);
  EACH(i, n) by_state[i] = by_input[i];
  add_chained(by_input + n, &given, by_column);
}
