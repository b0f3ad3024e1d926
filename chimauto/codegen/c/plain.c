/* A plain system, as AUTO's equations. Its routines are its kernel and its settings.
   AUTO's matrices are stored by columns. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define N_STATE (n_output[0] - 1)
#define N_PARAMETER n_output[1]

void func_(const int *ndim, const double *u, const int *icp, const double *par, const int *ijac,
           double *f, double *dfdu, double *dfdp) {
  double given[N_FREE + 1] = {0}, by_free[N_PARAMETER + 1][N_FREE + 1];
  double input[N_STATE + N_PARAMETER], output[N_STATE + 1];
  double jacobian[N_STATE + 1][N_STATE + N_PARAMETER];
  memset(by_free, 0, sizeof by_free);
  memset(jacobian, 0, sizeof jacobian);
  for (int c = 0; c < N_FREE; c++) given[c] = par[par_index[c]];
  for (int i = 0; i < N_STATE; i++) input[i] = u[i];
  node_parameters(given, input + N_STATE, N_FREE + 1, by_free);
  oscillator(input, output, N_STATE + N_PARAMETER, jacobian);
  for (int i = 0; i < N_STATE; i++) {
    f[i] = output[i];
    for (int j = 0; *ijac > 0 && j < N_STATE; j++) dfdu[i + *ndim * j] = jacobian[i][j];
    for (int c = 0; *ijac > 1 && c < N_FREE; c++) {
      double total = 0;
      for (int j = 0; j < N_PARAMETER; j++) total += jacobian[i][N_STATE + j] * by_free[j][c];
      dfdp[i + *ndim * par_index[c]] = total;
    }
  }
}

static void require(int condition, const char *otherwise) {
  if (condition) return;
  fprintf(stderr, "%s\n", otherwise);
  exit(1);
}

void stpnt_(const int *ndim, double *u, double *par, const double *t) {
  FILE *file = fopen("start.dat", "r");
  require(*ndim == N_STATE, "NDIM does not fit the equations");
  require(file != NULL, "start.dat is missing from the working directory");
  for (int c = 0; c != '\n' && c != EOF;) c = fgetc(file);
  for (int i = 0; i < N_STATE + N_FREE; i++) {
    double *value = i < N_STATE ? u + i : par + par_index[i - N_STATE];
    require(fscanf(file, "%lf", value) == 1, "start.dat is cut short");
  }
  fclose(file);
}

void pvls_(void) {}
