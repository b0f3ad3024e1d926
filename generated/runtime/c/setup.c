/* The system's groups of nodes, its resolution and its starting state, read from start.dat.
   Given the shared unknowns, every node is independent. Each shared equation is a weighted sum of
   nodes' parts, less `own_terms` times the shared unknowns. */

/* Derivatives are by "columns": the outer unknowns, then up to three varied parameters. */
enum { N_VARIED = 3, BY_TURN = -2, PERIOD_INDEX = 10 };
enum { FOLD, HOPF, TAKENS_BOGDANOV };

/* Nodes that obey one kernel. It takes `rows` coordinates, `reads` shared inputs and `constants`,
   which the routine `settings` makes of the free parameters and a node's position. It gives
   rates, `fields` parts in the shared equations, a density's damping if it has one, and a
   diffusion. */
typedef struct {
  int kind, kernel, settings, rows, width, nodes, reads, constants, fields;
  bool pins; /* whether a node's angle is one more part, which holds the mean angle at 0 */
  matrix position, feeds;
  matrix first, second; /* derivatives on a grid of `width` angles */
  matrix modulus;       /* |d/d angle| on that grid, with no rows unless there is a damping */
  double *weight;
  list adds_to; /* each part's shared equation */
  int *place;   /* where each node begins in the condensed U, or NOTHING */
  /* Over a whole orbit a node has rows x times x width unknowns. It sees only the `given` inputs
     at every time, and any frequency. Those and the varied parameters are its own columns, which
     are `chain` times the system's. Its parts go to the outer equations `targets`. */
  int unknowns, columns;
  matrix y, given, chain;
  list targets;
} group;

static group *groups;
/* `outer` is the shared unknowns at every time, and then a breathing orbit's frequency.
   `outer_terms` is the outer equations' linear term in them. */
static double *outer;
static matrix own_terms, outer_terms;
static double turn, parameters[N_FREE + 1], kappa; /* `turn` is the frame's angle at one time */
static int n_groups, n_shared, n_outer, n_condensed, times, pin;
static int varied[N_VARIED] = {NOTHING, NOTHING, NOTHING};
static bool rotating;
static double *pace, *phase_condition;
static matrix by_time;
/* Conditions for bifurcations, and the free parameters that they turn into unknowns. Each column
   of `linear` is one more condition: a row on the outer unknowns, then the value that it gives. */
static list wanted, solved_for;
static matrix linear;
/* The full form's frame, where no group pins it: the unknown that it fixes, and its row. */
static list given_anchor;
static matrix frame;
static FILE *record_file; /* when chimauto drives the run */

static int frequencies(void) { return times > 1 && !rotating; }

/* The matrix that differentiates a periodic function's values on an odd grid. */
static matrix differentiation(int n) {
  matrix m = new_matrix(n, n);
  EACH(j, n) EACH(i, n) {
    int apart = (i - j + n) % n;
    if (apart) AT(m, i, j) = (apart % 2 ? -1 : 1) / (2 * sin(PI * apart / n));
  }
  return m;
}

/* The one that multiplies each harmonic by its number. */
static matrix modulus_of_derivative(int n) {
  matrix m = new_matrix(n, n);
  EACH(j, n) EACH(i, n) {
    double half = PI * (i - j) / n, top = ((i - j) % 2 ? -1 : 1) * cos(half) - 1;
    AT(m, i, j) = i == j ? (n * n - 1) / (4.0 * n) : top / (2 * n * sin(half) * sin(half));
  }
  return m;
}

/* The next word that is not in a comment. */
static const char *read_word(FILE *file) {
  static char word[64];
  while (fscanf(file, "%63s", word) == 1) {
    if (word[0] != '#') return word;
    for (int c = 0; c != '\n' && c != EOF;) c = fgetc(file);
  }
  fail("start.dat is cut short");
  return word;
}

static double read_number(FILE *file) {
  char *end;
  double value = strtod(read_word(file), &end);
  if (*end) fail("start.dat has a word where a number should be");
  return value;
}

static int read_count(FILE *file) {
  double value = read_number(file);
  if (!(value >= 0 && value < 1e9) || value != floor(value)) fail("start.dat has a bad count");
  return (int)value;
}

static double *read_numbers(FILE *file, double *values, int count) {
  EACH(i, count) values[i] = read_number(file);
  return values;
}

/* The file counts from 1, and this code from 0. */
static list read_list(FILE *file) {
  list found = {read_count(file), NULL};
  found.at = zeroed(found.count, sizeof(int));
  EACH(i, found.count) found.at[i] = read_count(file) - 1;
  return found;
}

