! A node's gradient over a whole orbit: the sum over its times, and the time derivative's part.
module block_gradients
  use blocks
  implicit none
contains

  subroutine block_gradient(g, k, left, right, pull, push, by_state, by_column)
    type(group), intent(in) :: g
    integer, intent(in) :: k
    complex(dp), intent(in) :: left(:), right(:), pull(:), push(:)
    complex(dp), intent(out) :: by_state(:), by_column(:)
    complex(dp) :: state_part(g%rows*g%width), column_part(g%reads + n_varied), share
    integer :: here(g%rows*g%width), t, u, i, there, clock
    by_state = 0
    by_column = 0
    do t = 1, times
      call at_time(g, t, here)
      call enter_time(t)
      call node_gradient(g, k, g%y(here, k), g%given(t:g%reads*times:times), left(here), &
                         right(here), pull(t:g%fields*times:times), push(t:g%reads*times:times), &
                         state_part, column_part)
      do i = 1, size(column_part)
        there = column_at(g, t, i)
        by_column(there) = by_column(there) + column_part(i)
      end do
      clock = pace_column(g, t)
      do i = 1, size(here)
        by_state(here(i)) = by_state(here(i)) + state_part(i)
        do u = 1, times
          if (u == t) cycle
          there = here(i) + (u - t)*g%width
          share = pace(t)*by_time(t, u)*left(here(i))
          by_state(there) = by_state(there) - push(clock)*share
          by_column(clock) = by_column(clock) - share*right(there)
        end do
      end do
    end do
  end subroutine

end module
