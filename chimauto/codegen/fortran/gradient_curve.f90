module drifting_gradients
  use node_gradients
  implicit none
contains

  ! left . equations is a sum over angles of factors times the oscillator's outputs, and each
  ! factor is affine in the curve's slope or in the density.
  subroutine drifting_gradient(k, y, left, right, outer_left, outer_right, by_state, by_column)
    integer, intent(in) :: k
    real(dp), intent(in) :: y(points, n_state)
    complex(dp), intent(in) :: left(points, n_state), right(points, n_state)
    complex(dp), intent(in) :: outer_left(n_shared), outer_right(n_shared)
    complex(dp), intent(out) :: by_state(points, n_state), by_column(n_column)
    real(dp) :: setting(n_setting), chain(n_setting, n_column)
    real(dp) :: input(n_state + n_setting), output(n_output), jacobian(n_output, size(input))
    real(dp) :: slope(points, n_curve)
    complex(dp) :: carried(points, n_output), moved_slope(points, n_curve), outer_move(n_shared)
    complex(dp) :: factors(n_output), moved_factors(n_output), change(n_output)
    complex(dp) :: bend(n_output, size(input)), by_input(size(input)), by_slope(points, n_curve)
    integer :: j

    call node_setting(drifting, k, setting, chain)
    slope = matmul(first, y(:, :n_curve))
    moved_slope = matmul(first, right(:, :n_curve))
    outer_move = matmul(chain(:n_shared, :n_shared), outer_right)
    carried = 0  ! the factors for each unit of density
    carried(:, 1) = matmul(first, left(:, n_state))
    carried(:, n_output) = matmul(second, left(:, n_state))
    carried(:, n_state + 1:n_output - 1) = &
      spread(pop(drifting)%weight(k)/points*outer_left(field_rows(drifting)), 1, points)
    by_column = 0
    do j = 1, points
      input = [turn + 2*pi*(j - 1)/points, y(j, :n_curve), setting]
      call oscillator(input, output, jacobian)
      call changes(oscillator_along, input, [(0.0_dp, 0.0_dp), right(j, :n_curve), outer_move], &
                   change, bend)
      factors = carried(j, :)*y(j, n_state)
      factors(1) = factors(1) - sum(left(j, :n_curve)*slope(j, :))
      factors(2:n_state) = left(j, :n_curve)
      moved_factors = carried(j, :)*right(j, n_state)
      moved_factors(1) = moved_factors(1) - sum(left(j, :n_curve)*moved_slope(j, :))
      by_input = matmul(factors, bend) + matmul(moved_factors, jacobian)
      by_state(j, :) = [by_input(2:n_state), sum(carried(j, :)*change)]
      by_slope(j, :) = left(j, :n_curve)*change(1)
      by_column = by_column + matmul(by_input(n_state + 1:), chain)
    end do
    by_state(:, :n_curve) = by_state(:, :n_curve) + matmul(first, by_slope)
  end subroutine

end module
