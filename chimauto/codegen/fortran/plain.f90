! A plain system, as AUTO's equations. Its routines are its kernel and its settings.
subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  use model
  implicit none
  integer, intent(in) :: ndim, icp(*), ijac
  real(dp), intent(in) :: u(ndim), par(*)
  real(dp), intent(out) :: f(ndim)
  real(dp), intent(inout) :: dfdu(ndim, ndim), dfdp(ndim, *)
  integer, parameter :: n_state = n_output(1) - 1, n_parameter = n_output(2)
  real(dp) :: values(n_parameter), by_free(n_parameter, n_free)
  real(dp) :: output(n_state + 1), jacobian(n_state + 1, n_state + n_parameter)
  integer :: i, c
  call node_parameters(par(par_index), values, by_free)
  call oscillator([u, values], output, jacobian)
  f = output(:ndim)
  if (ijac > 0) dfdu = jacobian(:ndim, :ndim)
  if (ijac < 2) return
  ! Not matmul, which gfortran's -fexternal-blas miscompiles when its result is scattered.
  do c = 1, n_free
    do i = 1, ndim
      dfdp(i, par_index(c)) = sum(jacobian(i, ndim + 1:) * by_free(:, c))
    end do
  end do
end subroutine

subroutine stpnt(ndim, u, par, t)
  use model
  implicit none
  integer, intent(in) :: ndim
  real(dp), intent(inout) :: u(ndim), par(*)
  real(dp), intent(in) :: t
  integer :: unit, status, i
  if (ndim /= n_output(1) - 1) error stop 'NDIM does not fit the equations'
  open (newunit=unit, file='start.dat', status='old', action='read', iostat=status)
  if (status /= 0) error stop 'start.dat is missing from the working directory'
  read (unit, *)
  read (unit, *) u, (par(par_index(i)), i=1, n_free)
  close (unit)
end subroutine

subroutine pvls
end subroutine
