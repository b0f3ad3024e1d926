/* One node at one time, of any kind. Its unknowns are `y`, and it reads the inputs `shared`.
   A kind is not called if the model has no use for it, which spares the compiler. */
enum { POINT_KIND, DENSITY_KIND };

static void linearise(const group *g, int k, const double *y, const double *shared, node *this) {
  prepare(g->rows * g->width, g->adds_to.count, g->reads + N_VARIED, this);
  if (g->kind == POINT_KIND) point_node(g, k, y, shared, this);
  else if (HAS_DENSITY && g->kind == DENSITY_KIND) density_node(g, k, y, shared, this);
  else require_fit(false);
}

/* The gradient for the `vectors`. It sets `by_state`, and adds to `by_column`. Only files with
   conditions call it. */
static inline void node_gradient(const group *g, int k, const double *y, const double *shared,
                                 vectors v, double complex *by_state, double complex *by_column) {
  if (g->kind == POINT_KIND) point_gradient(g, k, y, shared, v, by_state, by_column);
  else if (HAS_DENSITY && g->kind == DENSITY_KIND)
    density_gradient(g, k, y, shared, v, by_state, by_column);
}
