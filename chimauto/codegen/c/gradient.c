/* A node's gradient over a whole orbit: the sum over its times, and the time derivative's part.
   It sets `by_state`, and adds to `by_column`. */
static void block_gradient(const group *g, int k, vectors v, complex_number *by_state,
                           complex_number *by_column) {
  int n = g->rows * g->width, columns = g->reads + N_VARIED;
  double y[n], shared[g->reads + 1];
  complex_number left[n], right[n], pull[g->fields + 1], push[g->reads + 1];
  complex_number state_part[n], column_part[columns];
  EACH(i, g->unknowns) by_state[i] = 0;
  EACH(t, times) {
    EACH(i, n) {
      left[i] = v.left[at_time(g, t, i)];
      right[i] = v.right[at_time(g, t, i)];
    }
    EACH(i, g->fields) pull[i] = v.pull[t + times * i];
    EACH(i, g->reads) push[i] = v.push[column_at(g, t, i)];
    EACH(c, columns) column_part[c] = 0;
    enter_time(g, k, t, y, shared);
    node_gradient(g, k, y, shared, (vectors){left, right, pull, push}, state_part, column_part);
    EACH(i, n) by_state[at_time(g, t, i)] += state_part[i];
    EACH(c, columns) by_column[column_at(g, t, c)] += column_part[c];
    EACH(u, times) if (u != t) EACH(i, n) {
      int there = at_time(g, u, i);
      complex_number share = pace[t] * AT(by_time, t, u) * left[i];
      by_state[there] -= v.push[pace_column(g, t)] * share;
      by_column[pace_column(g, t)] -= share * v.right[there];
    }
  }
}
