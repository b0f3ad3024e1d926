// kuramoto, for AUTO-07p. Written by chimauto from
// dtheta/dt = omega - (mu*re(own(exp(I*theta))) + nu*re(other(exp(I*theta))))*sin(theta + alpha) +
// (mu*im(own(exp(I*theta))) + nu*im(other(exp(I*theta))))*cos(theta + alpha)
// PAR(1) is mu
// PAR(2) is nu
// PAR(3) is alpha
// PAR(4) is omega
// PAR(5) is nu_width

#include "../runtime/c/prelude.c"

// Indices count from 0 here: PAR(1) is par[0].
enum {
  HAS_DENSITY = 0,
  HAS_CONDITIONS = 0,
  N_FREE = 5,
  OMEGA_INDEX = 5,
  RECORD_INDEX = 6,
  IDLE_INDEX = 7,
};
const int par_index[] = {0, 1, 2, 3, 4};
const int n_input[] = {10, 11, 6};
const int n_output[] = {4, 5, 4};
const int along[] = {-1, -1, -1};

// The equations in the frame that turns at Omega.
static void oscillator(const double *input, double *output,
                       int inputs, double jacobian[][inputs]) {
  const double theta = input[0];
  const double Omega_ = input[1];
  const double own_1 = input[2];
  const double own_2 = input[3];
  const double other_1 = input[4];
  const double other_2 = input[5];
  const double mu = input[6];
  const double nu = input[7];
  const double alpha = input[8];
  const double omega = input[9];
  const double t1 = alpha + theta;
  const double t2 = sin(t1);
  const double t3 = mu*own_1 + nu*other_1;
  const double t4 = cos(t1);
  const double t5 = mu*own_2 + nu*other_2;
  const double t6 = cos(theta);
  const double t7 = sin(theta);
  const double t8 = -t2*t5 - t3*t4;
  // d theta/dt
  output[0] = -Omega_ + omega - t2*t3 + t4*t5;
  // contribution to the mean of re(exp(I*theta))
  output[1] = t6;
  // contribution to the mean of im(exp(I*theta))
  output[2] = t7;
  // diffusion
  output[3] = 0.0;
  jacobian[0][0] = t8;
  jacobian[0][1] = -1.0;
  jacobian[0][2] = -mu*t2;
  jacobian[0][3] = mu*t4;
  jacobian[0][4] = -nu*t2;
  jacobian[0][5] = nu*t4;
  jacobian[0][6] = -own_1*t2 + own_2*t4;
  jacobian[0][7] = -other_1*t2 + other_2*t4;
  jacobian[0][8] = t8;
  jacobian[0][9] = 1.0;
  jacobian[1][0] = -t7;
  jacobian[2][0] = t6;
}

// The Ott/Antonsen reduction in the frame that turns at Omega.
static void reduced(const double *input, double *output,
                    int inputs, double jacobian[][inputs]) {
  const double re_a = input[0];
  const double im_a = input[1];
  const double Omega_ = input[2];
  const double own_1 = input[3];
  const double own_2 = input[4];
  const double other_1 = input[5];
  const double other_2 = input[6];
  const double mu = input[7];
  const double nu = input[8];
  const double alpha = input[9];
  const double omega = input[10];
  const double t1 = Omega_ - omega;
  const double t2 = sin(alpha);
  const double t3 = mu*own_1 + nu*other_1;
  const double t4 = cos(alpha);
  const double t5 = mu*own_2 + nu*other_2;
  const double t6 = t2*t3 - t4*t5;
  const double t7 = -t6;
  const double t8 = im_a*t7;
  const double t9 = -t2*t5 - t3*t4;
  const double t10 = power(im_a, 2);
  const double t11 = power(re_a, 2);
  const double t12 = -t10 + t11 - 1.0;
  const double t13 = t12/2.0;
  const double t14 = im_a*re_a*t9;
  const double t15 = -t10 + t11 + 1.0;
  const double t16 = t15/2.0;
  const double t17 = re_a*t9 - t8;
  const double t18 = -Omega_ + im_a*t9 + omega + re_a*t7;
  const double t19 = im_a*re_a;
  const double t20 = mu*t19;
  const double t21 = t2*t20;
  const double t22 = mu*t13;
  const double t23 = t20*t4;
  const double t24 = nu*t19;
  const double t25 = t2*t24;
  const double t26 = nu*t13;
  const double t27 = t24*t4;
  const double t28 = -own_1*t2 + own_2*t4;
  const double t29 = -own_1*t4 - own_2*t2;
  const double t30 = -other_1*t2 + other_2*t4;
  const double t31 = -other_1*t4 - other_2*t2;
  // d re(a)/dt
  output[0] = im_a*t1 - re_a*t8 + t13*t9;
  // d im(a)/dt
  output[1] = -re_a*t1 + t14 + t16*t7;
  // contribution to the mean of re(exp(I*theta))
  output[2] = re_a;
  // contribution to the mean of im(exp(I*theta))
  output[3] = im_a;
  // diffusion
  output[4] = 0.0;
  jacobian[0][0] = t17;
  jacobian[0][1] = -t18;
  jacobian[0][2] = im_a;
  jacobian[0][3] = t21 - t22*t4;
  jacobian[0][4] = -t2*t22 - t23;
  jacobian[0][5] = t25 - t26*t4;
  jacobian[0][6] = -t2*t26 - t27;
  jacobian[0][7] = t12*t29/2.0 - t19*t28;
  jacobian[0][8] = t12*t31/2.0 - t19*t30;
  jacobian[0][9] = t12*t6/2.0 - t14;
  jacobian[0][10] = -im_a;
  jacobian[1][0] = t18;
  jacobian[1][1] = t17;
  jacobian[1][2] = -re_a;
  jacobian[1][3] = -mu*t16*t2 - t23;
  jacobian[1][4] = mu*t15*t4/2.0 - t21;
  jacobian[1][5] = -nu*t16*t2 - t27;
  jacobian[1][6] = nu*t15*t4/2.0 - t25;
  jacobian[1][7] = t16*t28 + t19*t29;
  jacobian[1][8] = t16*t30 + t19*t31;
  jacobian[1][9] = t16*t9 + t19*t6;
  jacobian[1][10] = re_a;
  jacobian[2][0] = 1.0;
  jacobian[3][1] = 1.0;
}

// The model's parameters, from the free ones.
static void node_parameters(const double *input, double *output,
                            int inputs, double jacobian[][inputs]) {
  const double mu = input[0];
  const double nu = input[1];
  const double alpha = input[2];
  const double omega = input[3];
  const double nu_width = input[4];
  const double x_nu = input[5];
  // mu
  output[0] = mu;
  // nu
  output[1] = nu + nu_width*x_nu;
  // alpha
  output[2] = alpha;
  // omega
  output[3] = omega;
  jacobian[0][0] = 1.0;
  jacobian[1][1] = 1.0;
  jacobian[1][4] = x_nu;
  jacobian[1][5] = nu_width;
  jacobian[2][2] = 1.0;
  jacobian[3][3] = 1.0;
}

// The routines by number, as start.dat and the tables above know them.
routine *const routines[] = {oscillator, reduced, node_parameters};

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
