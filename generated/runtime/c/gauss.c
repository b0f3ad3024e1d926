/* Gauss quadrature. */

/* The orthonormal polynomial of degree n and its slope. Returns the lower ones' sum of squares. */
static double orthonormal(int n, const double *centre, const double *link, double x, double *now) {
  double older[2] = {0, 0}, total = 0;
  now[0] = 1;
  now[1] = 0;
  EACH(j, n) {
    double next[2] = {((x - centre[j]) * now[0] - link[j] * older[0]) / link[j + 1],
                      ((x - centre[j]) * now[1] + now[0] - link[j] * older[1]) / link[j + 1]};
    total += now[0] * now[0];
    copy(older, now, 2);
    copy(now, next, 2);
  }
  return total;
}

/* Nodes and weights for the density (1 - x)^a (1 + x)^b, by Newton's method with deflation.
   Started left of every remaining root of a real-rooted polynomial, it finds the leftmost. */
static void gauss_jacobi(double a, double b, int n, double *x, double *weight) {
  double centre[n + 1], link[n + 1], value[2];
  centre[0] = (b - a) / (a + b + 2);
  link[0] = 0;
  for (int k = 1; k <= n; k++) {
    double s = 2 * k + a + b, square = 4 * k * (k + a) * (k + b) / (s * s * (s + 1));
    centre[k] = (b * b - a * a) / (s * (s + 2));
    link[k] = sqrt(k > 1 ? square * (k + a + b) / (s - 1) : square);
  }
  EACH(k, n) {
    x[k] = k ? x[k - 1] + 0.1 / n / n : -1;
    EACH(iteration, 1000) {
      double found = 0;
      EACH(j, k) found += 1 / (x[k] - x[j]);
      orthonormal(n, centre, link, x[k], value);
      double change = value[0] / (value[1] - value[0] * found);
      x[k] -= change;
      if (fabs(change) < 1e-14) break;
    }
    weight[k] = 1 / orthonormal(n, centre, link, x[k], value);
  }
}
