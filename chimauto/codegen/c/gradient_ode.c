static void drifting_gradient(int k, const double *y, vectors v, complex_number *by_state,
                              complex_number *by_column) {
  ode_gradient(reduced_along, DRIFTING, k, y, v, by_state, by_column);
}
