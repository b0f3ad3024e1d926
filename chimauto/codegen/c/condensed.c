/* The condensed form. AUTO sees the shared unknowns and the locked nodes listed in `kept`.
   Every other node is solved here for the given shared unknowns, and AUTO gets the Schur
   complement as an exact Jacobian. Folds of this system are folds of the whole. */

/* The eliminated nodes as solved at `at`, and minus their derivative by the columns. */
typedef struct {
  double *at;               /* the shared unknowns, then the free parameters */
  matrix y[2], response[2]; /* a column for each node */
} solved;

static solved latest, accepted;
static int n_condensed;
static double *residual, *evaluated_u;
static matrix schur;
static node work[2];

static solved new_solved(void) {
  solved this = {.at = zeroed(n_outer + N_FREE, sizeof(double))};
  EACH(p, 2) {
    this.y[p] = new_matrix(pop[p].unknowns, pop[p].nodes);
    this.response[p] = new_matrix(pop[p].unknowns * (n_outer + N_VARIED), pop[p].nodes);
  }
  return this;
}

static void assign(solved *to, const solved *from) {
  copy(to->at, from->at, n_outer + N_FREE);
  EACH(p, 2) {
    copy(to->y[p].at, from->y[p].at, SIZE(from->y[p]));
    copy(to->response[p].at, from->response[p].at, SIZE(from->response[p]));
  }
}

static void remember(void) {
  copy(latest.at, outer, n_outer);
  copy(latest.at + n_outer, parameters, N_FREE);
  EACH(p, 2) copy(latest.y[p].at, pop[p].y.at, SIZE(pop[p].y));
}

static void initialise(void) {
  if (residual) return;
  load();
  n_condensed = n_outer + kept.count * pop[LOCKED].unknowns;
  residual = zeroed(n_condensed, sizeof(double));
  schur = new_matrix(n_condensed, n_condensed + N_VARIED);
  latest = new_solved();
  accepted = new_solved();
  remember();
  assign(&accepted, &latest);
}

/* Where column c is in `schur`. */
static int schur_column(int c) { return c < n_outer ? c : n_condensed + c - n_outer; }

/* Where a node's rows begin in `schur`, or NOTHING if it is eliminated. */
static int kept_row(int p, int k) {
  int place = p == LOCKED ? place_in(kept, k) : NOTHING;
  return place == NOTHING ? NOTHING : n_outer + place * pop[LOCKED].unknowns;
}

/* From a to b, or to the origin if there is no b. */
static double distance(size_t count, const double *a, const double *b) {
  double total = 0;
  for (size_t i = 0; i < count; i++) total += power(a[i] - (b ? b[i] : 0), 2);
  return sqrt(total);
}

static void add_part(const node *this) {
  EACH(i, n_outer) residual[i] += this->part[i];
  EACH(c, n_outer + N_VARIED) EACH(i, n_outer)
    AT(schur, i, schur_column(c)) += AT(this->part_by_column, i, c);
}

static void keep(int k, int row, const double *u) {
  node *this = &work[LOCKED];
  int n = pop[LOCKED].unknowns;
  copy(COLUMN(pop[LOCKED].y, k), u + row, n);
  linearise_block(LOCKED, k, this);
  copy(residual + row, this->rate, n);
  EACH(j, n) {
    copy(&AT(schur, row, row + j), COLUMN(this->rate_by_state, j), n);
    copy(COLUMN(schur, row + j), COLUMN(this->part_by_state, j), n_outer);
  }
  EACH(c, n_outer + N_VARIED)
    copy(&AT(schur, row, schur_column(c)), COLUMN(this->rate_by_column, c), n);
  add_part(this);
}

/* Newton's method on one node, from a first-order prediction. */
static bool eliminate(int p, int k, const double *change) {
  node *this = &work[p];
  int n = pop[p].unknowns, m = n_outer, columns = m + N_VARIED, pivots[n];
  double *y = COLUMN(pop[p].y, k), *response = COLUMN(latest.response[p], k), moved = 0;
  const double *before = COLUMN(latest.y[p], k);
  EACH(c, columns) moved = fmax(moved, fabs(change[c]));
  /* The error that remains is of the order of the last step squared. While AUTO's own
     corrections are large, it need only be small beside them. */
  double tolerance = fmax(1e-6, fmin(1e-2, moved));
  copy(y, before, n);
  real_subtract(false, n, columns, 1, response, n, change, columns, y, n);
  EACH(iteration, 10) {
    linearise_block(p, k, this);
    double *factors = this->rate_by_state.at, *step = this->rate;
    bool converged = true;
    if (!real_factor(n, this->split, factors, pivots)) return false;
    real_solve(false, n, this->split, factors, pivots, 1, step);
    EACH(i, n) {
      y[i] -= step[i];
      if (!(fabs(step[i]) < 1e3 * (1 + fabs(before[i])))) return false;
      converged = converged && fabs(step[i]) < tolerance * (1 + fabs(y[i]));
    }
    if (!converged) continue;
    copy(response, this->rate_by_column.at, SIZE(this->rate_by_column));
    real_solve(false, n, this->split, factors, pivots, columns, response);
    real_subtract(false, m, n, 1, this->part_by_state.at, m, step, n, this->part, m);
    real_subtract(false, m, n, columns, this->part_by_state.at, m, response, n,
                  this->part_by_column.at, m);
    add_part(this);
    return true;
  }
  return false;
}

