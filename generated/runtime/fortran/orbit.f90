! A node over a whole periodic orbit, by harmonic balance: its unknowns are its values at every
! time, and its equations (rates) - (time derivative) = 0. A fixed point has one time.
module blocks
  use nodes
  implicit none

  type(node), allocatable, save, private :: instants(:)

contains

  ! Where a node's unknowns are at time t, among those of the orbit.
  subroutine at_time(g, t, places)
    type(group), intent(in) :: g
    integer, intent(in) :: t
    integer, intent(out) :: places(g%width, g%rows)
    integer :: r, j
    do r = 1, g%rows
      do j = 1, g%width
        places(j, r) = j + g%width*(t - 1 + times*(r - 1))
      end do
    end do
  end subroutine

  ! Where one time's column c is among a group's own.
  integer function column_at(g, t, c)
    type(group), intent(in) :: g
    integer, intent(in) :: t, c
    column_at = merge(t + times*(c - 1), size(g%given) + c - g%reads, c <= g%reads)
  end function

  ! The input that sets the clock's pace at time t; that pace is it times pace(t). On a rotating
  ! orbit it is Omega, which every kernel reads first.
  integer function pace_column(g, t)
    type(group), intent(in) :: g
    integer, intent(in) :: t
    pace_column = merge(t, size(g%given), rotating)
  end function

  subroutine enter_time(t)
    integer, intent(in) :: t
    turn = merge(2*pi*(t - 1)/times/pace(t), 0.0_dp, rotating)
  end subroutine

  subroutine linearise_block(p, k, this)
    integer, intent(in) :: p, k
    type(node), intent(inout) :: this
    if (times == 1) then
      call linearise(groups(p), k, groups(p)%y(:, k), groups(p)%given, this)
    else
      if (.not. allocated(instants)) allocate (instants(size(groups)))
      call over_time(groups(p), k, instants(p), this)
    end if
  end subroutine

  subroutine over_time(g, k, instant, this)
    type(group), intent(in) :: g
    integer, intent(in) :: k
    type(node), intent(inout) :: instant, this
    real(dp) :: y(g%rows*g%width), speed, slope
    integer :: here(g%rows*g%width), t, u, i, c, there, parts, clock
    call prepare(g%unknowns, size(g%targets), g%columns, this)
    this%rate_by_state = 0
    this%rate_by_column = 0
    parts = size(g%adds_to)*times
    do t = 1, times
      call at_time(g, t, here)
      call enter_time(t)
      y = g%y(here, k)
      call linearise(g, k, y, g%given(t:g%reads*times:times), instant)
      this%rate_by_state(here, here) = instant%rate_by_state
      this%part(t:parts:times) = instant%part
      this%part_by_state(t:parts:times, here) = instant%part_by_state
      do c = 1, g%reads + n_varied
        there = column_at(g, t, c)
        this%rate_by_column(here, there) = instant%rate_by_column(:, c)
        this%part_by_column(t:parts:times, there) = instant%part_by_column(:, c)
      end do
      clock = pace_column(g, t)
      speed = g%given(clock)
      do i = 1, size(here)
        slope = 0
        do u = 1, times
          if (u == t) cycle
          there = here(i) + (u - t)*g%width
          slope = slope + pace(t)*by_time(t, u)*g%y(there, k)
          this%rate_by_state(here(i), there) = -speed*pace(t)*by_time(t, u)
        end do
        this%rate(here(i)) = instant%rate(i) - speed*slope
        this%rate_by_column(here(i), clock) = this%rate_by_column(here(i), clock) - slope
      end do
    end do
    this%split = instant%split*times
    if (size(g%targets) > parts) then  ! a plain system's phase condition
      this%part_by_state(parts + 1, pin*times + 1:(pin + 1)*times) = phase_condition
      this%part(parts + 1) = sum(this%part_by_state(parts + 1, :)*g%y(:, k))
    end if
  end subroutine

end module
