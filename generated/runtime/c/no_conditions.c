/* Fixed points, with no condition for a bifurcation. */
static bool define(double *f, matrix rows) {
  if (wanted.count) fail("this file was generated without defining systems");
  return true;
}
