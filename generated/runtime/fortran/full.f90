! The full form: a true ODE in every node's unknowns, of which the shared ones are functions.
! A frame holds frame . unknowns = 0, so its Omega is what makes frame . rates vanish. One unknown
! (fixed by the frame) and the last value of each density (fixed by its mass) are dropped, so no
! eigenvalue comes from a symmetry or a conservation law. On a rotating orbit, the angle that the
! frame has turned by is the first unknown: AUTO lets only the first half of U wind.
module full
  use blocks
  use lu_real
  implicit none

  ! The frame's unknown `anchor` (0 if none) is its offset plus `lean` . (the visible unknowns).
  ! Then each unknown i of a density is taken from the offset of its last value, last(i).
  integer, allocatable, save :: last(:), visible(:)
  real(dp), allocatable, save :: lean(:), offset(:)
  ! Every unknown at each time of the starting orbit, and the speed of its clock.
  real(dp), allocatable, save :: history(:, :), clock_speed(:)
  type(node), allocatable, save :: work(:)
  integer, save :: n_turn, anchor

contains

  subroutine initialise()
    integer, allocatable :: here(:)
    integer :: n, i, p, k, t
    call load()
    if (allocated(visible)) return
    call feed()
    n_turn = merge(1, 0, rotating)
    n = size(frame)
    allocate (work(size(groups)), history(n, times), clock_speed(times), last(n))
    allocate (lean(n), offset(n), source=0.0_dp)
    clock_speed = 1
    do t = 1, merge(times, 0, times > 1)
      clock_speed(t) = groups(1)%given(pace_column(groups(1), t))*pace(t)
    end do
    last = 0
    anchor = sum(given_anchor)
    i = 0
    do p = 1, size(groups)
      associate (g => groups(p))
        allocate (here(g%rows*g%width))
        if (g%pins .and. anchor == 0) anchor = i + g%nodes/2*size(here) + 1
        do k = 1, g%nodes
          do t = 1, times
            call at_time(g, t, here)
            history(i + 1:i + size(here), t) = g%y(here, k)
          end do
          if (g%pins) frame(i + 1) = g%weight(k)
          i = i + size(here)
          if (g%kind /= density_kind) cycle
          last(i - g%width + 1:i) = i
          offset(i) = g%width
        end do
        g%y = g%y(here, :)  ! a state of the ODE is one time of an orbit
        deallocate (here)
      end associate
    end do
    visible = pack([(i, i=1, n)], [(last(i) /= i .and. i /= anchor, i=1, n)])
    if (anchor > 0) then
      lean = frame - merge(frame(max(1, last)), 0.0_dp, last > 0)
      offset(anchor) = -sum(frame*offset)/lean(anchor)
      lean = -lean/lean(anchor)
    end if
    outer = outer(:n_shared*times:times)
    times = 1
    call lay_out()
  end subroutine

  ! Set every node from AUTO's unknowns.
  subroutine take_state(u)
    real(dp), intent(in) :: u(:)
    real(dp) :: y(size(frame))
    integer :: i, p
    y = offset
    y(visible) = u(n_turn + 1:)
    if (rotating) turn = u(1)
    if (anchor > 0) y(anchor) = y(anchor) + sum(lean(visible)*y(visible))
    do i = 1, size(y)
      if (last(i) > i) y(last(i)) = y(last(i)) - y(i)
    end do
    i = 0
    do p = 1, size(groups)
      groups(p)%y(:, :) = reshape(y(i + 1:), shape(groups(p)%y))
      i = i + size(groups(p)%y)
    end do
  end subroutine

  ! The rates, their derivative by the columns and (if `whole` has rows) by the nodes. The shared
  ! equations are column 0 of `balance`, which goes on with their derivative by the nodes and the
  ! varied parameters; `corner` is that by the shared unknowns.
  subroutine gather(rate, by_column, whole, balance, corner)
    real(dp), intent(out) :: rate(:), by_column(:, :), balance(:, 0:), corner(:, :)
    real(dp), intent(inout) :: whole(:, :)
    real(dp) :: parts(maxval(groups%fields) + 1, n_shared + n_varied)
    integer :: p, k, i, j, r, row, n
    call feed()
    n = size(rate)
    corner = outer_terms
    balance = 0
    balance(:, 0) = [(sum(outer_terms(r, :)*outer), r=1, n_shared)]
    j = 0
    do p = 1, size(groups)
      associate (g => groups(p), this => work(p))
        do k = 1, g%nodes
          call linearise_block(p, k, this)
          i = j + 1
          j = j + g%unknowns
          rate(i:j) = this%rate
          by_column(i:j, :) = chained(g, this%rate_by_column)
          if (size(whole) > 0) whole(i:j, i:j) = this%rate_by_state
          parts(:size(g%targets), :) = chained(g, this%part_by_column)
          do r = 1, size(g%targets)
            row = g%targets(r)
            balance(row, 0) = balance(row, 0) + this%part(r)
            balance(row, i:j) = balance(row, i:j) + this%part_by_state(r, :)
            balance(row, n + 1:) = balance(row, n + 1:) + parts(r, n_shared + 1:)
            corner(row, :) = corner(row, :) + parts(r, :n_shared)
          end do
          if (anchor > 0) balance(1, i:j) = [(sum(frame(i:j)*this%rate_by_state(:, r)), &
                                              r=1, g%unknowns)]
        end do
      end associate
    end do
    if (anchor == 0) return
    balance(1, 0) = sum(frame*rate)
    balance(1, n + 1:) = [(sum(frame*by_column(:, n_shared + r)), r=1, n_varied)]
    corner(1, :) = [(sum(frame*by_column(:, r)), r=1, n_shared)]
  end subroutine

  ! Solve for the shared unknowns, by Newton's method. Then give the rates and, if `jacobian` has
  ! rows, their derivative by the unknowns and the varied parameters.
  subroutine assemble(f, jacobian, ok)
    real(dp), intent(out) :: f(:), jacobian(:, :)
    logical, intent(out) :: ok
    real(dp) :: rate(size(frame)), by_column(size(frame), n_shared + n_varied), before(n_shared)
    real(dp) :: whole(merge(size(frame), 0, size(jacobian) > 0), size(frame) + n_varied)
    ! Newton's step (column 0), and minus the shared unknowns' derivative.
    real(dp) :: follows(n_shared, 0:size(frame) + n_varied), corner(n_shared, n_shared)
    integer :: n, i, iteration, pivots(n_shared)
    n = size(rate)
    whole = 0
    before = outer
    do iteration = 1, 20
      call gather(rate, by_column, whole, follows, corner)
      ok = .true.
      if (n_shared == 0) exit
      call lu_factor(n_shared, corner, n_shared, pivots, ok)
      call lu_solve(.false., n_shared, corner, n_shared, pivots, size(follows, 2), follows, &
                    n_shared)
      outer = outer - follows(:, 0)
      ! Mean fields are exact after one step and Omega after two, in any units. The last step is
      ! taken to first order, so it leaves an error of its square.
      ok = ok .and. all(abs(follows(:, 0)) <= 1e-9_dp*(1 + maxval(abs(outer))))
      if (ok .and. iteration > 2) exit
    end do
    f = [outer(:n_turn), rate(visible) - matmul(by_column(visible, :n_shared), follows(:, 0))]
    if (.not. ok) outer = before
    if (size(jacobian) == 0) return
    whole(:, n + 1:) = by_column(:, n_shared + 1:)
    if (n_shared > 0) whole = whole - matmul(by_column(:, :n_shared), follows(:, 1:))
    do i = 1, n
      if (last(i) > i) call add_column(last(i), -1.0_dp)
    end do
    do i = 1, n
      if (lean(i) /= 0 .and. i /= anchor) call add_column(anchor, lean(i))
    end do
    associate (columns => [pack([n + n_varied], rotating), visible, (n + i, i=1, n_varied)])
      jacobian(n_turn + 1:, :) = whole(visible, columns)
      jacobian(:n_turn, :) = -follows(:n_turn, columns)
    end associate
  contains
    subroutine add_column(from, factor)
      integer, intent(in) :: from
      real(dp), intent(in) :: factor
      whole(:, i) = whole(:, i) + factor*whole(:, from)
      follows(:, i) = follows(:, i) + factor*follows(:, from)
    end subroutine
  end subroutine

  ! The weights of the starting orbit's times in its value at phase tau.
  function shares(tau)
    real(dp), intent(in) :: tau
    real(dp) :: shares(size(clock_speed))
    integer :: n, j, m
    n = size(shares)
    shares = [(1 + 2*sum([(cos(m*(tau - 2*pi*j/n)), m=1, n/2)]), j=0, n - 1)]/n
  end function

  ! The time that the starting orbit takes to reach phase tau.
  real(dp) function elapsed(tau)
    real(dp), intent(in) :: tau
    integer :: n, j, m
    n = size(clock_speed)
    elapsed = sum([(tau + 2*sum([((sin(m*(tau - 2*pi*j/n)) + sin(m*2*pi*j/n))/m, m=1, n/2)]), &
                    j=0, n - 1)]/clock_speed)/n
  end function

