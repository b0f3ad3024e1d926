/* AUTO's view of the condensed form. U holds the condensed unknowns, then any parameters that
   the conditions determine, then kappa if there is a Hopf condition. */
static void require_size(int ndim) {
  initialise();
  if (ndim != n_condensed + solved_for.count + has(wanted, HOPF))
    fail("NDIM does not fit start.dat");
}

/* The columns of `rows` are the condensed unknowns, the varied parameters, and kappa. */
static bool evaluate_all(const double *u, double *values, matrix rows) {
  int n = n_condensed, last = rows.rows - linear.columns;
  bool ok = condense(u);
  clear(rows);
  copy(values, residual, n);
  EACH(j, n + N_VARIED) copy(COLUMN(rows, j), COLUMN(schur, j), n);
  ok = ok && define(values, rows);
  EACH(c, (int)linear.columns) {
    values[last + c] = -AT(linear, n_outer, c);
    EACH(j, n_outer) {
      values[last + c] += AT(linear, j, c) * u[j];
      AT(rows, last + c, j) = AT(linear, j, c);
    }
  }
  return ok && all_finite(values, rows.rows) && all_finite(rows.at, SIZE(rows));
}

void func_(const int *ndim, const double *u, const int *icp, const double *par, const int *ijac,
           double *f, double *dfdu, double *dfdp) {
  static double *values, *known;
  static matrix rows;
  static bool ok;
  require_size(*ndim);
  int n = n_condensed, columns = n + N_VARIED + 1;
  double now[columns];
  matrix by_u = {*ndim, *ndim, dfdu};
  if (!values) {
    values = zeroed(*ndim, sizeof(double));
    known = zeroed(columns, sizeof(double));
    rows = new_matrix(*ndim, columns);
  }
  take_parameters(par, u + n, icp);
  copy(now, u, n);
  EACH(c, N_VARIED) now[n + c] = varied[c] >= 0 ? parameters[varied[c]] : 0;
  now[columns - 1] = kappa;
  if (!(ok && is_near(columns, now, known))) {
    copy(known, now, columns);
    ok = evaluate_all(u, values, rows);
  }
  if (ok) {
    copy(f, values, *ndim);
    EACH(j, columns) EACH(i, *ndim) f[i] += AT(rows, i, j) * (now[j] - known[j]);
    EACH(j, *ijac > 0 ? *ndim : 0)
      copy(COLUMN(by_u, j), COLUMN(rows, j < n + solved_for.count ? j : columns - 1), *ndim);
  } else {
    refuse(*ndim, *ijac, f, dfdu);
    clear(rows);
  }
  if (*ijac > 1) give_parameter_derivatives(*ndim, COLUMN(rows, n), dfdp);
}

void stpnt_(const int *ndim, double *u, double *par, const double *t) {
  require_size(*ndim);
  copy(u, outer, n_outer);
  EACH(p, n_groups) EACH(k, groups[p].nodes) if (groups[p].place[k] != NOTHING)
    copy(u + groups[p].place[k], COLUMN(groups[p].y, k), groups[p].unknowns);
  EACH(i, solved_for.count) u[n_condensed + i] = parameters[solved_for.at[i]];
  if (has(wanted, HOPF)) u[*ndim - 1] = kappa;
  EACH(i, N_FREE) par[par_index[i]] = parameters[i];
}

/* AUTO calls this at each solution, which becomes the guess to fall back on. */
void pvls_(const int *ndim, const double *u, double *par) {
  bool ok = true;
  initialise();
  EACH(i, solved_for.count) par[par_index[solved_for.at[i]]] = u[n_condensed + i];
  if (evaluated_u) {
    take_parameters(par, u + n_condensed, NULL);
    if (is_near(n_condensed, u, evaluated_u) && is_near(N_FREE, parameters, latest.at + n_outer)) {
      copy(outer, u, n_outer);
      predict(u);
    } else {
      ok = condense(u);
    }
    if (ok) assign(&accepted, &latest);
  }
  report(par);
  if (!ok) par[RECORD_INDEX] = 0;
}
