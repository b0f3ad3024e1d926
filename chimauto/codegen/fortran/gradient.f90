! Gradients of left . Jacobian . right, where `left` and `right` are one node's parts of two
! vectors and `outer_left` and `outer_right` their shared parts.
module node_gradients
  use nodes
  implicit none
contains

  ! A model routine's change along a complex move, and the derivative of that by the inputs.
  subroutine changes(along, input, move, change, bend)
    procedure(oscillator) :: along
    real(dp), intent(in) :: input(:)
    complex(dp), intent(in) :: move(:)
    complex(dp), intent(out) :: change(:), bend(:, :)
    real(dp) :: output(size(change)), jacobian(size(change), size(input) + size(move))
    call along([input, real(move)], output, jacobian)
    change = output
    bend = jacobian(:, :size(input))
    if (all(aimag(move) == 0)) return
    call along([input, aimag(move)], output, jacobian)
    change = change + (0, 1)*output
    bend = bend + (0, 1)*jacobian(:, :size(input))
  end subroutine

  subroutine ode_gradient(along, p, k, y, left, right, outer_left, outer_right, by_state, by_column)
    procedure(oscillator) :: along
    integer, intent(in) :: p, k
    real(dp), intent(in) :: y(:)
    complex(dp), intent(in) :: left(:), right(:), outer_left(:), outer_right(:)
    complex(dp), intent(out) :: by_state(:), by_column(:)
    real(dp) :: setting(n_setting), chain(n_setting, n_column)
    complex(dp) :: change(size(left) + n_field + 1), by_input(size(left) + n_setting)
    complex(dp) :: bend(size(change), size(by_input))
    call node_setting(p, k, setting, chain)
    call changes(along, [y(1) + turn, y(2:), setting], &
                 [right, matmul(chain(:n_shared, :n_shared), outer_right)], change, bend)
    by_input = matmul([left, pop(p)%weight(k)*outer_left(field_rows(p)), (0.0_dp, 0.0_dp)], bend)
    by_state = by_input(:size(left))
    by_column = matmul(by_input(size(left) + 1:), chain)
  end subroutine

end module
