/* The condensed form. AUTO sees the outer unknowns and the nodes that have a `place`. Every other
   node is solved here for the given outer unknowns, and AUTO gets the Schur complement as an exact
   Jacobian. Folds of this system are folds of the whole. */

/* Each group's nodes as solved `at` some outer unknowns and free parameters, and minus the
   eliminated ones' derivative by the group's own columns. Both have a column for each node. */
typedef struct {
  double *at;
  matrix *y, *response;
} solved;

static solved latest, accepted;
static double *residual, *evaluated_u;
static double leftover; /* the error that the last evaluation left in the eliminated nodes */
static matrix schur;
static node *work;

static solved new_solved(void) {
  solved this = {zeroed(n_outer + N_FREE, sizeof(double)), zeroed(n_groups, sizeof(matrix)),
                 zeroed(n_groups, sizeof(matrix))};
  EACH(p, n_groups) {
    this.y[p] = new_matrix(groups[p].unknowns, groups[p].nodes);
    this.response[p] = new_matrix(groups[p].unknowns * groups[p].columns, groups[p].nodes);
  }
  return this;
}

static void assign(solved *to, const solved *from) {
  copy(to->at, from->at, n_outer + N_FREE);
  EACH(p, n_groups) {
    copy(to->y[p].at, from->y[p].at, SIZE(from->y[p]));
    copy(to->response[p].at, from->response[p].at, SIZE(from->response[p]));
  }
}

static void remember(void) {
  copy(latest.at, outer, n_outer);
  copy(latest.at + n_outer, parameters, N_FREE);
  EACH(p, n_groups) copy(latest.y[p].at, groups[p].y.at, SIZE(groups[p].y));
}

static void initialise(void) {
  if (residual) return;
  load();
  residual = zeroed(n_condensed, sizeof(double));
  schur = new_matrix(n_condensed, n_condensed + N_VARIED);
  work = zeroed(n_groups, sizeof(node));
  latest = new_solved();
  accepted = new_solved();
  remember();
  assign(&accepted, &latest);
}

/* Where column c is in `schur`. */
static int schur_column(int c) { return c < n_outer ? c : n_condensed + c - n_outer; }

/* From a to b, or to the origin if there is no b. */
static double distance(size_t count, const double *a, const double *b) {
  double total = 0;
  for (size_t i = 0; i < count; i++) total += power(a[i] - (b ? b[i] : 0), 2);
  return sqrt(total);
}

static void keep(int p, int k, node *this) {
  const group *g = &groups[p];
  int n = g->unknowns, row = g->place[k];
  linearise_block(p, k, this);
  copy(residual + row, this->rate, n);
  EACH(j, n) {
    copy(&AT(schur, row, row + j), COLUMN(this->rate_by_state, j), n);
    EACH(i, g->targets.count) AT(schur, g->targets.at[i], row + j) += AT(this->part_by_state, i, j);
  }
  matrix by_column = chained(g, this->rate_by_column);
  EACH(c, n_outer + N_VARIED) copy(&AT(schur, row, schur_column(c)), COLUMN(by_column, c), n);
  free(by_column.at);
}

/* Newton's method on one node. With A its block, B its rates' derivative by the columns and C its
   parts' by itself, the response is A^-1 B, and the parts' derivative gains -C A^-1 B. */
static bool eliminate(int p, int k, double tolerance, node *this) {
  const group *g = &groups[p];
  int n = g->unknowns, m = g->targets.count, pivots[n];
  double *y = COLUMN(g->y, k), *response = COLUMN(latest.response[p], k);
  const double *before = COLUMN(latest.y[p], k);
  EACH(iteration, 10) {
    linearise_block(p, k, this);
    double *factors = this->rate_by_state.at, *step = this->rate, size = 0;
    if (!real_factor(n, this->split, factors, pivots)) return false;
    real_solve(false, n, this->split, factors, pivots, 1, step);
    EACH(i, n) {
      y[i] -= step[i];
      if (!(fabs(step[i]) < 1e3 * (1 + fabs(before[i])))) return false;
      size = fmax(size, fabs(step[i]) / (1 + fabs(y[i])));
    }
    if (size >= tolerance) continue;
    leftover = fmax(leftover, size * size);
    copy(response, this->rate_by_column.at, SIZE(this->rate_by_column));
    real_solve(false, n, this->split, factors, pivots, g->columns, response);
    real_subtract(false, m, n, 1, this->part_by_state.at, m, step, n, this->part, m);
    real_subtract(false, m, n, g->columns, this->part_by_state.at, m, response, n,
                  this->part_by_column.at, m);
    return true;
  }
  return false;
}

