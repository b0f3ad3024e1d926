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
