/* Minimally augmented conditions for bifurcations. Bordering the Schur complement of
   (Jacobian - s) gives a scalar g that vanishes where s is an eigenvalue.
     fold:            g(0) = 0
     Hopf:            (g(s) + g(-s))/2 = 0 and (g(s) - g(-s))/(2 s) = 0, with s^2 = -kappa
     Takens-Bogdanov: the same at kappa = 0 */
typedef struct { size_t rows, columns; complex_number *at; } complex_matrix;

/* The nodes' parts of the right and left vectors, for each unit of their shared parts. */
typedef struct { complex_matrix right, left; } eliminated;

static complex_matrix new_complex(size_t rows, size_t columns) {
  return (complex_matrix){rows, columns, zeroed(rows * columns, sizeof(complex_number))};
}

/* The Schur complement with every node's block shifted by s. */
static bool shifted(complex_number s, complex_matrix small, eliminated *parts) {
  bool ok = true;
  EACH(j, n_condensed) EACH(i, n_condensed) AT(small, i, j) =
      i < n_outer && j < n_outer ? own_term(i, j) : AT(schur, i, j) - (i == j ? s : 0);
  EACH(p, 2) {
    node *this = &work[p];
    int n = pop[p].unknowns, pivots[n];
    complex_matrix block = new_complex(n, n), coupling = new_complex(n_outer, n);
    EACH(k, pop[p].nodes) if (kept_row(p, k) == NOTHING) {
      complex_matrix right = {n, n_outer, COLUMN(parts[p].right, k)};
      complex_matrix left = {n, n_outer, COLUMN(parts[p].left, k)};
      linearise_block(p, k, this);
      EACH(j, n) EACH(i, n) AT(block, i, j) = AT(this->rate_by_state, i, j);
      EACH(i, n) AT(block, i, i) -= s;
      EACH(c, n_outer) EACH(i, n) {
        AT(right, i, c) = AT(this->rate_by_column, i, c);
        AT(left, i, c) = AT(coupling, c, i) = AT(this->part_by_state, c, i);
      }
      ok = complex_factor(n, this->split, block.at, pivots) && ok;
      complex_solve(false, n, this->split, block.at, pivots, n_outer, right.at);
      complex_solve(true, n, this->split, block.at, pivots, n_outer, left.at);
      complex_subtract(false, n_outer, n, n_outer, coupling.at, n_outer, right.at, n, small.at,
                       n_condensed);
    }
    free(block.at);
    free(coupling.at);
  }
  return ok;
}

static bool bordered(complex_matrix small, matrix borders, complex_number *v, complex_number *w) {
  int n = n_condensed, pivots[n + 1];
  complex_matrix a = new_complex(n + 1, n + 1);
  EACH(j, n) {
    EACH(i, n) AT(a, i, j) = AT(small, i, j);
    AT(a, j, n) = AT(borders, j, 0);
    AT(a, n, j) = AT(borders, j, 1);
  }
  EACH(i, n + 1) v[i] = w[i] = i == n;
  bool ok = complex_factor(n + 1, n + 1, a.at, pivots);
  complex_solve(false, n + 1, n + 1, a.at, pivots, 1, v);
  complex_solve(true, n + 1, n + 1, a.at, pivots, 1, w);
  free(a.at);
  return ok;
}

/* One node's share of g's gradient, whose last entry is the derivative by s. */
static void add_node(int p, int k, eliminated part, const complex_number *v,
                     const complex_number *w, complex_number *gradient) {
  int n = pop[p].unknowns, row = kept_row(p, k), m = n_outer;
  matrix response = {n, m + N_VARIED, COLUMN(latest.response[p], k)};
  complex_number left[n], right[n], by_state[n], by_column[m + N_VARIED];
  EACH(i, n) {
    right[i] = row == NOTHING ? 0 : v[row + i];
    left[i] = row == NOTHING ? 0 : w[row + i];
  }
  if (row == NOTHING) {
    complex_subtract(false, n, m, 1, COLUMN(part.right, k), n, v, m, right, n);
    complex_subtract(false, n, m, 1, COLUMN(part.left, k), n, w, m, left, n);
  }
  block_gradient(p, k, (vectors){left, right, w, v}, by_state, by_column);
  if (row != NOTHING) EACH(i, n) gradient[row + i] = -by_state[i];
  else EACH(c, m + N_VARIED) EACH(i, n) by_column[c] -= by_state[i] * AT(response, i, c);
  EACH(c, m + N_VARIED) gradient[schur_column(c)] -= by_column[c];
  EACH(i, n) gradient[n_condensed + N_VARIED] += left[i] * right[i];
}

/* Set g[0], and its gradient after it. */
static bool test(complex_number s, bool new_borders, matrix borders, complex_number *g) {
  int n = n_condensed;
  complex_number v[n + 1], w[n + 1];
  complex_matrix small = new_complex(n, n);
  eliminated parts[2];
  EACH(p, 2) {
    parts[p].right = new_complex(pop[p].unknowns * n_outer, pop[p].nodes);
    parts[p].left = new_complex(pop[p].unknowns * n_outer, pop[p].nodes);
  }
  bool ok = shifted(s, small, parts);
  /* Any real borders give the same zeros. Those along the null vectors are best conditioned. */
  EACH(round, new_borders ? 3 : 1) {
    if (new_borders) EACH(side, 2) {
      double *border = COLUMN(borders, side);
      EACH(i, n) border[i] = round ? creal(side ? v[i] : w[i]) : sin(power(i + 1, 2));
      double length = distance(n, border, NULL);
      EACH(i, n) border[i] /= length;
    }
    ok = bordered(small, borders, v, w) && ok;
  }
  EACH(i, n + N_VARIED + 2) g[i] = i ? 0 : v[n];
  EACH(p, 2) {
    EACH(k, pop[p].nodes) add_node(p, k, parts[p], v, w, g + 1);
    free(parts[p].right.at);
    free(parts[p].left.at);
  }
  free(small.at);
  return ok;
}

/* Fill the rows after the condensed ones. Their columns are the condensed unknowns, the varied
   parameters, and kappa. */
static bool define(double *f, matrix rows) {
  int last = n_condensed + N_VARIED + 1, row = n_condensed;
  complex_number plus[last + 1], minus[last + 1], even[last + 1], odd[last + 1];
  double entries[2 * n_condensed];
  matrix borders = {n_condensed, 2, entries};
  bool ok = true;
  EACH(c, wanted.count) {
    complex_number s = wanted.at[c] == TAKENS_BOGDANOV ? 1e-8 * I : 0;
    if (wanted.at[c] == HOPF) s = csqrt(fabs(kappa) > 1e-10 ? -kappa : -1e-10);
    ok = test(s, true, borders, plus) && ok;
    if (creal(s) != 0) ok = test(-s, false, borders, minus) && ok;
    else EACH(i, last + 1) minus[i] = conj(plus[i]);
    EACH(i, last + 1) even[i] = (plus[i] + minus[i]) / 2;
    f[row] = creal(even[0]);
    EACH(j, last - 1) AT(rows, row, j) = creal(even[1 + j]);
    row++;
    if (wanted.at[c] == FOLD) continue;
    EACH(i, last + 1) odd[i] = (plus[i] - minus[i]) / (2 * s);
    f[row] = creal(odd[0]);
    EACH(j, last - 1) AT(rows, row, j) = creal(odd[1 + j]);
    AT(rows, row, last - 1) = creal((odd[0] - even[last]) / (2 * s * s));
    AT(rows, row - 1, last - 1) = -creal(odd[last]) / 2;
    row++;
  }
  return ok;
}
