/* A node over a whole periodic orbit, by harmonic balance: its unknowns are its values at every
   time, and its equations (rates) - (time derivative) = 0. A fixed point has one time. */

/* Where a node's unknown i is at time t, among those of the orbit. */
static int at_time(const group *g, int t, int i) {
  return i % g->width + g->width * (t + times * (i / g->width));
}

/* Where one time's column c is among a group's own. */
static int column_at(const group *g, int t, int c) {
  return c < g->reads ? t + times * c : (int)g->given.rows + c - g->reads;
}

/* The input that sets the clock's pace at time t; that pace is it times pace[t]. On a rotating
   orbit it is Omega, which every kernel reads first. */
static int pace_column(const group *g, int t) { return rotating ? t : (int)g->given.rows - 1; }

/* Turn the frame, and pick out node k's unknowns and inputs. */
static void enter_time(const group *g, int k, int t, double *y, double *shared) {
  EACH(i, g->rows * g->width) y[i] = AT(g->y, at_time(g, t, i), k);
  EACH(i, g->reads) shared[i] = g->given.at[column_at(g, t, i)];
  turn = rotating ? 2 * PI * t / times / pace[t] : 0;
}

static void over_time(const group *g, int k, node *instant, node *this) {
  int n = g->rows * g->width, columns = g->reads + N_VARIED, here[n];
  int parts = g->adds_to.count * times;
  const double *y = COLUMN(g->y, k);
  double now[n], shared[g->reads + 1];
  prepare(g->unknowns, g->targets.count, g->columns, this);
  clear(this->rate_by_state);
  clear(this->rate_by_column);
  EACH(t, times) {
    double speed = g->given.at[pace_column(g, t)];
    EACH(i, n) here[i] = at_time(g, t, i);
    enter_time(g, k, t, now, shared);
    linearise(g, k, now, shared, instant);
    EACH(j, n) EACH(i, n)
      AT(this->rate_by_state, here[i], here[j]) = AT(instant->rate_by_state, i, j);
    EACH(c, columns) EACH(i, n)
      AT(this->rate_by_column, here[i], column_at(g, t, c)) = AT(instant->rate_by_column, i, c);
    EACH(i, g->adds_to.count) {
      int row = t + times * i;
      this->part[row] = instant->part[i];
      EACH(j, n) AT(this->part_by_state, row, here[j]) = AT(instant->part_by_state, i, j);
      EACH(c, columns)
        AT(this->part_by_column, row, column_at(g, t, c)) = AT(instant->part_by_column, i, c);
    }
    EACH(i, n) {
      double slope = 0;
      EACH(u, times) if (u != t) {
        int there = here[i] + (u - t) * g->width;
        slope += pace[t] * AT(by_time, t, u) * y[there];
        AT(this->rate_by_state, here[i], there) = -speed * pace[t] * AT(by_time, t, u);
      }
      this->rate[here[i]] = instant->rate[i] - speed * slope;
      AT(this->rate_by_column, here[i], pace_column(g, t)) -= slope;
    }
  }
  this->split = instant->split * times;
  if (g->targets.count > parts) EACH(t, times) { /* a plain system's phase condition */
    AT(this->part_by_state, parts, pin * times + t) = phase_condition[t];
    this->part[parts] += phase_condition[t] * y[pin * times + t];
  }
}

static void linearise_block(int p, int k, node *this) {
  static node *instants;
  const group *g = &groups[p];
  if (!instants) instants = zeroed(n_groups, sizeof(node));
  if (times == 1) linearise(g, k, COLUMN(g->y, k), g->given.at, this);
  else over_time(g, k, &instants[p], this);
}
