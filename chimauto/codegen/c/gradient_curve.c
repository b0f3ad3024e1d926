static complex_number derivative_at(int j, matrix by, const complex_number *values) {
  complex_number total = 0;
  EACH(i, points) total += AT(by, j, i) * values[i];
  return total;
}

/* left . equations is a sum over angles of factors times the oscillator's outputs, and each
   factor is affine in the curve's slope or in the density. */
static void drifting_gradient(int k, const double *y, vectors v, complex_number *by_state,
                              complex_number *by_column) {
  int s = N_CURVE * points;
  double slope[N_CURVE + 1][points];
  complex_number by_slope[N_CURVE + 1][points];
  setting given;
  node_setting(DRIFTING, k, &given);
  EACH(a, N_CURVE) differentiate(first, y + a * points, slope[a]);
  EACH(j, points) {
    double input[N_INPUT], output[N_OUTPUT], jacobian[N_OUTPUT][N_INPUT];
    complex_number carried[N_OUTPUT] = {0}; /* the factors for each unit of density */
    complex_number factors[N_OUTPUT], moved_factors[N_OUTPUT], change[N_OUTPUT];
    complex_number move[N_STATE] = {0}, by_input[N_INPUT] = {0};
    carried[0] = derivative_at(j, first, v.left + s);
    carried[DIFFUSION] = derivative_at(j, second, v.left + s);
    EACH(i, N_FIELD) carried[N_STATE + i] =
        pop[DRIFTING].weight[k] / points * v.outer_left[field_row(DRIFTING, i)];
    EACH(o, N_OUTPUT) {
      factors[o] = carried[o] * y[s + j];
      moved_factors[o] = carried[o] * v.right[s + j];
    }
    EACH(a, N_CURVE) {
      move[1 + a] = v.right[a * points + j];
      factors[1 + a] = v.left[a * points + j];
      factors[0] -= factors[1 + a] * slope[a][j];
      moved_factors[0] -= factors[1 + a] * derivative_at(j, first, v.right + a * points);
    }
    curve_input(j, y, &given, input);
    evaluate(oscillator, input, N_OUTPUT, output, N_INPUT, jacobian);
    changes(oscillator_along, N_STATE, input, &given, move, v.outer_right, factors, change,
            by_input);
    by_state[s + j] = 0;
    EACH(o, N_OUTPUT) {
      EACH(i, N_INPUT) by_input[i] += moved_factors[o] * jacobian[o][i];
      by_state[s + j] += carried[o] * change[o];
    }
    EACH(a, N_CURVE) {
      by_state[a * points + j] = by_input[1 + a];
      by_slope[a][j] = factors[1 + a] * change[0];
    }
    add_chained(by_input + N_STATE, &given, by_column);
  }
  EACH(a, N_CURVE) EACH(j, points) by_state[a * points + j] += derivative_at(j, first, by_slope[a]);
}