/* A group's parts are summed by its own few columns, and only then chained to the system's. */
static bool add_group(int p, double tolerance) {
  const group *g = &groups[p];
  node *this = &work[p];
  matrix by_own = new_matrix(g->targets.count, g->columns);
  bool ok = true;
  EACH(k, g->nodes) {
    if (g->place[k] != NOTHING) keep(p, k, this);
    else if (!(ok = eliminate(p, k, tolerance, this))) break;
    EACH(i, g->targets.count) residual[g->targets.at[i]] += this->part[i];
    EACH(i, (int)SIZE(by_own)) by_own.at[i] += this->part_by_column.at[i];
  }
  matrix by_column = chained(g, by_own);
  EACH(c, n_outer + N_VARIED) EACH(i, g->targets.count)
    AT(schur, g->targets.at[i], schur_column(c)) += AT(by_column, i, c);
  free(by_column.at);
  free(by_own.at);
  return ok;
}

/* Whether the first derivatives carry one point to the other with no error that matters, as they
   do for AUTO's last correction. Run by hand, AUTO may be differencing them, so none is near.
   Nor is any near a rough evaluation, which a lucky guess would otherwise make the last. */
static bool is_near(int count, const double *one, const double *other) {
  double reach = rotating ? 1e-5 : 1e-7; /* a rotating orbit's grid errs by far more */
  EACH(i, count) if (!(fabs(one[i] - other[i]) <= (record_file ? reach : 0))) return false;
  return leftover < 1e-10;
}

/* Move every node to AUTO's unknowns u, the eliminated ones to first order from where they were
   last solved. Returns the largest change in a column since then. */
static double predict(const double *u) {
  double change[n_outer + N_VARIED], largest = 0;
  EACH(i, n_outer) change[i] = outer[i] - latest.at[i];
  EACH(c, N_VARIED) change[n_outer + c] =
      varied[c] >= 0 ? parameters[varied[c]] - latest.at[n_outer + varied[c]] : 0;
  EACH(c, n_outer + N_VARIED) largest = fmax(largest, fabs(change[c]));
  EACH(p, n_groups) {
    const group *g = &groups[p];
    int n = g->unknowns, m = g->columns;
    matrix own = new_matrix(m, 1);
    add_product(g->chain, (matrix){n_outer + N_VARIED, 1, change}, own);
    EACH(k, g->nodes) {
      double *y = COLUMN(g->y, k);
      copy(y, g->place[k] == NOTHING ? COLUMN(latest.y[p], k) : u + g->place[k], n);
      if (g->place[k] == NOTHING)
        real_subtract(false, n, m, 1, COLUMN(latest.response[p], k), n, own.at, m, y, n);
    }
    free(own.at);
  }
  return largest;
}

static bool move_to(const double *at, const double *u) {
  bool ok = true;
  copy(outer, at, n_outer);
  copy(parameters, at + n_outer, N_FREE);
  feed();
  /* The error that Newton's method leaves is of the order of its last step squared. While AUTO's
     own corrections are large, it need only be small beside them. */
  double tolerance = fmax(1e-6, fmin(1e-2, predict(u)));
  leftover = 0;
  EACH(i, n_condensed) residual[i] = 0;
  clear(schur);
  EACH(j, n_outer) EACH(i, n_outer) {
    AT(schur, i, j) = AT(outer_terms, i, j);
    residual[i] += AT(schur, i, j) * outer[j];
  }
  EACH(p, n_groups) ok = ok && add_group(p, tolerance);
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
  double size = distance(n, origin, NULL);
  EACH(p, n_groups) EACH(i, (int)SIZE(latest.y[p])) size = fmax(size, fabs(latest.y[p].at[i]));
  EACH(i, n_condensed) ok = ok && fabs(u[i]) < 1e5 + 1e3 * size;
  for (int piece = pieces - 1; ok && piece >= 0; piece--) {
    EACH(i, n) between[i] = goal[i] + (origin[i] - goal[i]) * piece / pieces;
    ok = move_to(between, u);
  }
  copy(parameters, goal + n_outer, N_FREE);
  EACH(i, n_condensed) evaluated_u[i] = ok ? u[i] : HUGE_VAL;
  return ok;
}
