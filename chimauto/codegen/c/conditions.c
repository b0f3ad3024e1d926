/* Minimally augmented conditions for bifurcations. Bordering the Schur complement of
   (Jacobian - s) gives a scalar g that vanishes where s is an eigenvalue.
     fold:            g(0) = 0
     Hopf:            (g(s) + g(-s))/2 = 0 and (g(s) - g(-s))/(2 s) = 0, with s^2 = -kappa
     Takens-Bogdanov: the same at kappa = 0 */
typedef struct { size_t rows, columns; complex_number *at; } complex_matrix;

/* Each node's part of the right vector for a unit of each input, and of the left for each part. */
typedef struct { complex_matrix right, left; } eliminated;

static complex_matrix new_complex(size_t rows, size_t columns) {
  return (complex_matrix){rows, columns, zeroed(rows * columns, sizeof(complex_number))};
}

static bool add_shifted(int p, complex_number s, complex_matrix small, eliminated *parts) {
  const group *g = &groups[p];
  node *this = &work[p];
  int n = g->unknowns, m = g->given.rows, r = g->targets.count, pivots[n];
  complex_matrix block = new_complex(n, n), coupling = new_complex(r, n);
  complex_matrix by_own = new_complex(r, m);
  bool ok = true;
  *parts = (eliminated){new_complex(n * m, g->nodes), new_complex(n * r, g->nodes)};
  EACH(k, g->nodes) {
    complex_matrix right = {n, m, COLUMN(parts->right, k)}, left = {n, r, COLUMN(parts->left, k)};
    linearise_block(p, k, this);
    EACH(i, r * m) by_own.at[i] += this->part_by_column.at[i];
    if (g->place[k] != NOTHING) continue;
    EACH(j, n) EACH(i, n) AT(block, i, j) = AT(this->rate_by_state, i, j);
    EACH(i, n) AT(block, i, i) -= s;
    EACH(i, n * m) right.at[i] = this->rate_by_column.at[i];
    EACH(c, r) EACH(i, n) AT(left, i, c) = AT(coupling, c, i) = AT(this->part_by_state, c, i);
    ok = complex_factor(n, this->split, block.at, pivots) && ok;
    complex_solve(false, n, this->split, block.at, pivots, m, right.at);
    complex_solve(true, n, this->split, block.at, pivots, r, left.at);
    complex_subtract(false, r, n, m, coupling.at, r, right.at, n, by_own.at, r);
  }
  EACH(j, n_outer) EACH(c, m) if (AT(g->chain, c, j) != 0)
    EACH(i, r) AT(small, g->targets.at[i], j) += AT(by_own, i, c) * AT(g->chain, c, j);
  free(block.at);
  free(coupling.at);
  free(by_own.at);
  return ok;
}

/* The Schur complement with every node's block shifted by s. */
static bool shifted(complex_number s, complex_matrix small, eliminated *parts) {
  bool ok = true;
  EACH(j, n_condensed) EACH(i, n_condensed) AT(small, i, j) =
      i < n_outer && j < n_outer ? AT(outer_terms, i, j) : AT(schur, i, j) - (i == j ? s : 0);
  EACH(p, n_groups) ok = add_shifted(p, s, small, &parts[p]) && ok;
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

/* A group's share of g's gradient, -w . (Jacobian's derivative) . v, and of dg/ds = w . v. */
static void add_gradient(int p, eliminated parts, const complex_number *v, const complex_number *w,
                         complex_number *gradient) {
  const group *g = &groups[p];
  int n = g->unknowns, m = g->given.rows, r = g->targets.count;
  complex_number left[n], right[n], pull[r + 1], push[g->columns], by_state[n], total[g->columns];
  EACH(c, g->columns) push[c] = total[c] = 0;
  EACH(j, n_outer) EACH(c, m) push[c] += AT(g->chain, c, j) * v[j];
  EACH(i, r) pull[i] = w[g->targets.at[i]];
  EACH(k, g->nodes) {
    int row = g->place[k];
    matrix response = {n, g->columns, COLUMN(latest.response[p], k)};
    EACH(i, n) {
      right[i] = row == NOTHING ? 0 : v[row + i];
      left[i] = row == NOTHING ? 0 : w[row + i];
    }
    if (row == NOTHING) {
      complex_subtract(false, n, m, 1, COLUMN(parts.right, k), n, push, m, right, n);
      complex_subtract(false, n, r, 1, COLUMN(parts.left, k), n, pull, r, left, n);
    }
    block_gradient(g, k, (vectors){left, right, pull, push}, by_state, total);
    if (row != NOTHING) EACH(i, n) gradient[row + i] = -by_state[i];
    else EACH(c, g->columns) EACH(i, n) total[c] -= by_state[i] * AT(response, i, c);
    EACH(i, n) gradient[n_condensed + N_VARIED] += left[i] * right[i];
  }
  EACH(j, n_outer + N_VARIED) EACH(c, g->columns)
    gradient[schur_column(j)] -= total[c] * AT(g->chain, c, j);
}

/* Set g[0], and its gradient after it. */
static bool test(complex_number s, bool new_borders, matrix borders, complex_number *g) {
  int n = n_condensed;
  complex_number v[n + 1], w[n + 1];
  complex_matrix small = new_complex(n, n);
  eliminated parts[n_groups];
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
  EACH(p, n_groups) {
    add_gradient(p, parts[p], v, w, g + 1);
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