static matrix read_matrix(FILE *file, int rows, int columns) {
  matrix found = new_matrix(rows, columns);
  read_numbers(file, found.at, SIZE(found));
  return found;
}

static void require_fit(bool fits) {
  if (!fits) fail("start.dat does not fit the equations");
}

static int read_routine(FILE *file) {
  int number = read_count(file);
  require_fit(number > 0 && number <= (int)(sizeof routines / sizeof *routines));
  return number - 1;
}

static void read_group(FILE *file, group *g) {
  g->kind = read_count(file) - 1;
  g->kernel = read_routine(file);
  g->settings = read_routine(file);
  g->rows = read_count(file);
  g->width = read_count(file);
  g->nodes = read_count(file);
  g->pins = read_count(file);
  bool is_alike = read_count(file), is_jacobi = read_count(file);
  g->constants = n_output[g->settings];
  g->reads = n_input[g->kernel] - g->rows - g->constants;
  int spreads = n_input[g->settings] - N_FREE;
  g->adds_to = read_list(file);
  g->fields = g->adds_to.count - g->pins;
  int dampings = n_output[g->kernel] - g->rows - g->fields - 1;
  require_fit(dampings >= 0 && dampings <= (g->width > 1) && g->reads >= 0 && spreads >= is_jacobi);
  g->feeds = read_matrix(file, g->reads, n_shared);
  g->unknowns = g->rows * times * g->width;
  list kept = read_list(file);
  g->place = zeroed(g->nodes, sizeof(int));
  EACH(k, g->nodes) g->place[k] = NOTHING;
  EACH(i, kept.count) {
    require_fit(kept.at[i] >= 0 && kept.at[i] < g->nodes);
    g->place[kept.at[i]] = n_condensed;
    n_condensed += g->unknowns;
  }
  g->y = new_matrix(g->unknowns, g->nodes);
  EACH(k, g->nodes) {
    if (k && is_alike) copy(COLUMN(g->y, k), g->y.at, g->unknowns);
    else read_numbers(file, COLUMN(g->y, k), g->unknowns);
  }
  g->position = new_matrix(spreads, g->nodes);
  g->weight = zeroed(g->nodes, sizeof(double));
  if (is_jacobi) {
    double a = read_number(file), b = read_number(file);
    gauss_jacobi(a, b, g->nodes, g->position.at, g->weight);
  } else EACH(k, g->nodes) {
    read_numbers(file, COLUMN(g->position, k), spreads);
    g->weight[k] = read_number(file);
  }
  g->first = differentiation(g->width);
  g->second = new_matrix(g->width, g->width);
  add_product(g->first, g->first, g->second);
  g->modulus = modulus_of_derivative(dampings * g->width);
}

/* Repeat what holds at one time for all `times`, and add a breathing orbit's phase condition. */
static void lay_out(void) {
  n_outer = n_shared * times + frequencies();
  outer_terms = new_matrix(n_outer, n_outer);
  EACH(t, times) {
    EACH(j, n_shared) EACH(i, n_shared)
      AT(outer_terms, t + times * i, t + times * j) = -AT(own_terms, i, j);
    if (n_shared && frequencies())
      AT(outer_terms, n_outer - 1, pin * times + t) = phase_condition[t];
  }
  EACH(p, n_groups) {
    group *g = &groups[p];
    int parts = g->adds_to.count * times, inputs = g->reads * times;
    g->unknowns = g->rows * times * g->width;
    g->columns = inputs + frequencies() + N_VARIED;
    g->chain = new_matrix(g->columns, n_outer + N_VARIED);
    g->given = new_matrix(g->columns - N_VARIED, 1);
    EACH(t, times) EACH(j, n_shared) EACH(i, g->reads)
      AT(g->chain, t + times * i, t + times * j) = AT(g->feeds, i, j);
    EACH(i, g->columns - inputs) AT(g->chain, inputs + i, n_shared * times + i) = 1;
    /* A plain system has no shared unknown to pin, so the phase condition is its node's part. */
    g->targets.count = parts + (n_shared ? 0 : frequencies());
    g->targets.at = zeroed(g->targets.count, sizeof(int));
    EACH(i, g->targets.count)
      g->targets.at[i] = i < parts ? i % times + times * g->adds_to.at[i / times] : n_outer - 1;
  }
}

