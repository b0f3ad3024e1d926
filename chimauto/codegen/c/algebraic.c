/* AUTO's view of the condensed form. U holds the condensed unknowns, then any parameters that
   the conditions determine, then kappa if there is a Hopf condition. */
static void require_size(int ndim) {
  initialise();
  if (ndim != n_condensed + solved_for.count + has(wanted, HOPF))
    fail("NDIM does not fit start.dat");
}

void func_(const int *ndim, const double *u, const int *icp, const double *par, const int *ijac,
           double *f, double *dfdu, double *dfdp) {
  require_size(*ndim);
  int n = n_condensed;
  matrix rows = new_matrix(*ndim, n + N_VARIED + 1), by_u = {*ndim, *ndim, dfdu};
  take_parameters(par, u + n, icp);
  bool ok = condense(u);
  copy(f, residual, n);
  EACH(j, n + N_VARIED) copy(COLUMN(rows, j), COLUMN(schur, j), n);
  if (has(wanted, FIXED_PERIOD)) {
    f[*ndim - 1] = u[n_outer - 1] - 2 * PI / period;
    AT(rows, *ndim - 1, n_outer - 1) = 1;
  } else {
    ok = ok && define(f, rows);
  }
  if (!(ok && all_finite(f, *ndim) && all_finite(rows.at, SIZE(rows)))) {
    refuse(*ndim, *ijac, f, dfdu);
    clear(rows);
  } else if (*ijac > 0) {
    EACH(j, *ndim)
      copy(COLUMN(by_u, j), COLUMN(rows, j < n + solved_for.count ? j : n + N_VARIED), *ndim);
  }
  if (*ijac > 1) give_parameter_derivatives(*ndim, COLUMN(rows, n), dfdp);
  free(rows.at);
}

void stpnt_(const int *ndim, double *u, double *par, const double *t) {
  require_size(*ndim);
  copy(u, outer, n_outer);
  EACH(i, kept.count)
    copy(u + kept_row(LOCKED, kept.at[i]), COLUMN(pop[LOCKED].y, kept.at[i]), pop[LOCKED].unknowns);
  EACH(i, solved_for.count) u[n_condensed + i] = parameters[solved_for.at[i]];
  if (has(wanted, HOPF)) u[*ndim - 1] = kappa;
  EACH(i, N_FREE) par[par_index[i]] = parameters[i];
}

/* AUTO calls this at each solution, which becomes the guess to fall back on. */
void pvls_(const int *ndim, const double *u, double *par) {
  bool ok = true, moved = false;
  initialise();
  EACH(i, solved_for.count) par[par_index[solved_for.at[i]]] = u[n_condensed + i];
  if (evaluated_u) {
    take_parameters(par, u + n_condensed, NULL);
    EACH(i, n_condensed) moved = moved || u[i] != evaluated_u[i];
    EACH(i, N_FREE) moved = moved || parameters[i] != latest.at[n_outer + i];
    if (moved) ok = condense(u);
    if (ok) assign(&accepted, &latest);
  }
  report(par);
  if (!ok) par[RECORD_INDEX] = 0;
}
