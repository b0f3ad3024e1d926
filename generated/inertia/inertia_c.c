// inertia, for AUTO-07p. Written by chimauto from
// dtheta/dt = u
// du/dt = (omega - u - (mu*re(own(exp(I*theta))) + nu*re(other(exp(I*theta))))*sin(theta + alpha) +
// (mu*im(own(exp(I*theta))) + nu*im(other(exp(I*theta))))*cos(theta + alpha))/m
// PAR(1) is mu
// PAR(2) is nu
// PAR(3) is alpha
// PAR(4) is omega
// PAR(5) is m
// PAR(6) is D
// PAR(7) is omega_width

#include "../runtime/c/prelude.c"

// Indices count from 0 here: PAR(1) is par[0].
enum {
  HAS_DENSITY = 1,
  HAS_CONDITIONS = 0,
  N_FREE = 7,
  OMEGA_INDEX = 7,
  RECORD_INDEX = 8,
  IDLE_INDEX = 14,
};
const int par_index[] = {0, 1, 2, 3, 4, 5, 6};
const int n_input[] = {13, 8};
const int n_output[] = {5, 6};
const int along[] = {-1, -1};

// The equations in the frame that turns at Omega.
static void oscillator(const double *input, double *output,
                       int inputs, double jacobian[][inputs]) {
  const double theta = input[0];
  const double u = input[1];
  const double Omega_ = input[2];
  const double own_1 = input[3];
  const double own_2 = input[4];
  const double other_1 = input[5];
  const double other_2 = input[6];
  const double mu = input[7];
  const double nu = input[8];
  const double alpha = input[9];
  const double omega = input[10];
  const double m = input[11];
  const double D = input[12];
  const double t1 = -u;
  const double t2 = power(m, -1);
  const double t3 = alpha + theta;
  const double t4 = cos(t3);
  const double t5 = mu*own_2 + nu*other_2;
  const double t6 = sin(t3);
  const double t7 = mu*own_1 + nu*other_1;
  const double t8 = omega + t1 + t4*t5 - t6*t7;
  const double t9 = cos(theta);
  const double t10 = sin(theta);
  const double t11 = t2*(-t4*t7 - t5*t6);
  const double t12 = mu*t2;
  const double t13 = nu*t2;
  // d theta/dt
  output[0] = -Omega_ - t1;
  // d u/dt
  output[1] = t2*t8;
  // contribution to the mean of re(exp(I*theta))
  output[2] = t9;
  // contribution to the mean of im(exp(I*theta))
  output[3] = t10;
  // diffusion
  output[4] = D;
  jacobian[0][1] = 1.0;
  jacobian[0][2] = -1.0;
  jacobian[1][0] = t11;
  jacobian[1][1] = -t2;
  jacobian[1][3] = -t12*t6;
  jacobian[1][4] = t12*t4;
  jacobian[1][5] = -t13*t6;
  jacobian[1][6] = t13*t4;
  jacobian[1][7] = t2*(-own_1*t6 + own_2*t4);
  jacobian[1][8] = t2*(-other_1*t6 + other_2*t4);
  jacobian[1][9] = t11;
  jacobian[1][10] = t2;
  jacobian[1][11] = -t8/power(m, 2);
  jacobian[2][0] = -t10;
  jacobian[3][0] = t9;
  jacobian[4][12] = 1.0;
}

// The model's parameters, from the free ones.
static void node_parameters(const double *input, double *output,
                            int inputs, double jacobian[][inputs]) {
  const double mu = input[0];
  const double nu = input[1];
  const double alpha = input[2];
  const double omega = input[3];
  const double m = input[4];
  const double D = input[5];
  const double omega_width = input[6];
  const double x_omega = input[7];
  // mu
  output[0] = mu;
  // nu
  output[1] = nu;
  // alpha
  output[2] = alpha;
  // omega
  output[3] = omega + omega_width*x_omega;
  // m
  output[4] = m;
  // D
  output[5] = D;
  jacobian[0][0] = 1.0;
  jacobian[1][1] = 1.0;
  jacobian[2][2] = 1.0;
  jacobian[3][3] = 1.0;
  jacobian[3][6] = x_omega;
  jacobian[3][7] = omega_width;
  jacobian[4][4] = 1.0;
  jacobian[5][5] = 1.0;
}

// The routines by number, as start.dat and the tables above know them.
routine *const routines[] = {oscillator, node_parameters};

#include "../runtime/c/arrays.c"

#include "../runtime/c/gauss.c"

#include "../runtime/c/setup.c"

#include "../runtime/c/node.c"

#include "../runtime/c/point.c"

#include "../runtime/c/density.c"

#include "../runtime/c/kinds.c"

#include "../runtime/c/orbit.c"

#include "../runtime/c/lu_plain.c"

#include "../runtime/c/triangular.c"

#include "../runtime/c/condensed.c"

#include "../runtime/c/no_conditions.c"

#include "../runtime/c/algebraic.c"

#include "../runtime/c/unused.c"
