/* The full form: a true ODE in every node's unknowns, of which the shared ones are functions.
   A frame holds frame . unknowns = 0, so its Omega is what makes frame . rates vanish. One unknown
   (fixed by the frame) and the last value of each density (fixed by its mass) are dropped, so no
   eigenvalue comes from a symmetry or a conservation law. On a rotating orbit, the angle that the
   frame has turned by is the first unknown: AUTO lets only the first half of U wind. */
#include <stdatomic.h>

/* The frame's unknown `anchor`, if any, is its offset plus `lean` . (the visible unknowns).
   Then each unknown i of a density is taken from the offset of its last value, last[i]. */
static int n_whole, anchor, *last;
static list visible;
static double *lean, *offset;
/* Every unknown at each time of the starting orbit, and the speed of its clock. */
static matrix history;
static double *clock_speed;
static node *work;

static double dot(int n, const double *a, const double *b) {
  double total = 0;
  EACH(i, n) total += a[i] * b[i];
  return total;
}

static void initialise(void) {
  if (last) return;
  load();
  feed();
  n_whole = frame.rows;
  work = zeroed(n_groups, sizeof(node));
  history = new_matrix(n_whole, times);
  clock_speed = zeroed(times, sizeof(double));
  EACH(t, times)
    clock_speed[t] = times > 1 ? groups->given.at[pace_column(groups, t)] * pace[t] : 1;
  last = zeroed(n_whole, sizeof(int));
  lean = zeroed(n_whole, sizeof(double));
  offset = zeroed(n_whole, sizeof(double));
  EACH(i, n_whole) last[i] = NOTHING;
  anchor = given_anchor.count ? given_anchor.at[0] : NOTHING;
  int at = 0;
  EACH(p, n_groups) {
    group *g = &groups[p];
    int n = g->rows * g->width;
    if (g->pins && anchor == NOTHING) anchor = at + g->nodes / 2 * n;
    EACH(k, g->nodes) {
      EACH(t, times) EACH(i, n) AT(history, at + i, t) = AT(g->y, at_time(g, t, i), k);
      if (g->pins) frame.at[at] = g->weight[k];
      at += n;
      if (g->kind != DENSITY_KIND) continue;
      EACH(j, g->width) last[at - 1 - j] = at - 1;
      offset[at - 1] = g->width;
    }
    g->y.rows = n; /* a state of the ODE is one time of an orbit */
  }
  visible.at = zeroed(n_whole, sizeof(int));
  EACH(i, n_whole) if (last[i] != i && i != anchor) visible.at[visible.count++] = i;
  if (anchor != NOTHING) {
    EACH(i, n_whole) lean[i] = frame.at[i] - (last[i] == NOTHING ? 0 : frame.at[last[i]]);
    double own = lean[anchor];
    offset[anchor] = -dot(n_whole, frame.at, offset) / own;
    EACH(i, n_whole) lean[i] = i == anchor ? 0 : -lean[i] / own;
  }
  EACH(i, n_shared) outer[i] = outer[i * times];
  times = 1;
  lay_out();
}

/* Set every node from AUTO's unknowns. */
static void take_state(const double *u) {
  double y[n_whole], *next = y;
  copy(y, offset, n_whole);
  EACH(i, visible.count) y[visible.at[i]] = u[rotating + i];
  if (rotating) turn = u[0];
  if (anchor != NOTHING) y[anchor] += dot(n_whole, lean, y);
  EACH(i, n_whole) if (last[i] > i) y[last[i]] -= y[i];
  EACH(p, n_groups) {
    copy(groups[p].y.at, next, SIZE(groups[p].y));
    next += SIZE(groups[p].y);
  }
}

/* The rates, their derivative by the columns and (if `whole` has rows) by the nodes. `balance` is
   the shared equations' derivative by the nodes and the varied parameters, and then their values.
   `corner` is their derivative by the shared unknowns. */
