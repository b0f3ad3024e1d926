! The condensed form. AUTO sees the outer unknowns and the nodes that have a `place`. Every other
! node is solved here for the given outer unknowns, and AUTO gets the Schur complement as an exact
! Jacobian. Folds of this system are folds of the whole.
module condensed
  use blocks
  use triangular_real
  implicit none

  ! A group's nodes, and minus the eliminated ones' derivative by the group's own columns.
  type solved_nodes
    real(dp), allocatable :: y(:, :), response(:, :, :)
  end type

  ! Every group, as solved `at` some outer unknowns and free parameters.
  type solved
    real(dp), allocatable :: at(:)
    type(solved_nodes), allocatable :: groups(:)
  end type

  ! The factors of a group's blocks, as last computed: those before the `split` and after it. They
  ! only steer corrections, so single precision will do.
  type old_factors
    real, allocatable :: first(:, :, :), last(:, :, :)
    integer, allocatable :: pivots(:, :)
  end type

  ! Old factors and responses serve while corrections are this small, and shrink by this factor,
  ! for so many in a row as leave Newton's method time to finish by itself.
  real(dp), parameter :: lagging_distance = 2e-2_dp, lagging_rate = 0.3_dp
  integer, parameter :: longest_lag = 5
  ! Smaller blocks are factored about as soon as they are built, and more entries take over 1 GB.
  integer, parameter :: fewest_lagging = 100, most_lagging = 500000000

  type(old_factors), allocatable, save :: old(:)
  real(dp), save :: last_distance = 0
  real(dp), save :: leftover = 0  ! the error that the last evaluation left in the eliminated nodes
  integer, save :: lag = 0  ! how many evaluations in a row have used old factors
  type(solved), save :: latest, accepted
  real(dp), allocatable, save :: residual(:), schur(:, :), evaluated_u(:)
  integer, allocatable, save :: columns(:)  ! where the system's columns are in `schur`
  type(node), allocatable, save :: work(:)

