/* A density node is a curve R(angle) that carries a density P(angle) of mean 1:
     dR/dt = F - G R',   dP/dt = -(P G)' + D P'',
   where G is the angle's rate and F the rates of the other coordinates. Both are collocated on
   an odd grid. The density's equation also pulls its mean towards 1, or it would be singular.
   With no curve there may be a damping H, and dP/dt then loses |d/d angle| (P H). */
static void differentiate(matrix by, const double *values, double *restrict result) {
  int points = by.rows;
  EACH(i, points) result[i] = 0;
  EACH(j, points) EACH(i, points) result[i] += AT(by, i, j) * values[j];
}

static double complex derivative_at(int j, matrix by, const double complex *values) {
  double complex total = 0;
  EACH(i, (int)by.rows) total += AT(by, j, i) * values[i];
  return total;
}

/* The kernel's coordinates on the grid: the angle, then the curve. */
static void on_curve(const group *g, const double *y, double *coordinates) {
  EACH(j, g->width) coordinates[j] = 2 * PI * j / g->width;
  copy(coordinates + g->width, y, (g->rows - 1) * g->width);
}

static void density_node(const group *g, int k, const double *y, const double *shared, node *this) {
  int n = g->rows, points = g->width, s = (n - 1) * points;
  int outputs = n_output[g->kernel], diffusion = outputs - 1, layers = 1 + g->reads + N_VARIED;
  const double *density = y + s;
  double w = g->weight[k] / points, mass = 0, coordinates[n * points];
  double slope[n][points], bend[points], flux[points], outflow[points];
  /* The outputs on the grid and their derivatives, on the heap because inputs may be many. */
  double(*out)[outputs][points] = zeroed(layers + n, sizeof *out);
  double(*slopes)[outputs][points] = out + layers;
  this->split = s;
  on_curve(g, y, coordinates);
  sample(g, k, shared, points, outputs, coordinates, out, slopes);

  /* The rates and parts are linear in the outputs, so every layer is treated alike. */
  EACH(j, points) mass += density[j];
  EACH(a, n - 1) differentiate(g->first, y + a * points, slope[a]);
  differentiate(g->second, density, bend);
  EACH(c, layers) {
    double *rate = c ? COLUMN(this->rate_by_column, c - 1) : this->rate;
    double *part = c ? COLUMN(this->part_by_column, c - 1) : this->part;
    EACH(j, points) flux[j] = density[j] * out[c][0][j];
    differentiate(g->first, flux, outflow);
    EACH(j, points) {
      EACH(a, n - 1) rate[a * points + j] = out[c][1 + a][j] - slope[a][j] * out[c][0][j];
      rate[s + j] = bend[j] * out[c][diffusion][j] - outflow[j] - (c ? 0 : mass / points - 1);
      EACH(i, g->fields) part[i] += w * density[j] * out[c][n + i][j];
    }
    if (!g->modulus.rows) continue;
    EACH(j, points) flux[j] = density[j] * out[c][diffusion - 1][j];
    differentiate(g->modulus, flux, outflow);
    EACH(j, points) rate[s + j] -= outflow[j];
  }

  const double *speed = out[0][0];
  clear(this->rate_by_state);
  EACH(j, points) {
    const double *first = COLUMN(g->first, j), *second = COLUMN(g->second, j);
    EACH(b, n - 1) {
      double *restrict column = COLUMN(this->rate_by_state, b * points + j);
      double turning = slopes[1 + b][0][j];
      EACH(i, points) column[b * points + i] = -speed[i] * first[i];
      EACH(i, points) column[s + i] = -first[i] * (density[j] * turning);
      EACH(a, n - 1) column[a * points + j] += slopes[1 + b][1 + a][j] - slope[a][j] * turning;
      EACH(i, g->fields)
        AT(this->part_by_state, i, b * points + j) = w * density[j] * slopes[1 + b][n + i][j];
    }
    double *restrict column = &AT(this->rate_by_state, s, s + j);
    EACH(i, points)
      column[i] = out[0][diffusion][j] * second[i] - speed[j] * first[i] - 1.0 / points;
    EACH(i, (int)g->modulus.rows) column[i] -= out[0][diffusion - 1][j] * AT(g->modulus, i, j);
    EACH(i, g->fields) AT(this->part_by_state, i, s + j) = w * out[0][n + i][j];
  }
  free(out);
}

/* left . equations is a sum over angles of factors times the kernel's outputs, and each factor is
   affine in the curve's slope or in the density. */
static void density_gradient(const group *g, int k, const double *y, const double *shared,
                             vectors v, double complex *by_state, double complex *by_column) {
  int n = g->rows, points = g->width, s = (n - 1) * points;
  int outputs = n_output[g->kernel], inputs = n_input[g->kernel];
  double input[inputs], output[outputs], jacobian[outputs][inputs];
  double by_varied[g->constants + 1][N_VARIED], coordinates[n * points], slope[n][points];
  double complex carried[outputs]; /* the factors for each unit of density */
  double complex factors[outputs], moved_factors[outputs], change[outputs];
  double complex move[n], by_input[inputs], by_slope[n][points];
  on_curve(g, y, coordinates);
  node_input(g, k, shared, input, by_varied);
  EACH(a, n - 1) differentiate(g->first, y + a * points, slope[a]);
  EACH(o, outputs) carried[o] = 0;
  EACH(i, g->fields) carried[n + i] = g->weight[k] / points * v.pull[i];
  move[0] = 0;
  EACH(j, points) {
    carried[0] = derivative_at(j, g->first, v.left + s);
    carried[outputs - 1] = derivative_at(j, g->second, v.left + s);
    if (g->modulus.rows) carried[outputs - 2] = -derivative_at(j, g->modulus, v.left + s);
    EACH(o, outputs) {
      factors[o] = carried[o] * y[s + j];
      moved_factors[o] = carried[o] * v.right[s + j];
    }
    EACH(a, n - 1) {
      move[1 + a] = v.right[a * points + j];
      factors[1 + a] = v.left[a * points + j];
      factors[0] -= factors[1 + a] * slope[a][j];
      moved_factors[0] -= factors[1 + a] * derivative_at(j, g->first, v.right + a * points);
    }
    EACH(a, n) input[a] = coordinates[a * points + j] + (a ? 0 : turn);
    evaluate(g->kernel, input, output, inputs, jacobian);
    EACH(i, inputs) by_input[i] = 0;
    changes(g, input, move, v.push, factors, change, by_input);
    by_state[s + j] = 0;
    EACH(o, outputs) {
      EACH(i, inputs) by_input[i] += moved_factors[o] * jacobian[o][i];
      by_state[s + j] += carried[o] * change[o];
    }
    EACH(a, n - 1) {
      by_state[a * points + j] = by_input[1 + a];
      by_slope[a][j] = factors[1 + a] * change[0];
    }
    to_columns(g, by_input, by_varied, by_column);
  }
  EACH(a, n - 1) EACH(j, points)
    by_state[a * points + j] += derivative_at(j, g->first, by_slope[a]);
}