/* How far the columns are from where the nodes were last solved. */
static void column_change(double *change) {
  EACH(i, n_outer) change[i] = outer[i] - latest.at[i];
  EACH(c, N_VARIED) change[n_outer + c] =
      varied[c] >= 0 ? parameters[varied[c]] - latest.at[n_outer + varied[c]] : 0;
}

/* Whether the first derivatives carry one point to the other with no error that matters, as they
   do for AUTO's last correction. Run by hand, AUTO may be differencing them, so none is near. */
static bool is_near(int count, const double *one, const double *other) {
  double reach = rotating ? 1e-5 : 1e-7; /* a rotating orbit's grid errs by far more */
  EACH(i, count) if (!(fabs(one[i] - other[i]) <= (record_file ? reach : 0))) return false;
  return true;
}

/* Move every node to unknowns u that are near the last ones, without solving again. */
static void glide(const double *u) {
  int columns = n_outer + N_VARIED;
  double change[columns];
  copy(outer, u, n_outer);
  column_change(change);
  EACH(p, 2) EACH(k, pop[p].nodes) {
    int n = pop[p].unknowns, row = kept_row(p, k);
    double *y = COLUMN(pop[p].y, k);
    copy(y, row == NOTHING ? COLUMN(latest.y[p], k) : u + row, n);
    if (row == NOTHING)
      real_subtract(false, n, columns, 1, COLUMN(latest.response[p], k), n, change, columns, y, n);
  }
}

static bool move_to(const double *at, const double *u) {
  double change[n_outer + N_VARIED];
  bool ok = true;
  copy(outer, at, n_outer);
  copy(parameters, at + n_outer, N_FREE);
  column_change(change);
  EACH(i, n_condensed) residual[i] = 0;
  clear(schur);
  EACH(j, n_outer) EACH(i, n_outer) {
    AT(schur, i, j) = own_term(i, j);
    residual[i] += AT(schur, i, j) * outer[j];
  }
  EACH(p, 2) EACH(k, pop[p].nodes) {
    int row = kept_row(p, k);
    if (row != NOTHING) keep(k, row, u);
    else ok = ok && eliminate(p, k, change);
  }
  ok = ok && all_finite(residual, n_condensed) && all_finite(schur.at, SIZE(schur));
  if (ok) remember();
  else assign(&latest, &accepted);
  return ok;
}

/* Set `residual` and `schur` for AUTO's unknowns u and the current free parameters. */
static bool condense(const double *u) {
  int n = n_outer + N_FREE, pieces = 1;
  double origin[n + 1], goal[n + 1], between[n + 1];
  bool ok = true;
  copy(goal, u, n_outer);
  copy(goal + n_outer, parameters, N_FREE);
  /* A rejected step must not be the starting guess for the next. */
  if (distance(n, goal, accepted.at) < distance(n, goal, latest.at)) assign(&latest, &accepted);
  copy(origin, latest.at, n);
  if (!evaluated_u) { /* a restart may be far from start.dat, so it is approached in pieces */
    pieces += (int)fmin(200, distance(n, goal, origin) / 1e-3);
    evaluated_u = zeroed(n_condensed, sizeof(double));
  }
  double size = distance(SIZE(latest.y[LOCKED]), latest.y[LOCKED].at, NULL);
  size = fmax(size, distance(n, origin, NULL));
  EACH(i, n_condensed) ok = ok && fabs(u[i]) < 1e5 + 1e3 * size;
  for (int piece = pieces - 1; ok && piece >= 0; piece--) {
    EACH(i, n) between[i] = goal[i] + (origin[i] - goal[i]) * piece / pieces;
    ok = move_to(between, u);
  }
  copy(parameters, goal + n_outer, N_FREE);
  EACH(i, n_condensed) evaluated_u[i] = ok ? u[i] : HUGE_VAL;
  return ok;
}
