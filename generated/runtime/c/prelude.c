/* C11. No header comes before the model, so no macro can clash with the model's names. */
double sin(double), cos(double), tan(double), asin(double), acos(double), atan(double);
double sinh(double), cosh(double), tanh(double), asinh(double), acosh(double), atanh(double);
double exp(double), log(double), erf(double), sqrt(double), fabs(double);
double atan2(double, double), pow(double, double), copysign(double, double);

/* A model routine. It sets only those entries of the Jacobian that are not zero. */
typedef void routine(const double *input, double *output, int inputs, double jacobian[][inputs]);

static inline double power(double x, int n) {
  double product = 1;
  for (int left = n < 0 ? -n : n; left > 0; left /= 2, x *= x)
    if (left % 2) product *= x;
  return n < 0 ? 1 / product : product;
}
