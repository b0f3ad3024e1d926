! The condensed form. AUTO sees the shared unknowns and the locked nodes listed in `kept`.
! Every other node is solved here for the given shared unknowns, and AUTO gets the Schur
! complement as an exact Jacobian. Folds of this system are folds of the whole.
module condensed
  use nodes
  use linalg
  implicit none

  ! The eliminated nodes as solved at `at`, and minus their derivative by the columns.
  type solved
    real(dp) :: at(n_shared + n_free)
    real(dp), allocatable :: locked(:, :), drifting(:, :)
    real(dp), allocatable :: locked_response(:, :, :), drifting_response(:, :, :)
  end type

  type(solved), save :: latest, accepted
  real(dp), allocatable, save :: residual(:), schur(:, :), evaluated_u(:)
  type(node), save :: work(2)

contains

  subroutine initialise()
    call load()
    if (allocated(residual)) return
    allocate (residual(n_shared + size(kept)*n_state))
    allocate (schur(size(residual), size(residual) + n_varied))
    allocate (latest%locked_response(n_state, n_column, pop(locked)%nodes), source=0.0_dp)
    allocate (latest%drifting_response(pop(drifting)%unknowns, n_column, pop(drifting)%nodes), &
              source=0.0_dp)
    call remember()
    accepted = latest
  end subroutine

  subroutine remember()
    latest%at = [shared, free]
    latest%locked = pop(locked)%y
    latest%drifting = pop(drifting)%y
  end subroutine

  ! Set `residual` and `schur` for AUTO's unknowns u and the current free parameters.
  subroutine condense(u, ok)
    real(dp), intent(in) :: u(:)
    logical, intent(out) :: ok
    real(dp) :: origin(n_shared + n_free), goal(n_shared + n_free)
    integer :: piece, pieces
    goal = [u(:n_shared), free]
    ! A rejected step must not be the starting guess for the next.
    if (norm2(goal - accepted%at) < norm2(goal - latest%at)) latest = accepted
    origin = latest%at
    ! A restart may be far from start.dat, so the first solve is approached in pieces.
    pieces = 1
    if (.not. allocated(evaluated_u)) pieces = 1 + int(min(200.0_dp, maxval(abs(goal - origin))/1e-3_dp))
    ok = all(abs(u) < 1e5_dp + 1e3_dp*maxval(abs([origin, reshape(latest%locked, [size(latest%locked)])])))
    do piece = pieces - 1, 0, -1
      if (ok) call move_to(goal + (origin - goal)*piece/pieces, u, ok)
    end do
    free = goal(n_shared + 1:)
    evaluated_u = u
    if (.not. ok) evaluated_u = huge(1.0_dp)
  end subroutine

  subroutine move_to(at, u, ok)
    real(dp), intent(in) :: at(n_shared + n_free), u(:)
    logical, intent(inout) :: ok
    real(dp) :: change(n_column)
    integer :: columns(n_column), c, k, i, place
    shared = at(:n_shared)
    free = at(n_shared + 1:)
    change = 0
    change(:n_shared) = shared - latest%at(:n_shared)
    do c = 1, n_varied
      i = n_shared + varied(c)
      if (varied(c) > 0) change(n_shared + c) = at(i) - latest%at(i)
    end do
    columns = [(c, c=1, n_shared), (size(residual) + c, c=1, n_varied)]
    residual = 0
    schur = 0
    do c = 2, n_shared
      residual(c) = -shared(c)
      schur(c, c) = -1
    end do

    do k = 1, pop(locked)%nodes
      place = findloc(kept, k, 1)
      if (place == 0) then
        call eliminate(locked, k, latest%locked(:, k), latest%locked_response(:, :, k))
        cycle
      end if
      associate (rows => [(n_shared + (place - 1)*n_state + i, i=1, n_state)], this => work(locked))
        pop(locked)%y(:, k) = u(rows)
        call linearise(locked, k, this)
        residual(rows) = this%rate
        schur(rows, rows) = this%rate_by_state
        schur(rows, columns) = this%rate_by_column
        schur(:n_shared, rows) = this%part_by_state
        call add(this%part, this%part_by_column)
      end associate
    end do
    do k = 1, pop(drifting)%nodes
      call eliminate(drifting, k, latest%drifting(:, k), latest%drifting_response(:, :, k))
    end do
    ok = ok .and. all(abs(residual) < huge(1.0_dp)) .and. all(abs(schur) < huge(1.0_dp))
    if (ok) call remember()
    if (.not. ok) latest = accepted

  contains

    subroutine add(part, part_by_column)
      real(dp), intent(in) :: part(:), part_by_column(:, :)
      residual(:n_shared) = residual(:n_shared) + part
      schur(:n_shared, columns) = schur(:n_shared, columns) + part_by_column
    end subroutine

    ! Newton's method on one node, from a first-order prediction.
    subroutine eliminate(p, k, before, response)
      integer, intent(in) :: p, k
      real(dp), intent(in) :: before(:)
      real(dp), intent(inout) :: response(:, :)
      real(dp) :: step(size(before), 1)
      integer :: pivots(size(before)), iteration
      if (.not. ok) return
      associate (y => pop(p)%y(:, k), this => work(p))
        y = before - matmul(response, change)
        do iteration = 1, 10
          call linearise(p, k, this)
          call factor(size(y), this%split, this%rate_by_state, pivots, ok)
          step(:, 1) = this%rate
          call back_solve(size(y), this%split, this%rate_by_state, pivots, 1, step)
          y = y - step(:, 1)
          if (.not. (ok .and. all(abs(step(:, 1)) < 1e3_dp*(1 + abs(before))))) exit
          ! The error that remains is of the order of this step squared.
          if (all(abs(step(:, 1)) < 1e-6_dp*(1 + abs(y)))) then
            response = this%rate_by_column
            call back_solve(size(y), this%split, this%rate_by_state, pivots, n_column, response)
            call add(this%part - matmul(this%part_by_state, step(:, 1)), &
                     this%part_by_column - matmul(this%part_by_state, response))
            return
          end if
        end do
      end associate
      ok = .false.
    end subroutine

  end subroutine

  ! Factor, in place, a matrix whose first s rows are zero after column s.
  subroutine factor(n, s, a, pivots, ok)
    integer, intent(in) :: n, s
    real(dp), intent(inout) :: a(n, n)
    integer, intent(out) :: pivots(n)
    logical, intent(inout) :: ok
    if (s > 0) call lu_factor(s, a, n, pivots, ok)
    if (s < n) call lu_factor(n - s, a(s + 1, s + 1), n, pivots(s + 1:), ok)
  end subroutine

  subroutine back_solve(n, s, a, pivots, columns, b)
    integer, intent(in) :: n, s, pivots(n), columns
    real(dp), intent(in) :: a(n, n)
    real(dp), intent(inout) :: b(n, columns)
    if (s > 0) call lu_solve(s, a, n, pivots, columns, b, n)
    if (s == n) return
    b(s + 1:, :) = b(s + 1:, :) - matmul(a(s + 1:, :s), b(:s, :))
    call lu_solve(n - s, a(s + 1, s + 1), n, pivots(s + 1:), columns, b(s + 1, 1), n)
  end subroutine

