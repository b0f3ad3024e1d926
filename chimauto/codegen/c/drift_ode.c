/* A drifting node is the Ott/Antonsen equation for a = <exp(i angle)>. */
static void linearise(int p, int k, const double *y, node *this) {
  ode_node(p == LOCKED ? oscillator : reduced, p, k, y, this);
}
