/* A node's gradient over a whole orbit: the sum over its times, and the time derivative's part. */
static void block_gradient(int p, int k, vectors v, complex_number *by_state,
                           complex_number *by_column) {
  int n = pop[p].rows * pop[p].width;
  double y[n];
  complex_number left[n], right[n], outer_left[N_SHARED + 1], outer_right[N_SHARED + 1];
  vectors now = {left, right, outer_left, outer_right};
  EACH(i, pop[p].unknowns) by_state[i] = 0;
  EACH(c, n_outer + N_VARIED) by_column[c] = 0;
  EACH(t, times) {
    complex_number state_part[n], column_part[N_COLUMN] = {0};
    EACH(i, n) {
      int here = at_time(t, p, i);
      y[i] = AT(pop[p].y, here, k);
      left[i] = v.left[here];
      right[i] = v.right[here];
    }
    EACH(i, N_SHARED) {
      outer_left[i] = v.outer_left[column_at(t, i)];
      outer_right[i] = v.outer_right[column_at(t, i)];
    }
    enter_time(t);
    if (p == LOCKED) ode_gradient(oscillator_along, p, k, y, now, state_part, column_part);
    else drifting_gradient(k, y, now, state_part, column_part);
    EACH(i, n) by_state[at_time(t, p, i)] += state_part[i];
    EACH(c, N_COLUMN) by_column[column_at(t, c)] += column_part[c];
    EACH(u, times) if (u != t) EACH(i, n) {
      int there = at_time(u, p, i);
      complex_number pull = pace[t] * AT(by_time, t, u) * left[i];
      by_state[there] -= v.outer_right[pace_column(t)] * pull;
      by_column[pace_column(t)] -= pull * v.right[there];
    }
  }
}