contains

  subroutine initialise()
    integer :: c
    call load()
    if (allocated(residual)) return
    allocate (residual(n_condensed), schur(n_condensed, n_condensed + n_varied))
    allocate (work(size(groups)), old(size(groups)), columns(n_outer + n_varied))
    do c = 1, size(columns)
      columns(c) = merge(c, n_condensed + c - n_outer, c <= n_outer)
    end do
    call make_room(latest)
    call make_room(accepted)
    call remember()
    call copy(latest, accepted)
  end subroutine

  subroutine make_room(this)
    type(solved), intent(inout) :: this
    integer :: p
    allocate (this%at(n_outer + n_free), this%groups(size(groups)))
    do p = 1, size(groups)
      associate (g => groups(p))
        allocate (this%groups(p)%y(g%unknowns, g%nodes))
        allocate (this%groups(p)%response(g%unknowns, g%columns, g%nodes), source=0.0_dp)
      end associate
    end do
  end subroutine

  subroutine remember()
    integer :: p
    latest%at(:n_outer) = outer
    latest%at(n_outer + 1:) = free
    do p = 1, size(groups)
      latest%groups(p)%y(:, :) = groups(p)%y
    end do
  end subroutine

  subroutine copy(from, to)
    type(solved), intent(in) :: from
    type(solved), intent(inout) :: to
    integer :: p
    to%at(:) = from%at
    do p = 1, size(groups)
      to%groups(p)%y(:, :) = from%groups(p)%y
      to%groups(p)%response(:, :, :) = from%groups(p)%response
    end do
  end subroutine

  ! Whether the first derivatives carry one point to the other with no error that matters, as they
  ! do for AUTO's last correction. Run by hand, AUTO may be differencing them, so none is near.
  ! Nor is any near a rough evaluation, which a lucky guess would otherwise make the last.
  logical function is_near(one, other)
    real(dp), intent(in) :: one(:), other(:)
    real(dp) :: reach
    ! A rotating orbit's grid errs by far more than its reach leaves.
    reach = merge(1e-5_dp, 1e-7_dp, rotating)
    if (lag > 0) reach = reach/100  ! old derivatives leave an error in proportion to it
    is_near = all(abs(one - other) <= merge(reach, 0.0_dp, recording)) .and. leftover < 1e-10_dp
  end function

  ! The varied ones among values for the free parameters.
  function of_varied(values)
    real(dp), intent(in) :: values(:)
    real(dp) :: of_varied(n_varied)
    integer :: c
    of_varied = 0
    do c = 1, n_varied
      if (varied(c) > 0) of_varied(c) = values(varied(c))
    end do
  end function

  ! Move every node to AUTO's unknowns u, the eliminated ones to first order from where they were
  ! last solved. `distance` is the largest change in a column since then.
  subroutine predict(u, distance)
    real(dp), intent(in) :: u(:)
    real(dp), intent(out) :: distance
    real(dp) :: change(n_outer + n_varied), own
    integer :: p, k, c
    change(:n_outer) = outer - latest%at(:n_outer)
    change(n_outer + 1:) = of_varied(free) - of_varied(latest%at(n_outer + 1:))
    distance = maxval(abs(change))
    do p = 1, size(groups)
      associate (g => groups(p), before => latest%groups(p))
        g%y(:, :) = before%y
        do c = 1, g%columns
          own = sum(g%chain(c, :)*change)
          if (own /= 0) g%y(:, :) = g%y - before%response(:, c, :)*own
        end do
        do k = 1, g%nodes
          if (g%place(k) > 0) g%y(:, k) = u(g%place(k):g%place(k) + g%unknowns - 1)
        end do
      end associate
    end do
  end subroutine

  ! Set `residual` and `schur` for AUTO's unknowns u and the current free parameters.
  subroutine condense(u, ok)
    real(dp), intent(in) :: u(:)
    logical, intent(out) :: ok
    real(dp) :: origin(n_outer + n_free), goal(n_outer + n_free), extent
    integer :: piece, pieces, p
    goal(:n_outer) = u(:n_outer)
    goal(n_outer + 1:) = free
    ! A rejected step must not be the starting guess for the next.
    if (norm2(goal - accepted%at) < norm2(goal - latest%at)) then
      call copy(accepted, latest)
      last_distance = 0
    end if
    origin = latest%at
    ! A restart may be far from start.dat, so the first solve is approached in pieces.
    pieces = 1 + int(min(200.0_dp, norm2(goal - origin)/1e-3_dp))
    if (allocated(evaluated_u)) pieces = 1
    extent = norm2(origin)
    do p = 1, size(groups)
      extent = max(extent, maxval(abs(latest%groups(p)%y)))
    end do
    ok = all(abs(u) < 1e5_dp + 1e3_dp*extent)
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
    real(dp) :: distance
    integer :: p, i
    outer(:) = at(:n_outer)
    free = at(n_outer + 1:)
    call feed()
    call predict(u, distance)
    lag = merge(lag + 1, 0, distance < min(lagging_distance, lagging_rate*last_distance))
    if (lag > longest_lag .or. .not. any([(allocated(old(p)%pivots), p=1, size(groups))])) lag = 0
    leftover = 0
    residual = 0
    schur = 0
    schur(:n_outer, :n_outer) = outer_terms
    do i = 1, n_outer
      residual(i) = sum(outer_terms(i, :)*outer)
    end do
    do p = 1, size(groups)
      ! The error that Newton's method leaves is of the order of its last step squared. While
      ! AUTO's own corrections are large, it need only be small beside them.
      if (ok) call add_group(p, max(1e-6_dp, min(1e-2_dp, distance)), work(p), ok)
    end do
    ok = ok .and. all(abs(residual) < huge(1.0_dp)) .and. all(abs(schur) < huge(1.0_dp))
    ! The factors from the start of a run serve for its first step too.
    last_distance = merge(merge(distance, 1.0_dp, allocated(evaluated_u)), 0.0_dp, ok)
    if (ok) call remember()
    if (.not. ok) call copy(accepted, latest)
  end subroutine

  ! A group's parts are summed by its own few columns, and only then chained to the system's.
  subroutine add_group(p, tolerance, this, ok)
    integer, intent(in) :: p
    real(dp), intent(in) :: tolerance
    type(node), intent(inout) :: this
    logical, intent(inout) :: ok
    real(dp) :: by_own(size(groups(p)%targets), groups(p)%columns)
    real(dp) :: by_column(size(groups(p)%targets), n_outer + n_varied)
    integer :: k, i, row, from, to
    by_own = 0
    associate (g => groups(p))
      do k = 1, g%nodes
        from = g%place(k)
        to = from + g%unknowns - 1
        if (from == 0) then
          call eliminate(p, k, tolerance, this, latest%groups(p)%response(:, :, k), ok)
          if (.not. ok) return
        else
          call linearise_block(p, k, this)
          residual(from:to) = this%rate
          schur(from:to, from:to) = this%rate_by_state
          schur(from:to, columns) = chained(g, this%rate_by_column)
        end if
        do i = 1, size(g%targets)
          row = g%targets(i)
          residual(row) = residual(row) + this%part(i)
          if (from > 0) schur(row, from:to) = schur(row, from:to) + this%part_by_state(i, :)
        end do
        by_own = by_own + this%part_by_column
      end do
      by_column = chained(g, by_own)
      do i = 1, size(g%targets)
        schur(g%targets(i), columns) = schur(g%targets(i), columns) + by_column(i, :)
      end do
    end associate
  end subroutine

  ! Newton's method on one node. With A its block, B its rates' derivative by the columns and C its
  ! parts' by itself, the response is A^-1 B, and the parts' derivative gains -C A^-1 B.
  subroutine eliminate(p, k, tolerance, this, response, ok)
    integer, intent(in) :: p, k
    real(dp), intent(in) :: tolerance
    type(node), intent(inout) :: this
    real(dp), intent(inout) :: response(groups(p)%unknowns, groups(p)%columns)
    logical, intent(inout) :: ok
    integer :: pivots(groups(p)%unknowns), iteration, n, i
    logical :: is_old
    real(dp) :: step
    n = size(pivots)
    associate (y => groups(p)%y(:, k), before => latest%groups(p)%y(:, k))
      do iteration = 1, 10
        call linearise_block(p, k, this)
        is_old = lag > 0 .and. allocated(old(p)%pivots) .and. iteration <= 2
        if (is_old) then
          call recall(old(p), k, this, pivots)
        else
          call factor(n, this%split, this%rate_by_state, pivots, ok)
          if (may_lag) call keep(old(p), k, groups(p)%nodes, this, pivots)
        end if
        call back_solve(.false., n, this%split, this%rate_by_state, pivots, 1, this%rate)
        y = y - this%rate
        if (.not. (ok .and. all(abs(this%rate) < 1e3_dp*(1 + abs(before))))) exit
        ! Old factors leave an error in proportion to the last correction, not to its square.
        step = maxval(abs(this%rate)/(1 + abs(y)))
        if (step >= merge(1e-3_dp, 1.0_dp, is_old)*tolerance) cycle
        leftover = max(leftover, step*merge(lagging_distance, step, is_old))
        if (.not. is_old) then
          response = this%rate_by_column
          call back_solve(.false., n, this%split, this%rate_by_state, pivots, size(response, 2), &
                          response)
        end if
        do i = 1, size(this%part)
          this%part(i) = this%part(i) - sum(this%part_by_state(i, :)*this%rate)
        end do
        this%part_by_column(:, :) = this%part_by_column - matmul(this%part_by_state, response)
        return
      end do
    end associate
    ok = .false.
  end subroutine

  subroutine keep(factors, k, nodes, this, pivots)
    type(old_factors), intent(inout) :: factors
    integer, intent(in) :: k, nodes, pivots(:)
    type(node), intent(in) :: this
    associate (n => size(pivots), s => this%split)
      if (n < fewest_lagging .or. real(nodes, dp)*n*n > most_lagging) return
      if (.not. allocated(factors%pivots)) allocate (factors%pivots(n, nodes), &
        factors%first(s, s, nodes), factors%last(n - s, n - s, nodes))
      factors%first(:, :, k) = real(this%rate_by_state(:s, :s))
      factors%last(:, :, k) = real(this%rate_by_state(s + 1:, s + 1:))
      factors%pivots(:, k) = pivots
    end associate
  end subroutine

  subroutine recall(factors, k, this, pivots)
    type(old_factors), intent(in) :: factors
    integer, intent(in) :: k
    type(node), intent(inout) :: this
    integer, intent(out) :: pivots(:)
    this%rate_by_state(:this%split, :this%split) = factors%first(:, :, k)
    this%rate_by_state(this%split + 1:, this%split + 1:) = factors%last(:, :, k)
    pivots = factors%pivots(:, k)
  end subroutine

end module