end module

subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  use full
  implicit none
  integer, intent(in) :: ndim, icp(*), ijac
  real(dp), intent(in) :: u(ndim), par(*)
  real(dp), intent(out) :: f(ndim)
  real(dp), intent(inout) :: dfdu(ndim, ndim), dfdp(ndim, *)
  real(dp), allocatable :: jacobian(:, :)
  logical :: ok
  ! AUTO's collocation calls this from several threads, and the nodes' storage is shared.
  !$omp critical (equations)
  call initialise()
  call take_parameters(par, u(:0), icp(:n_varied))
  if (ndim /= size(visible) + n_turn) error stop 'NDIM does not fit start.dat'
  if (rotating) varied(n_varied) = by_turn
  call take_state(u)
  allocate (jacobian(merge(ndim, 0, ijac > 0), ndim + n_varied))
  call assemble(f, jacobian, ok)
  if (.not. (ok .and. all(abs(f) < huge(f)) .and. all(abs(jacobian) < huge(f)))) then
    call refuse(ijac, f, dfdu)
    jacobian = 0
  else if (ijac > 0) then
    dfdu = jacobian(:, :ndim)
  end if
  if (ijac > 1) call give_parameter_derivatives(jacobian(:, ndim + 1:), dfdp)
  !$omp end critical (equations)
