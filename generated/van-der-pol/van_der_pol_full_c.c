// van-der-pol, for AUTO-07p. Written by chimauto from
// dx/dt = y
// dy/dt = epsilon*y*(1 - x**2) + mu*(b*(-x + own(x)) + c*(-y + own(y))) + nu*(b*(-x + other(x)) +
// c*(-y + other(y))) - x
// PAR(1) is mu
// PAR(2) is nu
// PAR(3) is epsilon
// PAR(4) is b
// PAR(5) is c
// PAR(6) is D
// PAR(7) is b_width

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
  const double arg_x_y = input[0];
  const double abs_x_y = input[1];
  const double Omega = input[2];
  const double own_1 = input[3];
  const double own_2 = input[4];
  const double other_1 = input[5];
  const double other_2 = input[6];
  const double mu = input[7];
  const double nu = input[8];
  const double epsilon = input[9];
  const double b = input[10];
  const double c = input[11];
  const double D = input[12];
  const double t1 = sin(arg_x_y);
  const double t2 = power(t1, 2);
  const double t3 = cos(arg_x_y);
  const double t4 = power(abs_x_y, -1);
  const double t5 = abs_x_y*t3;
  const double t6 = abs_x_y*t1;
  const double t7 = power(abs_x_y, 2);
  const double t8 = power(t3, 2);
  const double t9 = t7*t8;
  const double t10 = 1.0 - t9;
  const double t11 = epsilon*t10;
  const double t12 = own_1 - t5;
  const double t13 = own_2 - t6;
  const double t14 = b*t12 + c*t13;
  const double t15 = other_1 - t5;
  const double t16 = other_2 - t6;
  const double t17 = b*t15 + c*t16;
  const double t18 = mu*t14 + nu*t17 + t11*t6 - t5;
  const double t19 = t1*t18;
  const double t20 = t1*t3;
  const double t21 = 2.0*epsilon;
  const double t22 = b*t6 - c*t5;
  const double t23 = power(abs_x_y, 3)*t2*t21*t3 + mu*t22 + nu*t22 + t11*t5 + t6;
  const double t24 = b*t3;
  const double t25 = c*t1;
  const double t26 = -t24 - t25;
  const double t27 = mu*t26 + nu*t26 + t1*t11 - t1*t21*t9 - t3;
  const double t28 = t3*t4;
  const double t29 = t18*t3;
  const double t30 = t24*t4;
  const double t31 = c*t28;
  const double t32 = mu*t12 + nu*t15;
  const double t33 = mu*t13 + nu*t16;
  const double t34 = abs_x_y*t2;
  const double t35 = b*t1;
  // d arg(x+i*y)/dt
  output[0] = -Omega + t18*t3*t4 - t2;
  // d abs(x+i*y)/dt
  output[1] = t1*t5 + t19;
  // contribution to the mean of x
  output[2] = t5;
  // contribution to the mean of y
  output[3] = t6;
  // diffusion
  output[4] = D;
  jacobian[0][0] = -t19*t4 - 2.0*t20 + t23*t3*t4;
  jacobian[0][1] = t27*t28 - t29/t7;
  jacobian[0][2] = -1.0;
  jacobian[0][3] = mu*t30;
  jacobian[0][4] = mu*t31;
  jacobian[0][5] = nu*t30;
  jacobian[0][6] = nu*t31;
  jacobian[0][7] = t14*t28;
  jacobian[0][8] = t17*t28;
  jacobian[0][9] = t10*t20;
  jacobian[0][10] = t28*t32;
  jacobian[0][11] = t28*t33;
  jacobian[1][0] = abs_x_y*t8 + t1*t23 + t29 - t34;
  jacobian[1][1] = t1*t27 + t20;
  jacobian[1][3] = mu*t35;
  jacobian[1][4] = mu*t25;
  jacobian[1][5] = nu*t35;
  jacobian[1][6] = nu*t25;
  jacobian[1][7] = t1*t14;
  jacobian[1][8] = t1*t17;
  jacobian[1][9] = t10*t34;
  jacobian[1][10] = t1*t32;
  jacobian[1][11] = t1*t33;
  jacobian[2][0] = -t6;
  jacobian[2][1] = t3;
  jacobian[3][0] = t5;
  jacobian[3][1] = t1;
  jacobian[4][12] = 1.0;
}

// The model's parameters, from the free ones.
static void node_parameters(const double *input, double *output,
                            int inputs, double jacobian[][inputs]) {
  const double mu = input[0];
  const double nu = input[1];
  const double epsilon = input[2];
  const double b = input[3];
  const double c = input[4];
  const double D = input[5];
  const double b_width = input[6];
  const double x_b = input[7];
  // mu
  output[0] = mu;
  // nu
  output[1] = nu;
  // epsilon
  output[2] = epsilon;
  // b
  output[3] = b + b_width*x_b;
  // c
  output[4] = c;
  // D
  output[5] = D;
  jacobian[0][0] = 1.0;
  jacobian[1][1] = 1.0;
  jacobian[2][2] = 1.0;
  jacobian[3][3] = 1.0;
  jacobian[3][6] = x_b;
  jacobian[3][7] = b_width;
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

#include "../runtime/c/full.c"

#include "../runtime/c/unused.c"
