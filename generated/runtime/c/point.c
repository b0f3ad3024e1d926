/* A point node: the kernel's coordinates, which obey a small ODE. */
static void point_node(const group *g, int k, const double *y, const double *shared, node *this) {
  int n = g->rows, outputs = n_output[g->kernel], columns = g->reads + N_VARIED;
  double out[1 + columns][outputs][1], slopes[n][outputs][1], w = g->weight[k];
  sample(g, k, shared, 1, outputs, y, out, slopes);
  EACH(i, n) {
    this->rate[i] = *out[0][i];
    EACH(j, n) AT(this->rate_by_state, i, j) = *slopes[j][i];
    EACH(c, columns) AT(this->rate_by_column, i, c) = *out[1 + c][i];
  }
  EACH(i, g->fields) {
    this->part[i] = w * *out[0][n + i];
    EACH(j, n) AT(this->part_by_state, i, j) = w * *slopes[j][n + i];
    EACH(c, columns) AT(this->part_by_column, i, c) = w * *out[1 + c][n + i];
  }
  if (g->pins) {
    this->part[g->fields] = w * y[0];
    AT(this->part_by_state, g->fields, 0) = w;
  }
}

static void point_gradient(const group *g, int k, const double *y, const double *shared, vectors v,
                           double complex *by_state, double complex *by_column) {
  int n = g->rows, outputs = n_output[g->kernel], inputs = n_input[g->kernel];
  double input[inputs], by_varied[g->constants + 1][N_VARIED];
  double complex factors[outputs], change[outputs], by_input[inputs];
  node_input(g, k, shared, input, by_varied);
  EACH(i, n) input[i] = y[i] + (i ? 0 : turn);
  EACH(o, outputs) factors[o] = o < n ? v.left[o] : 0;
  EACH(i, g->fields) factors[n + i] = g->weight[k] * v.pull[i];
  EACH(i, inputs) by_input[i] = 0;
  changes(g, input, v.right, v.push, factors, change, by_input);
  EACH(i, n) by_state[i] = by_input[i];
  to_columns(g, by_input, by_varied, by_column);
}