end subroutine

! The fixed point, or the orbit after the fraction t of its period.
subroutine stpnt(ndim, u, par, t)
  use full
  implicit none
  integer, intent(in) :: ndim
  real(dp), intent(inout) :: u(ndim), par(*)
  real(dp), intent(in) :: t
  real(dp) :: tau, step
  integer :: halving
  call initialise()
  if (ndim /= size(visible) + n_turn) error stop 'NDIM does not fit start.dat'
  tau = 0
  if (size(clock_speed) > 1) then
    step = sign(2*pi, clock_speed(1))*merge(pace(1), 1.0_dp, rotating)
    par(11) = elapsed(step)
    do halving = 1, 52
      step = step/2
      if (elapsed(tau + step) <= t*par(11)) tau = tau + step
    end do
  end if
  u = [pack([tau/pace(1)], rotating), matmul(history(visible, :), shares(tau))]
  par(par_index) = free
end subroutine

subroutine pvls(ndim, u, par)
  use full
  implicit none
  integer, intent(in) :: ndim
  real(dp), intent(in) :: u(ndim)
  real(dp), intent(inout) :: par(*)
  real(dp) :: f(ndim), none(0, 0)
  logical :: ok
  call initialise()
  call take_parameters(par, u(:0))
  call take_state(u)
  call assemble(f, none, ok)
  call report(par)
  if (.not. ok) par(record_index) = 0
end subroutine
