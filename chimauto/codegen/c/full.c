/* The full form: a true ODE in every node's unknowns. Omega and the mean fields are explicit
   functions of them. One locked angle (fixed by the frame) and the last value of each density
   (fixed by its mass) are dropped, so no eigenvalue comes from a symmetry or a conservation law.
   Without rotational symmetry, the angle that the frame has turned by is the first unknown: AUTO
   lets only the first half of U wind. */
#include <stdatomic.h>

/* Unknown i adds slope[i] times itself to the dropped unknown dropped[i], if there is one. */
static int n_whole, *dropped;
static list visible;
static double *slope, *offset;
/* Every unknown at each time of the starting orbit, and the speed of its clock. */
static matrix history;
static double *clock_speed;
static node work[2];

/* The number of unknowns that come before a node's. */
static int before(int p, int k) { return p * SIZE(pop[LOCKED].y) + k * pop[p].unknowns; }

static bool is_added(int i) { return dropped[i] != NOTHING && dropped[i] != i; }

static void initialise(void) {
  if (dropped) return;
  load();
  n_whole = (SIZE(pop[LOCKED].y) + SIZE(pop[DRIFTING].y)) / times;
  history = new_matrix(n_whole, times);
  clock_speed = zeroed(times, sizeof(double));
  EACH(t, times) clock_speed[t] = times > 1 ? outer[pace_column(t)] * pace[t] : 1;
  EACH(p, 2) {
    matrix orbit = pop[p].y;
    pop[p].unknowns = pop[p].rows * pop[p].width;
    pop[p].y = new_matrix(pop[p].unknowns, pop[p].nodes);
    EACH(t, times) EACH(k, pop[p].nodes) EACH(i, pop[p].unknowns)
      AT(history, before(p, k) + i, t) = AT(orbit, at_time(t, p, i), k);
    free(orbit.at);
  }
  times = 1;
  n_outer = N_SHARED;
  dropped = zeroed(n_whole, sizeof(int));
  slope = zeroed(n_whole, sizeof(double));
  offset = zeroed(n_whole, sizeof(double));
  EACH(i, n_whole) dropped[i] = NOTHING;
  if (IS_NETWORK) EACH(k, pop[LOCKED].nodes) {
    int middle = pop[LOCKED].nodes / 2;
    dropped[before(LOCKED, k)] = before(LOCKED, middle);
    slope[before(LOCKED, k)] = -pop[LOCKED].weight[k] / pop[LOCKED].weight[middle];
  }
  if (points > 1) EACH(k, pop[DRIFTING].nodes) {
    int last = before(DRIFTING, k + 1) - 1;
    EACH(j, points) {
      dropped[last - j] = last;
      slope[last - j] = -1;
    }
    offset[last] = points;
  }
  visible.at = zeroed(n_whole, sizeof(int));
  EACH(i, n_whole) if (dropped[i] != i) visible.at[visible.count++] = i;
}

/* Set every node, the mean fields and Omega from AUTO's unknowns. */
static void take_state(const double *u) {
  double y[n_whole], fields[N_SHARED + 1] = {0}, speed = 0;
  copy(y, offset, n_whole);
  EACH(i, visible.count) y[visible.at[i]] = u[rotating + i];
  if (rotating) turn = u[0];
  EACH(i, n_whole) if (is_added(i)) y[dropped[i]] += slope[i] * y[i];
  EACH(i, N_SHARED) shared[i] = 0;
  EACH(p, 2) {
    copy(pop[p].y.at, y + before(p, 0), SIZE(pop[p].y));
    EACH(k, pop[p].nodes) {
      linearise(p, k, COLUMN(pop[p].y, k), &work[p]);
      EACH(i, N_SHARED) fields[i] += work[p].part[i];
    }
  }
  if (!IS_NETWORK) return;
  for (int i = 1; i < N_SHARED; i++) shared[i] = fields[i];
  EACH(k, pop[LOCKED].nodes) {
    linearise(LOCKED, k, COLUMN(pop[LOCKED].y, k), &work[LOCKED]);
    speed += pop[LOCKED].weight[k] * work[LOCKED].rate[0];
  }
  shared[0] = speed;
  copy(outer, shared, N_SHARED);
}

/* The rates and, if it has any rows, their derivative by the unknowns and varied parameters. */
static void assemble(double *f, matrix jacobian) {
  int n = n_whole, m = jacobian.rows ? n : 0;
  double rate[n];
  matrix whole = new_matrix(m, n + N_VARIED), by_shared = new_matrix(m, N_SHARED);
  matrix follows = new_matrix(N_SHARED, n + N_VARIED);
  EACH(p, 2) EACH(k, pop[p].nodes) {
    node *this = &work[p];
    int at = before(p, k), size = pop[p].unknowns;
    linearise(p, k, COLUMN(pop[p].y, k), this);
    copy(rate + at, this->rate, size);
    if (!m) continue;
    EACH(j, size) copy(&AT(whole, at, at + j), COLUMN(this->rate_by_state, j), size);
    EACH(c, N_SHARED) copy(&AT(by_shared, at, c), COLUMN(this->rate_by_column, c), size);
    copy(COLUMN(follows, at), this->part_by_state.at, SIZE(this->part_by_state));
    EACH(c, N_VARIED) {
      copy(&AT(whole, at, n + c), COLUMN(this->rate_by_column, N_SHARED + c), size);
      EACH(i, N_SHARED) AT(follows, i, n + c) += AT(this->part_by_column, i, N_SHARED + c);
    }
  }
  EACH(i, visible.count) f[rotating + i] = rate[visible.at[i]];
  if (rotating) f[0] = shared[0];
  if (m && IS_NETWORK) EACH(j, n + N_VARIED) {
    double speed = 0; /* Omega follows as the mean locked speed, and the fields directly */
    EACH(k, pop[LOCKED].nodes) {
      double own = AT(whole, k * N_STATE, j);
      for (int c = 1; c < N_SHARED; c++) own += AT(by_shared, k * N_STATE, c) * AT(follows, c, j);
      speed += pop[LOCKED].weight[k] * own;
    }
    AT(follows, 0, j) = speed;
    EACH(c, N_SHARED) EACH(i, n) AT(whole, i, j) += AT(by_shared, i, c) * AT(follows, c, j);
  }
  EACH(j, m) if (is_added(j)) {
    EACH(i, n) AT(whole, i, j) += slope[j] * AT(whole, i, dropped[j]);
    EACH(i, N_SHARED) AT(follows, i, j) += slope[j] * AT(follows, i, dropped[j]);
  }
  if (m) EACH(j, (int)jacobian.columns) {
    int c = j - rotating; /* -1 at the frame's angle */
    int from = c < 0 ? n + N_VARIED - 1 : c < visible.count ? visible.at[c] : n + c - visible.count;
    EACH(i, visible.count) AT(jacobian, rotating + i, j) = AT(whole, visible.at[i], from);
    if (rotating) AT(jacobian, 0, j) = AT(follows, 0, from);
  }
  free(whole.at);
  free(by_shared.at);
  free(follows.at);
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
  assemble(f, jacobian);
  if (!(all_finite(f, *ndim) && all_finite(jacobian.at, SIZE(jacobian)))) {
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
  initialise();
  take_parameters(par, NULL, NULL);
  take_state(u);
  report(par);
}