end module

subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  use condensed
  implicit none
  integer, intent(in) :: ndim, icp(*), ijac
  real(dp), intent(in) :: u(ndim), par(*)
  real(dp), intent(out) :: f(ndim)
  real(dp), intent(inout) :: dfdu(ndim, ndim), dfdp(ndim, *)
  logical :: ok
  call initialise()
  if (ndim /= size(residual)) error stop 'NDIM does not match start.dat'
  call take_parameters(par, icp(:n_varied))
  call condense(u, ok)
  if (.not. ok) then
    call refuse(ijac, f, dfdu)
    schur = 0
  else
    f = residual
    if (ijac > 0) dfdu = schur(:, :ndim)
  end if
  if (ijac > 1) call give_parameter_derivatives(schur(:, ndim + 1:), dfdp)
end subroutine

subroutine stpnt(ndim, u, par, t)
  use condensed
  implicit none
  integer, intent(in) :: ndim
  real(dp), intent(inout) :: u(ndim), par(*)
  real(dp), intent(in) :: t
  call initialise()
  if (ndim /= size(residual)) error stop 'NDIM does not match start.dat'
  u = [shared, pop(locked)%y(:, kept)]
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
  if (allocated(evaluated_u)) then
    if (any(u(:size(residual)) /= evaluated_u) .or. any(par(par_index) /= free)) then
      call take_parameters(par)
      call condense(u(:size(residual)), ok)
    end if
    if (ok) accepted = latest
  end if
  shared = u(:n_shared)
  call report(par)
  if (.not. ok) par(record_index) = 0
end subroutine
