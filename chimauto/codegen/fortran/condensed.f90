! The condensed form. AUTO sees the shared unknowns and the locked nodes listed in `kept`.
! Every other node is solved here for the given shared unknowns, and AUTO gets the Schur
! complement as an exact Jacobian. Folds of this system are folds of the whole.
module condensed
  use blocks
  use triangular_real
  implicit none

  ! The eliminated nodes as solved at `at`, and minus their derivative by the columns.
  type solved
    real(dp), allocatable :: at(:), locked(:, :), drifting(:, :)
    real(dp), allocatable :: locked_response(:, :, :), drifting_response(:, :, :)
  end type

  type(solved), save :: latest, accepted
  real(dp), allocatable, save :: residual(:), schur(:, :), evaluated_u(:)
  type(node), save :: work(2)

contains

  subroutine initialise()
    call load()
    if (allocated(residual)) return
    allocate (residual(n_outer + size(kept)*pop(locked)%unknowns))
    allocate (schur(size(residual), size(residual) + n_varied))
    associate (n => pop%unknowns, m => n_outer + n_varied, nodes => pop%nodes)
      allocate (latest%locked_response(n(locked), m, nodes(locked)), source=0.0_dp)
      allocate (latest%drifting_response(n(drifting), m, nodes(drifting)), source=0.0_dp)
    end associate
    call remember()
    accepted = latest
  end subroutine

  ! Where the columns are in `schur`.
  function columns()
    integer :: columns(n_outer + n_varied), c
    columns = [(c, c=1, n_outer), (size(residual) + c, c=1, n_varied)]
  end function

  function kept_rows(k) result(rows)
    integer, intent(in) :: k
    integer :: rows(pop(locked)%unknowns), i
    rows = [(n_outer + (findloc(kept, k, 1) - 1)*size(rows) + i, i=1, size(rows))]
  end function

  subroutine remember()
    latest%at = [outer, free]
    latest%locked = pop(locked)%y
    latest%drifting = pop(drifting)%y
  end subroutine

  ! Whether the first derivatives carry one point to the other with no error that matters, as they
  ! do for AUTO's last correction. Run by hand, AUTO may be differencing them, so none is near.
  logical function is_near(one, other)
    real(dp), intent(in) :: one(:), other(:)
    real(dp) :: reach
    reach = merge(1e-5_dp, 1e-7_dp, rotating)  ! a rotating orbit's grid errs by far more
    is_near = all(abs(one - other) <= merge(reach, 0.0_dp, recording /= 0))
  end function

  function varied_values() result(values)
    real(dp) :: values(n_varied)
    values = unpack(free(pack(varied, varied > 0)), varied > 0, 0.0_dp)
  end function

  ! How far the columns are from where the nodes were last solved.
  function column_change() result(change)
    real(dp) :: change(n_outer + n_varied), before(n_varied)
    before = unpack(latest%at(n_outer + pack(varied, varied > 0)), varied > 0, 0.0_dp)
    change = [outer - latest%at(:n_outer), varied_values() - before]
  end function

  ! Move every node to unknowns u that are near the last ones, without solving again.
  subroutine glide(u)
    real(dp), intent(in) :: u(:)
    integer :: k
    outer = u(:n_outer)
    associate (change => column_change())
      do k = 1, pop(locked)%nodes
        pop(locked)%y(:, k) = latest%locked(:, k) - matmul(latest%locked_response(:, :, k), change)
        if (any(kept == k)) pop(locked)%y(:, k) = u(kept_rows(k))
      end do
      do k = 1, pop(drifting)%nodes
        pop(drifting)%y(:, k) = latest%drifting(:, k) &
          - matmul(latest%drifting_response(:, :, k), change)
      end do
    end associate
  end subroutine

  ! Set `residual` and `schur` for AUTO's unknowns u and the current free parameters.
  subroutine condense(u, ok)
    real(dp), intent(in) :: u(:)
    logical, intent(out) :: ok
    real(dp) :: origin(n_outer + n_free), goal(n_outer + n_free)
    integer :: piece, pieces
    goal = [u(:n_outer), free]
    ! A rejected step must not be the starting guess for the next.
    if (norm2(goal - accepted%at) < norm2(goal - latest%at)) latest = accepted
    origin = latest%at
    ! A restart may be far from start.dat, so the first solve is approached in pieces.
    pieces = 1 + int(min(200.0_dp, norm2(goal - origin)/1e-3_dp))
    if (allocated(evaluated_u)) pieces = 1
    ok = all(abs(u) < 1e5_dp + 1e3_dp*max(norm2(origin), norm2(latest%locked)))
    do piece = pieces - 1, 0, -1
      if (ok) call move_to(goal + (origin - goal)*piece/pieces, u, ok)
    end do
    free = goal(n_outer + 1:)
    evaluated_u = u
    if (.not. ok) evaluated_u = huge(1.0_dp)
  end subroutine

  subroutine move_to(at, u, ok)
    real(dp), intent(in) :: at(n_outer + n_free), u(:)
    logical, intent(inout) :: ok
    real(dp) :: change(n_outer + n_varied)
    integer :: k
    outer = at(:n_outer)
    free = at(n_outer + 1:)
    change = column_change()
    residual = 0
    schur = 0
    call own_terms(schur(:n_outer, :n_outer))
    residual(:n_outer) = matmul(schur(:n_outer, :n_outer), outer)

    do k = 1, pop(locked)%nodes
      if (all(kept /= k)) then
        call eliminate(locked, k, latest%locked(:, k), latest%locked_response(:, :, k))
        cycle
      end if
      associate (rows => kept_rows(k), this => work(locked))
        pop(locked)%y(:, k) = u(rows)
        call linearise_block(locked, k, this)
        residual(rows) = this%rate
        schur(rows, rows) = this%rate_by_state
        schur(rows, columns()) = this%rate_by_column
        schur(:n_outer, rows) = this%part_by_state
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
      residual(:n_outer) = residual(:n_outer) + part
      schur(:n_outer, columns()) = schur(:n_outer, columns()) + part_by_column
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
          call linearise_block(p, k, this)
          call factor(size(y), this%split, this%rate_by_state, pivots, ok)
          step(:, 1) = this%rate
          call back_solve(.false., size(y), this%split, this%rate_by_state, pivots, 1, step)
          y = y - step(:, 1)
          if (.not. (ok .and. all(abs(step(:, 1)) < 1e3_dp*(1 + abs(before))))) exit
          ! The error that remains is of the order of this step squared. While AUTO's own
          ! corrections are large, it need only be small beside them.
          if (all(abs(step(:, 1)) < max(1e-6_dp, min(1e-2_dp, maxval([0.0_dp, abs(change)]))) &
                  *(1 + abs(y)))) then
            response = this%rate_by_column
            call back_solve(.false., size(y), this%split, this%rate_by_state, pivots, &
                            size(change), response)
            call add(this%part - matmul(this%part_by_state, step(:, 1)), &
                     this%part_by_column - matmul(this%part_by_state, response))
            return
          end if
        end do
      end associate
      ok = .false.
    end subroutine

  end subroutine

end module