static void gather(double *rate, matrix by_column, matrix whole, matrix balance, matrix corner) {
  int at = 0, end = n_whole + N_VARIED;
  feed();
  copy(corner.at, outer_terms.at, SIZE(corner));
  clear(balance);
  EACH(j, n_shared) EACH(i, n_shared) AT(balance, i, end) += AT(corner, i, j) * outer[j];
  EACH(p, n_groups) EACH(k, groups[p].nodes) {
    const group *g = &groups[p];
    node *this = &work[p];
    int n = g->unknowns;
    linearise_block(p, k, this);
    matrix rates = chained(g, this->rate_by_column), parts = chained(g, this->part_by_column);
    copy(rate + at, this->rate, n);
    EACH(c, n_shared + N_VARIED) copy(&AT(by_column, at, c), COLUMN(rates, c), n);
    if (whole.rows) EACH(j, n) copy(&AT(whole, at, at + j), COLUMN(this->rate_by_state, j), n);
    EACH(i, g->targets.count) {
      int row = g->targets.at[i];
      AT(balance, row, end) += this->part[i];
      EACH(j, n) AT(balance, row, at + j) += AT(this->part_by_state, i, j);
      EACH(c, N_VARIED) AT(balance, row, n_whole + c) += AT(parts, i, n_shared + c);
      EACH(c, n_shared) AT(corner, row, c) += AT(parts, i, c);
    }
    if (anchor != NOTHING)
      EACH(j, n) AT(balance, 0, at + j) = dot(n, frame.at + at, COLUMN(this->rate_by_state, j));
    free(rates.at);
    free(parts.at);
    at += n;
  }
  if (anchor == NOTHING) return;
  AT(balance, 0, end) = dot(n_whole, frame.at, rate);
  EACH(c, N_VARIED)
    AT(balance, 0, n_whole + c) = dot(n_whole, frame.at, COLUMN(by_column, n_shared + c));
  EACH(c, n_shared) AT(corner, 0, c) = dot(n_whole, frame.at, COLUMN(by_column, c));
}

static void add_column(matrix m, int from, double factor, int to) {
  EACH(i, (int)m.rows) AT(m, i, to) += factor * AT(m, i, from);
}

/* Solve for the shared unknowns, by Newton's method. Then give the rates and, if `jacobian` has
   rows, their derivative by the unknowns and the varied parameters. */
static bool assemble(double *f, matrix jacobian) {
  int n = n_whole, m = jacobian.rows ? n : 0, s = n_shared, pivots[s + 1];
  matrix whole = new_matrix(m, n + N_VARIED), by_column = new_matrix(n, s + N_VARIED);
  /* Minus the shared unknowns' derivative, and then Newton's step. */
  matrix follows = new_matrix(s, n + N_VARIED + 1), corner = new_matrix(s, s);
  double rate[n], before[s + 1], *step = COLUMN(follows, n + N_VARIED);
  bool ok = true;
  copy(before, outer, s);
  EACH(iteration, 20) {
    double largest = 0;
    gather(rate, by_column, whole, follows, corner);
    if (!s) break;
    ok = real_lu(s, corner.at, s, pivots);
    real_lu_solve(false, s, corner.at, s, pivots, follows.columns, follows.at);
    EACH(i, s) largest = fmax(largest, fabs(outer[i] -= step[i]));
    /* Mean fields are exact after one step and Omega after two, in any units. The last step is
       taken to first order, so it leaves an error of its square. */
    EACH(i, s) ok = ok && fabs(step[i]) <= 1e-9 * (1 + largest);
    if (ok && iteration > 1) break;
  }
  real_subtract(false, n, s, 1, by_column.at, n, step, s, rate, n);
  EACH(i, visible.count) f[rotating + i] = rate[visible.at[i]];
  if (rotating) f[0] = outer[0];
  if (!ok) copy(outer, before, s);
  copy(COLUMN(whole, n), COLUMN(by_column, s), m * N_VARIED);
  if (m) real_subtract(false, n, s, n + N_VARIED, by_column.at, n, follows.at, s, whole.at, n);
  EACH(j, m) if (last[j] > j) {
    add_column(whole, last[j], -1, j);
    add_column(follows, last[j], -1, j);
  }
  EACH(j, m) if (lean[j] != 0) {
    add_column(whole, anchor, lean[j], j);
    add_column(follows, anchor, lean[j], j);
  }
  if (m) EACH(j, (int)jacobian.columns) {
    int c = j - rotating; /* -1 at the frame's angle */
    int from = c < 0 ? n + N_VARIED - 1 : c < visible.count ? visible.at[c] : n + c - visible.count;
    EACH(i, visible.count) AT(jacobian, rotating + i, j) = AT(whole, visible.at[i], from);
    if (rotating) AT(jacobian, 0, j) = -AT(follows, 0, from);
  }
  free(whole.at);
  free(by_column.at);
  free(follows.at);
  free(corner.at);
  return ok;
}

