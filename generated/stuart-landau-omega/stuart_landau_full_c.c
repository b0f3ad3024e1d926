// stuart-landau, for AUTO-07p. Written by chimauto from
// dX/dt = X*I*omega + X*(-(I*delta*epsilon + 1)*Abs(X)**2 + 1)/epsilon + (mu*own(X) +
// nu*other(X))*exp(-I*alpha)
// PAR(1) is mu
// PAR(2) is nu
// PAR(3) is alpha
// PAR(4) is omega
// PAR(5) is epsilon
// PAR(6) is delta
// PAR(7) is D
// PAR(8) is omega_width

#include "../runtime/c/prelude.c"

// Indices count from 0 here: PAR(1) is par[0].
enum {
  HAS_DENSITY = 1,
  HAS_CONDITIONS = 0,
  N_FREE = 8,
  OMEGA_INDEX = 8,
  RECORD_INDEX = 14,
  IDLE_INDEX = 15,
};
const int par_index[] = {0, 1, 2, 3, 4, 5, 6, 7};
const int n_input[] = {14, 9};
const int n_output[] = {5, 7};
const int along[] = {-1, -1};

// The equations in the frame that turns at Omega.
static void oscillator(const double *input, double *output,
                       int inputs, double jacobian[][inputs]) {
  const double arg_X = input[0];
  const double abs_X = input[1];
  const double Omega_ = input[2];
  const double own_1 = input[3];
  const double own_2 = input[4];
  const double other_1 = input[5];
  const double other_2 = input[6];
  const double mu = input[7];
  const double nu = input[8];
  const double alpha = input[9];
  const double omega = input[10];
  const double epsilon = input[11];
  const double delta = input[12];
  const double D = input[13];
  const double t1 = power(abs_X, 2);
  const double t2 = power(abs_X, -1);
  const double t3 = alpha + arg_X;
  const double t4 = sin(t3);
  const double t5 = mu*own_1 + nu*other_1;
  const double t6 = t4*t5;
  const double t7 = cos(t3);
  const double t8 = mu*own_2 + nu*other_2;
  const double t9 = t5*t7;
  const double t10 = t4*t8;
  const double t11 = power(epsilon, -1);
  const double t12 = 1.0 - t1;
  const double t13 = cos(arg_X);
  const double t14 = abs_X*t13;
  const double t15 = sin(arg_X);
  const double t16 = abs_X*t15;
  const double t17 = -t10*t2 - t2*t9;
  const double t18 = power(t1, -1);
  const double t19 = mu*t4;
  const double t20 = mu*t7;
  const double t21 = nu*t4;
  const double t22 = nu*t7;
  const double t23 = t2*t4;
  const double t24 = -t6 + t7*t8;
  // d arg(X)/dt
  output[0] = -Omega_ - delta*t1 + omega - t2*t6 + t2*t7*t8;
  // d abs(X)/dt
  output[1] = abs_X*t11*t12 + t10 + t9;
  // contribution to the mean of re(X)
  output[2] = t14;
  // contribution to the mean of im(X)
  output[3] = t16;
  // diffusion
  output[4] = D;
  jacobian[0][0] = t17;
  jacobian[0][1] = -2.0*abs_X*delta + t18*t4*t5 - t18*t7*t8;
  jacobian[0][2] = -1.0;
  jacobian[0][3] = -t19*t2;
  jacobian[0][4] = t2*t20;
  jacobian[0][5] = -t2*t21;
  jacobian[0][6] = t2*t22;
  jacobian[0][7] = -own_1*t23 + own_2*t2*t7;
  jacobian[0][8] = -other_1*t23 + other_2*t2*t7;
  jacobian[0][9] = t17;
  jacobian[0][10] = 1.0;
  jacobian[0][12] = -t1;
  jacobian[1][0] = t24;
  jacobian[1][1] = -2.0*t1*t11 + t11*t12;
  jacobian[1][3] = t20;
  jacobian[1][4] = t19;
  jacobian[1][5] = t22;
  jacobian[1][6] = t21;
  jacobian[1][7] = own_1*t7 + own_2*t4;
  jacobian[1][8] = other_1*t7 + other_2*t4;
  jacobian[1][9] = t24;
  jacobian[1][11] = -abs_X*t12/power(epsilon, 2);
  jacobian[2][0] = -t16;
  jacobian[2][1] = t13;
  jacobian[3][0] = t14;
  jacobian[3][1] = t15;
  jacobian[4][13] = 1.0;
}

// The model's parameters, from the free ones.
static void node_parameters(const double *input, double *output,
                            int inputs, double jacobian[][inputs]) {
  const double mu = input[0];
  const double nu = input[1];
  const double alpha = input[2];
  const double omega = input[3];
  const double epsilon = input[4];
  const double delta = input[5];
  const double D = input[6];
  const double omega_width = input[7];
  const double x_omega = input[8];
  // mu
  output[0] = mu;
  // nu
  output[1] = nu;
  // alpha
  output[2] = alpha;
  // omega
  output[3] = omega + omega_width*x_omega;
  // epsilon
  output[4] = epsilon;
  // delta
  output[5] = delta;
  // D
  output[6] = D;
  jacobian[0][0] = 1.0;
  jacobian[1][1] = 1.0;
  jacobian[2][2] = 1.0;
  jacobian[3][3] = 1.0;
  jacobian[3][7] = x_omega;
  jacobian[3][8] = omega_width;
  jacobian[4][4] = 1.0;
  jacobian[5][5] = 1.0;
  jacobian[6][6] = 1.0;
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

#include "../runtime/c/full.c"

#include "../runtime/c/unused.c"
