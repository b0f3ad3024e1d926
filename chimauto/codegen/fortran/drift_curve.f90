! A drifting node is a curve R(angle) that carries a density P(angle) of mean 1:
!   dR/dt = F - G R',   dP/dt = -(P G)' + D P'',
! where G is the angle's rate and F the rates of the other coordinates. Both are collocated on
! an odd grid. The density's equation also pulls its mean towards 1, or it would be singular.
module nodes
  use node_equations
  implicit none

  integer, parameter :: n_curve = n_state - 1, n_output = n_state + n_field + 1
  real(dp), allocatable, save :: first(:, :), second(:, :)  ! differentiation matrices

contains

  subroutine linearise(p, k, y, this)
    integer, intent(in) :: p, k
    real(dp), intent(in) :: y(:)
    type(node), intent(inout) :: this
    if (p == locked) then
      call ode_node(oscillator, p, k, y, this)
    else
      if (.not. allocated(first)) then
        first = differentiation(points)
        second = matmul(first, first)
      end if
      call curve_node(k, y, y(n_curve*points + 1:), this)
    end if
  end subroutine

  subroutine curve_node(k, curve, density, this)
    integer, intent(in) :: k
    real(dp), intent(in) :: curve(points, n_curve), density(points)
    type(node), intent(inout) :: this
    real(dp) :: setting(n_setting), chain(n_setting, n_column), output(n_output), w
    real(dp) :: jacobian(n_output, n_state + n_setting), by_curve(points, n_output, n_curve)
    ! The outputs on the grid (column 0) and their derivatives, and what is linear in those.
    real(dp) :: out(points, n_output, 0:n_column), rate(n_state*points, 0:n_column)
    real(dp) :: part(n_field, 0:n_column), slope(points, n_curve), bend(points)
    integer :: a, b, c, j, s, fields(n_field)

    call prepare(n_state*points, n_shared, this)
    call node_setting(drifting, k, setting, chain)
    do j = 1, points
      call oscillator([turn + 2*pi*(j - 1)/points, curve(j, :), setting], output, jacobian)
      out(j, :, 0) = output
      out(j, :, 1:) = chained(jacobian, chain)
      by_curve(j, :, :) = jacobian(:, 2:n_state)
    end do

    s = n_curve*points
    w = pop(drifting)%weight(k)/points
    fields = [(n_state + j, j=1, n_field)]
    slope = matmul(first, curve)
    bend = matmul(second, density)
    rate(s + 1:, :) = -matmul(first, spread(density, 2, n_column + 1)*out(:, 1, :))
    do c = 0, n_column
      do a = 1, n_curve
        rate((a - 1)*points + 1:a*points, c) = out(:, 1 + a, c) - slope(:, a)*out(:, 1, c)
      end do
      rate(s + 1:, c) = rate(s + 1:, c) + bend*out(:, n_output, c)
      part(:, c) = w*matmul(density, out(:, fields, c))
    end do
    rate(s + 1:, 0) = rate(s + 1:, 0) - (sum(density)/points - 1)

    this%split = s
    this%rate = rate(:, 0)
    this%rate_by_column = rate(:, 1:)
    this%part(field_rows(drifting)) = part(:, 0)
    this%part_by_column(field_rows(drifting), :) = part(:, 1:)
    do j = 1, points
      do b = 1, n_curve
        c = (b - 1)*points + j
        if (n_curve > 1) this%rate_by_state(:s, c) = 0
        this%rate_by_state((b - 1)*points + 1:b*points, c) = -out(:, 1, 0)*first(:, j)
        this%rate_by_state(j:s:points, c) = this%rate_by_state(j:s:points, c) &
          + by_curve(j, 2:n_state, b) - slope(j, :)*by_curve(j, 1, b)
        this%rate_by_state(s + 1:, c) = -first(:, j)*(density(j)*by_curve(j, 1, b))
        this%part_by_state(field_rows(drifting), c) = w*density(j)*by_curve(j, fields, b)
      end do
      this%rate_by_state(:s, s + j) = 0
      this%rate_by_state(s + 1:, s + j) = out(j, n_output, 0)*second(:, j) &
        - out(j, 1, 0)*first(:, j) - 1.0_dp/points
      this%part_by_state(field_rows(drifting), s + j) = w*out(j, fields, 0)
    end do
  end subroutine

end module
