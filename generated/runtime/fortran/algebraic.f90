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
  n = n_condensed
  if (ndim /= n + size(solved_for) + count(wanted == hopf)) error stop 'NDIM does not fit start.dat'
  if (.not. allocated(rows)) allocate (values(ndim), rows(ndim, n + n_varied + 1))
  call take_parameters(par, u(n + 1:), icp(:n_varied))
  now = [u(:n), of_varied(free), kappa]
  if (ok) ok = is_near(now, known)
  if (.not. ok) call evaluate_all()
  if (ok) then
    f = values
    do i = 1, size(now)
      f = f + rows(:, i)*(now(i) - known(i))
    end do
    do i = 1, merge(ndim, 0, ijac > 0)
      dfdu(:, i) = rows(:, merge(i, size(rows, 2), i <= n + size(solved_for)))
    end do
  else
    call refuse(ijac, f, dfdu)
    rows = 0
  end if
  if (ijac > 1) call give_parameter_derivatives(rows(:, n + 1:), dfdp)

contains

  subroutine evaluate_all()
    integer :: last, c
    known = now
    rows = 0
    call condense(u(:n), ok)
    values(:n) = residual
    rows(:n, :n + n_varied) = schur
    last = ndim - size(linear, 2)
    if (ok) call define(values(n + 1:last), rows(n + 1:last, :), ok)
    do c = 1, size(linear, 2)
      values(last + c) = sum(linear(:n_outer, c)*u(:n_outer)) - linear(n_outer + 1, c)
      rows(last + c, :n_outer) = linear(:n_outer, c)
    end do
    ok = ok .and. all(abs(values) < huge(f)) .and. all(abs(rows) < huge(f))
  end subroutine

end subroutine

subroutine stpnt(ndim, u, par, t)
  use condensed
  implicit none
  integer, intent(in) :: ndim
  real(dp), intent(inout) :: u(ndim), par(*)
  real(dp), intent(in) :: t
  integer :: p, k, n
  call initialise()
  n = n_condensed + size(solved_for)
  if (ndim /= n + count(wanted == hopf)) error stop 'NDIM does not fit start.dat'
  u(:n_outer) = outer
  do p = 1, size(groups)
    do k = 1, groups(p)%nodes
      associate (from => groups(p)%place(k))
        if (from > 0) u(from:from + groups(p)%unknowns - 1) = groups(p)%y(:, k)
      end associate
    end do
  end do
  u(n_condensed + 1:n) = free(solved_for)
  u(n + 1:) = kappa
  par(par_index) = free
end subroutine

! AUTO calls this at each solution, which becomes the guess to fall back on.
subroutine pvls(ndim, u, par)
  use condensed
  implicit none
  integer, intent(in) :: ndim
  real(dp), intent(in) :: u(ndim)
  real(dp), intent(inout) :: par(*)
  real(dp) :: distance
  logical :: ok
  call initialise()
  ok = .true.
  par(par_index(solved_for)) = u(n_condensed + 1:n_condensed + size(solved_for))
  if (allocated(evaluated_u)) then
    call take_parameters(par, u(n_condensed + 1:))
    if (is_near([u(:n_condensed), free], [evaluated_u, latest%at(n_outer + 1:)])) then
      outer(:) = u(:n_outer)
      call predict(u, distance)
    else
      call condense(u(:n_condensed), ok)
    end if
    if (ok) call copy(latest, accepted)
  end if
  call report(par)
  if (.not. ok) par(record_index) = 0
end subroutine