static void load(void) {
  FILE *file = fopen("start.dat", "r");
  if (!file) fail("start.dat is missing from the working directory");
  n_groups = read_count(file);
  n_shared = read_count(file);
  times = read_count(file);
  rotating = read_count(file);
  pin = read_count(file);
  int n_linear = read_count(file);
  if (read_count(file) && !(record_file = fopen("states.bin", "wb")))
    fail("states.bin cannot be written");
  n_condensed = n_outer = n_shared * times + frequencies();
  wanted = read_list(file);
  solved_for = read_list(file);
  linear = read_matrix(file, n_outer + 1, n_linear);
  read_numbers(file, parameters, N_FREE);
  outer = read_matrix(file, n_outer, 1).at;
  kappa = read_number(file);
  pace = read_matrix(file, times, 1).at;
  phase_condition = read_matrix(file, times, 1).at;
  own_terms = read_matrix(file, n_shared, n_shared);
  by_time = differentiation(times);
  groups = zeroed(n_groups, sizeof(group));
  EACH(p, n_groups) read_group(file, &groups[p]);
  int unknowns = 0;
  EACH(p, n_groups) unknowns += SIZE(groups[p].y) / times;
  frame = new_matrix(unknowns, 1);
  given_anchor = read_list(file);
  if (given_anchor.count) read_numbers(file, frame.at, unknowns);
  fclose(file);
  lay_out();
}

/* Give every group its inputs, from the outer unknowns. */
static void feed(void) {
  EACH(p, n_groups) {
    group *g = &groups[p];
    clear(g->given);
    EACH(j, n_outer) EACH(i, (int)g->given.rows) g->given.at[i] += AT(g->chain, i, j) * outer[j];
  }
}

/* From derivatives by a group's own columns to those by the system's. The caller frees them. */
static matrix chained(const group *g, matrix own) {
  matrix whole = new_matrix(own.rows, n_outer + N_VARIED);
  add_product(own, g->chain, whole);
  return whole;
}

/* Take the free parameters from AUTO's PAR and from the end of U, and note which are varied. */
static void take_parameters(const double *par, const double *last_of_u, const int *icp) {
  EACH(i, N_FREE) parameters[i] = par[par_index[i]];
  EACH(i, solved_for.count) parameters[solved_for.at[i]] = last_of_u[i];
  if (has(wanted, HOPF)) kappa = last_of_u[solved_for.count];
  if (!icp) return;
  EACH(c, N_VARIED) {
    varied[c] = c < solved_for.count ? solved_for.at[c] : NOTHING;
    if (c >= solved_for.count)
      EACH(i, N_FREE) if (par_index[i] == icp[c - solved_for.count] - 1) varied[c] = i;
  }
}

static void give_parameter_derivatives(size_t ndim, const double *by_varied, double *dfdp) {
  clear((matrix){ndim, 1, dfdp + ndim * IDLE_INDEX});
  EACH(c, N_VARIED)
    if (varied[c] >= 0) copy(dfdp + ndim * par_index[varied[c]], by_varied + ndim * c, ndim);
}

/* Report Omega and the period in PAR. If asked, also append the whole state to states.bin, at
   full precision, and number it in PAR so that it can be paired with its entry in fort.8. */
static void report(double *par) {
  static int records;
  par[OMEGA_INDEX] = 0;
  if (n_shared) EACH(t, times) par[OMEGA_INDEX] += outer[t] / times;
  if (times > 1) {
    par[PERIOD_INDEX] = rotating ? 0 : 2 * PI / outer[n_outer - 1];
    if (rotating) EACH(t, times) par[PERIOD_INDEX] += 2 * PI / fabs(outer[t]) / times;
  }
  if (!record_file) return;
  EACH(p, n_groups) fwrite(groups[p].y.at, sizeof(double), SIZE(groups[p].y), record_file);
  fwrite(outer, sizeof(double), n_outer, record_file);
  fwrite(parameters, sizeof(double), N_FREE, record_file);
  fwrite(&kappa, sizeof(double), 1, record_file);
  if (fflush(record_file) || ferror(record_file)) fail("states.bin cannot be written");
  par[RECORD_INDEX] = ++records;
}

/* A residual that no step can converge on. AUTO does not test for NaN. */
static void refuse(int ndim, int ijac, double *f, double *dfdu) {
  matrix by_u = {ndim, ndim, dfdu};
  EACH(i, ndim) f[i] = 1e6;
  if (ijac == 0) return;
  clear(by_u);
  EACH(i, ndim) AT(by_u, i, i) = 1;
}
