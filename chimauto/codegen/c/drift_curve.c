/* A drifting node is a curve R(angle) that carries a density P(angle) of mean 1:
     dR/dt = F - G R',   dP/dt = -(P G)' + D P'',
   where G is the angle's rate and F the rates of the other coordinates. Both are collocated on
   an odd grid. The density's equation also pulls its mean towards 1, or it would be singular. */
enum {
  N_CURVE = N_STATE - 1,
  N_INPUT = N_STATE + N_SETTING,
  N_OUTPUT = N_STATE + N_FIELD + 1,
  DIFFUSION = N_OUTPUT - 1
};
static matrix first, second; /* differentiation matrices */

static void differentiate(matrix by, const double *values, double *restrict result) {
  EACH(i, points) result[i] = 0;
  EACH(j, points) EACH(i, points) result[i] += AT(by, i, j) * values[j];
}

/* The oscillator's inputs at the curve's angle j. */
static void curve_input(int j, const double *y, const setting *given, double *input) {
  double coordinates[N_STATE] = {2 * PI * j / points};
  EACH(a, N_CURVE) coordinates[1 + a] = y[a * points + j];
  node_input(N_STATE, coordinates, given, input);
}

static void curve_node(int k, const double *y, node *this) {
  int s = N_CURVE * points;
  const double *density = y + s;
  double w = pop[DRIFTING].weight[k] / points, mass = 0;
  double slope[N_CURVE + 1][points], bend[points], flux[points], outflow[points];
  /* The outputs on the grid (layer 0), and their derivatives by the columns and the curve. */
  double out[1 + N_COLUMN][N_OUTPUT][points], by_curve[points][N_OUTPUT][N_CURVE + 1];
  setting given;

  prepare(N_STATE * points, N_SHARED, this);
  this->split = s;
  node_setting(DRIFTING, k, &given);
  EACH(j, points) {
    double input[N_INPUT], output[N_OUTPUT], jacobian[N_OUTPUT][N_INPUT], by_column[N_COLUMN];
    curve_input(j, y, &given, input);
    evaluate(oscillator, input, N_OUTPUT, output, N_INPUT, jacobian);
    EACH(o, N_OUTPUT) {
      chained(N_STATE, jacobian[o], &given, by_column);
      out[0][o][j] = output[o];
      EACH(c, N_COLUMN) out[1 + c][o][j] = by_column[c];
      copy(by_curve[j][o], jacobian[o] + 1, N_CURVE);
    }
    mass += density[j];
  }

  /* The rates and parts are linear in the outputs, so every layer is treated alike. */
  EACH(a, N_CURVE) differentiate(first, y + a * points, slope[a]);
  differentiate(second, density, bend);
  EACH(c, 1 + N_COLUMN) {
    double *rate = c ? COLUMN(this->rate_by_column, c - 1) : this->rate;
    double *part = c ? COLUMN(this->part_by_column, c - 1) : this->part;
    EACH(j, points) flux[j] = density[j] * out[c][0][j];
    differentiate(first, flux, outflow);
    EACH(j, points) {
      EACH(a, N_CURVE) rate[a * points + j] = out[c][1 + a][j] - slope[a][j] * out[c][0][j];
      rate[s + j] = bend[j] * out[c][DIFFUSION][j] - outflow[j] - (c ? 0 : mass / points - 1);
      EACH(i, N_FIELD) part[field_row(DRIFTING, i)] += w * density[j] * out[c][N_STATE + i][j];
    }
  }

  const double *speed = out[0][0];
  clear(this->rate_by_state);
  EACH(j, points) {
    EACH(b, N_CURVE) {
      double *column = COLUMN(this->rate_by_state, b * points + j);
      EACH(i, points) {
        column[b * points + i] = -speed[i] * AT(first, i, j);
        column[s + i] = -AT(first, i, j) * (density[j] * by_curve[j][0][b]);
      }
      EACH(a, N_CURVE)
        column[a * points + j] += by_curve[j][1 + a][b] - slope[a][j] * by_curve[j][0][b];
      EACH(i, N_FIELD) AT(this->part_by_state, field_row(DRIFTING, i), b * points + j) =
          w * density[j] * by_curve[j][N_STATE + i][b];
    }
    EACH(i, points) AT(this->rate_by_state, s + i, s + j) =
        out[0][DIFFUSION][j] * AT(second, i, j) - speed[j] * AT(first, i, j) - 1.0 / points;
    EACH(i, N_FIELD)
      AT(this->part_by_state, field_row(DRIFTING, i), s + j) = w * out[0][N_STATE + i][j];
  }
}

static void linearise(int p, int k, const double *y, node *this) {
  if (!first.at) {
    first = differentiation(points);
    second = new_matrix(points, points);
    EACH(j, points) differentiate(first, COLUMN(first, j), COLUMN(second, j));
  }
  if (p == LOCKED) ode_node(oscillator, p, k, y, this);
  else curve_node(k, y, this);
}
