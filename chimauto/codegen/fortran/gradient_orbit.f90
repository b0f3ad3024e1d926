! A node's gradient over a whole orbit: the sum over its times, and the time derivative's part.
module block_gradients
  use blocks
  use drifting_gradients
  implicit none
contains

  subroutine block_gradient(p, k, left, right, outer_left, outer_right, by_state, by_column)
    integer, intent(in) :: p, k
    complex(dp), intent(in) :: left(:), right(:), outer_left(:), outer_right(:)
    complex(dp), intent(out) :: by_state(:), by_column(:)
    complex(dp) :: state_part(pop(p)%rows*pop(p)%width), column_part(n_column)
    integer :: here(size(state_part)), there(size(here)), outside(n_shared), t, u
    by_state = 0
    by_column = 0
    do t = 1, times
      here = at_time(t, pop(p)%rows, pop(p)%width)
      outside = at_time(t, n_shared, 1)
      call enter_time(t)
      if (p == locked) then
        call ode_gradient(oscillator_along, p, k, pop(p)%y(here, k), left(here), right(here), &
                          outer_left(outside), outer_right(outside), state_part, column_part)
      else
        call drifting_gradient(k, pop(p)%y(here, k), left(here), right(here), &
                               outer_left(outside), outer_right(outside), state_part, column_part)
      end if
      by_state(here) = by_state(here) + state_part
      by_column(columns_at(t)) = by_column(columns_at(t)) + column_part
      do u = 1, times
        if (u == t) cycle
        there = at_time(u, pop(p)%rows, pop(p)%width)
        state_part = pace(t)*by_time(t, u)*left(here)
        by_state(there) = by_state(there) - outer_right(pace_column(t))*state_part
        by_column(pace_column(t)) = by_column(pace_column(t)) - sum(state_part*right(there))
      end do
    end do
  end subroutine

end module
