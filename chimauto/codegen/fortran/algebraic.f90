! AUTO's view of the condensed form. U holds the condensed unknowns, then any parameters that
! the conditions determine, then kappa if there is a Hopf condition.
subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  use conditions
  implicit none
  integer, intent(in) :: ndim, icp(*), ijac
  real(dp), intent(in) :: u(ndim), par(*)
  real(dp), intent(out) :: f(ndim)
  real(dp), intent(inout) :: dfdu(ndim, ndim), dfdp(ndim, *)
  real(dp), allocatable, save :: values(:), rows(:, :), known(:)
  real(dp), allocatable :: now(:)
  logical, save :: ok = .false.
  integer :: n, i
  call initialise()
  n = size(residual)
  if (ndim /= n + size(solved_for) + count(wanted == hopf)) error stop 'NDIM does not fit start.dat'
  if (.not. allocated(rows)) allocate (values(ndim), rows(ndim, n + n_varied + 1))
  call take_parameters(par, u(n + 1:), icp(:n_varied))
  now = [u(:n), varied_values(), kappa]
  if (ok) ok = is_near(now, known)
  if (.not. ok) call evaluate()
  if (ok) then
    f = values + matmul(rows, now - known)
    if (ijac > 0) dfdu = rows(:, [(i, i=1, n + size(solved_for)), &
                                  (size(rows, 2), i=1, count(wanted == hopf))])
  else
    call refuse(ijac, f, dfdu)
    rows = 0
  end if
  if (ijac > 1) call give_parameter_derivatives(rows(:, n + 1:), dfdp)

contains

  subroutine evaluate()
    known = now
    rows = 0
    call condense(u(:n), ok)
    values(:n) = residual
    rows(:n, :n + n_varied) = schur
    if (any(wanted == fixed_period)) then
      values(ndim) = u(n_outer) - 2*pi/period
      rows(ndim, n_outer) = 1
    else if (ok) then
      call define(values(n + 1:), rows(n + 1:, :), ok)
    end if
    ok = ok .and. all(abs(values) < huge(f)) .and. all(abs(rows) < huge(f))
  end subroutine

end subroutine

subroutine stpnt(ndim, u, par, t)
  use condensed
  implicit none
  integer, intent(in) :: ndim
  real(dp), intent(inout) :: u(ndim), par(*)
  real(dp), intent(in) :: t
  call initialise()
  associate (start => [outer, pop(locked)%y(:, kept), free(solved_for), &
                       spread(kappa, 1, count(wanted == hopf))])
    if (ndim /= size(start)) error stop 'NDIM does not fit start.dat'
    u = start
  end associate
  par(par_index) = free
end subroutine

! AUTO calls this at each solution, which becomes the guess to fall back on.
subroutine pvls(ndim, u, par)
  use condensed
  implicit none
  integer, intent(in) :: ndim
  real(dp), intent(in) :: u(ndim)
  real(dp), intent(inout) :: par(*)
  logical :: ok
  call initialise()
  ok = .true.
  par(par_index(solved_for)) = u(size(residual) + 1:size(residual) + size(solved_for))
  if (allocated(evaluated_u)) then
    call take_parameters(par, u(size(residual) + 1:))
    if (is_near([u(:size(residual)), free], [evaluated_u, latest%at(n_outer + 1:)])) then
      call glide(u(:size(residual)))
    else
      call condense(u(:size(residual)), ok)
    end if
    if (ok) accepted = latest
  end if
  call report(par)
  if (.not. ok) par(record_index) = 0
end subroutine