/* The weight of the starting orbit's time j in its value at phase tau, or in its integral. */
static double share(int j, double tau, bool integrated) {
  int n = history.columns;
  double at = 2 * PI * j / n, total = integrated ? tau : 1;
  for (int m = 1; m <= n / 2; m++)
    total += 2 * (integrated ? (sin(m * (tau - at)) + sin(m * at)) / m : cos(m * (tau - at)));
  return total / n;
}

static double elapsed(double tau) {
  double total = 0;
  EACH(j, (int)history.columns) total += share(j, tau, true) / clock_speed[j];
  return total;
}

static void require_size(int ndim) {
  initialise();
  if (ndim != visible.count + rotating) fail("NDIM does not fit start.dat");
}

void func_(const int *ndim, const double *u, const int *icp, const double *par, const int *ijac,
           double *f, double *dfdu, double *dfdp) {
  /* AUTO's collocation calls this from several threads, and the nodes' storage is shared. */
  static atomic_flag busy = ATOMIC_FLAG_INIT;
  while (atomic_flag_test_and_set(&busy)) continue;
  require_size(*ndim);
  take_parameters(par, NULL, icp);
  if (rotating) varied[N_VARIED - 1] = BY_TURN;
  take_state(u);
  matrix jacobian = new_matrix(*ijac > 0 ? *ndim : 0, *ndim + N_VARIED);
  if (!(assemble(f, jacobian) && all_finite(f, *ndim) && all_finite(jacobian.at, SIZE(jacobian)))) {
    refuse(*ndim, *ijac, f, dfdu);
    clear(jacobian);
  } else if (*ijac > 0) {
    copy(dfdu, jacobian.at, jacobian.rows * *ndim);
  }
  if (*ijac > 1) give_parameter_derivatives(*ndim, COLUMN(jacobian, *ndim), dfdp);
  free(jacobian.at);
  atomic_flag_clear(&busy);
}

/* The fixed point, or the orbit after the fraction t of its period. */
void stpnt_(const int *ndim, double *u, double *par, const double *t) {
  double tau = 0;
  require_size(*ndim);
  if (history.columns > 1) {
    double step = copysign(2 * PI, clock_speed[0]) * (rotating ? pace[0] : 1);
    par[PERIOD_INDEX] = elapsed(step);
    EACH(halving, 52) {
      step /= 2;
      if (elapsed(tau + step) <= *t * par[PERIOD_INDEX]) tau += step;
    }
  }
  EACH(i, *ndim) u[i] = 0;
  EACH(j, (int)history.columns) {
    double weight = share(j, tau, false);
    EACH(i, visible.count) u[rotating + i] += weight * AT(history, visible.at[i], j);
  }
  if (rotating) u[0] = tau / pace[0];
  EACH(i, N_FREE) par[par_index[i]] = parameters[i];
}

void pvls_(const int *ndim, const double *u, double *par) {
  double f[*ndim + 1];
  initialise();
  take_parameters(par, NULL, NULL);
  take_state(u);
  bool ok = assemble(f, (matrix){0});
  report(par);
  if (!ok) par[RECORD_INDEX] = 0;
}
