module drifting_gradients
  use node_gradients
  implicit none
contains

  subroutine drifting_gradient(k, y, left, right, outer_left, outer_right, by_state, by_column)
    integer, intent(in) :: k
    real(dp), intent(in) :: y(:)
    complex(dp), intent(in) :: left(:), right(:), outer_left(:), outer_right(:)
    complex(dp), intent(out) :: by_state(:), by_column(:)
    call ode_gradient(reduced_along, drifting, k, y, left, right, outer_left, outer_right, &
                      by_state, by_column)
  end subroutine

end module
