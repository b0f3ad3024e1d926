! The full form: a true ODE in every node's unknowns. Omega and the mean fields are explicit
! functions of them. One locked angle (fixed by the frame) and the last value of each density
! (fixed by its mass) are dropped, so no eigenvalue comes from a symmetry or a conservation law.
! Without rotational symmetry, the angle that the frame has turned by is the first unknown: AUTO
! lets only the first half of U wind.
module full
  use blocks
  implicit none

  ! Unknown i adds slope(i) times itself to the dropped unknown dropped(i), if that is not 0.
  integer, allocatable, save :: dropped(:), visible(:)
  real(dp), allocatable, save :: slope(:), offset(:)
  ! Every unknown at each time of the starting orbit, and the speed of its clock.
  real(dp), allocatable, save :: history(:, :), clock_speed(:)
  type(node), save :: work(2)
  integer, parameter :: n_turn = merge(0, 1, is_symmetric)

contains

  subroutine initialise()
    integer :: n, i, k, middle
    call load()
    if (allocated(visible)) return
    n = (size(pop(locked)%y) + size(pop(drifting)%y))/times
    history = reshape([((pop(k)%y(at_time(i, pop(k)%rows, pop(k)%width), :), &
                         k=locked, drifting), i=1, times)], [n, times])
    clock_speed = [1.0_dp]
    if (times > 1) clock_speed = [(outer(pace_column(i))*pace(i), i=1, times)]
    do k = locked, drifting  ! a state of the ODE is one time of an orbit
      pop(k)%y = pop(k)%y(at_time(1, pop(k)%rows, pop(k)%width), :)
    end do
    pop%unknowns = pop%rows*pop%width
    times = 1
    allocate (dropped(n), source=0)
    allocate (slope(n), offset(n), source=0.0_dp)
    if (is_network) then
      middle = pop(locked)%nodes/2 + 1
      dropped(1:size(pop(locked)%y):n_state) = before(locked, middle) + 1
      slope(1:size(pop(locked)%y):n_state) = -pop(locked)%weight/pop(locked)%weight(middle)
    end if
    do k = 1, merge(pop(drifting)%nodes, 0, points > 1)
      i = before(drifting, k + 1)
      dropped(i - points + 1:i) = i
      slope(i - points + 1:i) = -1
      offset(i) = points
    end do
    visible = pack([(i, i=1, n)], [(dropped(i) /= i, i=1, n)])
  end subroutine

  ! The number of unknowns that come before a node's.
  integer function before(p, k)
    integer, intent(in) :: p, k
    before = (p - 1)*size(pop(locked)%y) + (k - 1)*pop(p)%unknowns
  end function

  ! Set every node, the mean fields and Omega from AUTO's unknowns.
  subroutine take_state(u)
    real(dp), intent(in) :: u(:)
    real(dp) :: y(size(dropped)), fields(n_shared), speed
    integer :: i, p, k
    y = offset
    y(visible) = u(n_turn + 1:)
    if (rotating) turn = u(1)
    do i = 1, size(y)
      if (all(dropped(i) /= [0, i])) y(dropped(i)) = y(dropped(i)) + slope(i)*y(i)
    end do
    shared = 0
    fields = 0
    do p = locked, drifting
      pop(p)%y = reshape(y(before(p, 1) + 1:), shape(pop(p)%y))
      do k = 1, pop(p)%nodes
        call linearise(p, k, pop(p)%y(:, k), work(p))
        fields = fields + work(p)%part
      end do
    end do
    shared(2:) = fields(2:)
    speed = 0
    do k = 1, pop(locked)%nodes
      call linearise(locked, k, pop(locked)%y(:, k), work(locked))
      speed = speed + pop(locked)%weight(k)*work(locked)%rate(1)
    end do
    shared(:min(1, n_shared)) = speed
    outer = shared
  end subroutine

  ! The rates and, if wanted, their derivative by the unknowns and the varied parameters.
  subroutine assemble(f, jacobian)
    real(dp), intent(out) :: f(:)
    real(dp), intent(out), optional :: jacobian(:, :)
    real(dp), allocatable :: whole(:, :), by_shared(:, :), follows(:, :)
    real(dp) :: rate(size(dropped))
    integer :: n, m, p, k, i, j
    n = size(dropped)
    m = merge(n, 0, present(jacobian))
    allocate (whole(m, n + n_varied), by_shared(m, n_shared), follows(n_shared, n + n_varied), &
              source=0.0_dp)
    do p = locked, drifting
      do k = 1, pop(p)%nodes
        call linearise(p, k, pop(p)%y(:, k), work(p))
        i = before(p, k) + 1
        j = before(p, k + 1)
        rate(i:j) = work(p)%rate
        if (m == 0) cycle
        whole(i:j, i:j) = work(p)%rate_by_state
        whole(i:j, n + 1:) = work(p)%rate_by_column(:, n_shared + 1:)
        by_shared(i:j, :) = work(p)%rate_by_column(:, :n_shared)
        follows(:, i:j) = work(p)%part_by_state
        follows(:, n + 1:) = follows(:, n + 1:) + work(p)%part_by_column(:, n_shared + 1:)
      end do
    end do
    f = [shared(:n_turn), rate(visible)]
    if (m == 0) return
    if (is_network) then  ! Omega follows as the mean locked speed, and the fields directly
      j = size(pop(locked)%y)
      follows(:min(1, n_shared), :) = spread(matmul(pop(locked)%weight, whole(1:j:n_state, :) &
        + matmul(by_shared(1:j:n_state, 2:), follows(2:, :))), 1, min(1, n_shared))
      whole = whole + matmul(by_shared, follows)
    end if
    do i = 1, n
      if (any(dropped(i) == [0, i])) cycle
      whole(:, i) = whole(:, i) + slope(i)*whole(:, dropped(i))
      follows(:, i) = follows(:, i) + slope(i)*follows(:, dropped(i))
    end do
    associate (columns => [pack([n + n_varied], rotating), visible, (n + i, i=1, n_varied)])
      jacobian(n_turn + 1:, :) = whole(visible, columns)
      jacobian(:n_turn, :) = follows(:n_turn, columns)
    end associate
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
  ! AUTO's collocation calls this from several threads, and the nodes' storage is shared.
  !$omp critical (equations)
  call initialise()
  call take_parameters(par, u(:0), icp(:n_varied))
  if (ndim /= size(visible) + n_turn) error stop 'NDIM does not fit start.dat'
  if (rotating) varied(n_varied) = by_turn
  call take_state(u)
  allocate (jacobian(merge(ndim, 0, ijac > 0), ndim + n_varied))
  if (ijac == 0) call assemble(f)
  if (ijac > 0) call assemble(f, jacobian)
  if (.not. (all(abs(f) < huge(f)) .and. all(abs(jacobian) < huge(f)))) then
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
  call initialise()
  call take_parameters(par, u(:0))
  call take_state(u)
  call report(par)
end subroutine
