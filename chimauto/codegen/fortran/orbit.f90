! A node over a whole periodic orbit, by harmonic balance: its unknowns are its values at every
! time, and its equations (rates) - (time derivative) = 0. A fixed point has one time.
module blocks
  use nodes
  implicit none

  type(node), save, private :: instant(2)

contains

  ! Where a node's unknowns, or the shared ones, are at time t among those of the orbit.
  function at_time(t, rows, width) result(places)
    integer, intent(in) :: t, rows, width
    integer :: places(rows*width), r, j
    places = [((j + width*(t - 1 + times*(r - 1)), j=1, width), r=1, rows)]
  end function

  ! The columns that one time's equations depend on.
  function columns_at(t) result(places)
    integer, intent(in) :: t
    integer :: places(n_column), c
    places = [at_time(t, n_shared, 1), (n_outer + c, c=1, n_varied)]
  end function

  subroutine enter_time(t)
    integer, intent(in) :: t
    shared = outer(at_time(t, n_shared, 1))
    turn = merge(2*pi*(t - 1)/times/pace(t), 0.0_dp, rotating)
  end subroutine

  ! The shared unknown that sets the clock's pace at time t; that pace is it times pace(t).
  integer function pace_column(t)
    integer, intent(in) :: t
    pace_column = merge(t, n_outer, rotating)
  end function

  ! The shared equations' linear term in the shared unknowns themselves.
  subroutine own_terms(matrix)
    real(dp), intent(out) :: matrix(:, :)
    integer :: i
    matrix = 0
    do i = times + 1, n_shared*times
      matrix(i, i) = -1
    end do
    if (is_network .and. n_outer > n_shared*times) then
      matrix(n_outer, pin*times + 1:(pin + 1)*times) = phase_condition
    end if
  end subroutine

  subroutine linearise_block(p, k, this)
    integer, intent(in) :: p, k
    type(node), intent(inout) :: this
    real(dp) :: slope(pop(p)%rows*pop(p)%width)
    integer :: here(size(slope)), there(size(slope)), outside(n_shared), t, u, i
    if (times == 1) then
      call enter_time(1)
      call linearise(p, k, pop(p)%y(:, k), this)
      return
    end if
    call prepare(pop(p)%unknowns, n_outer, this)
    this%rate_by_state = 0
    this%rate_by_column = 0
    do t = 1, times
      here = at_time(t, pop(p)%rows, pop(p)%width)
      outside = at_time(t, n_shared, 1)
      call enter_time(t)
      call linearise(p, k, pop(p)%y(here, k), instant(p))
      this%rate_by_state(here, here) = instant(p)%rate_by_state
      this%rate_by_column(here, columns_at(t)) = instant(p)%rate_by_column
      this%part(outside) = instant(p)%part
      this%part_by_state(outside, here) = instant(p)%part_by_state
      this%part_by_column(outside, columns_at(t)) = instant(p)%part_by_column
      slope = 0
      do u = 1, times
        if (u == t) cycle
        there = at_time(u, pop(p)%rows, pop(p)%width)
        slope = slope + pace(t)*by_time(t, u)*pop(p)%y(there, k)
        do i = 1, size(here)
          this%rate_by_state(here(i), there(i)) = -outer(pace_column(t))*pace(t)*by_time(t, u)
        end do
      end do
      this%rate(here) = instant(p)%rate - outer(pace_column(t))*slope
      this%rate_by_column(here, pace_column(t)) = this%rate_by_column(here, pace_column(t)) - slope
    end do
    this%split = instant(p)%split*times
    if (.not. is_network) then  ! a plain system has no shared unknown to pin
      this%part_by_state(1, pin*times + 1:(pin + 1)*times) = phase_condition
      this%part = matmul(this%part_by_state, pop(p)%y(:, k))
    end if
  end subroutine

end module
