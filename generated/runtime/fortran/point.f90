! A point node: the kernel's coordinates, which obey a small ODE.
module point_nodes
  use node_equations
  implicit none
contains

  subroutine point_node(g, k, y, shared, this)
    type(group), intent(in) :: g
    integer, intent(in) :: k
    real(dp), intent(in) :: y(g%rows), shared(:)
    type(node), intent(inout) :: this
    real(dp) :: out(g%outputs, 0:g%reads + n_varied), slopes(g%outputs, g%rows), w
    integer :: n, m
    n = g%rows
    m = g%fields
    w = g%weight(k)
    call sample(g, k, shared, 1, y, out, slopes)
    this%rate(:) = out(:n, 0)
    this%rate_by_state(:, :) = slopes(:n, :)
    this%rate_by_column(:, :) = out(:n, 1:)
    this%part(:m) = w*out(n + 1:n + m, 0)
    this%part_by_state(:m, :) = w*slopes(n + 1:n + m, :)
    this%part_by_column(:m, :) = w*out(n + 1:n + m, 1:)
    if (g%pins) then
      this%part(m + 1) = w*y(1)
      this%part_by_state(m + 1, 1) = w
    end if
  end subroutine

  subroutine point_gradient(g, k, y, shared, left, right, pull, push, by_state, by_column)
    type(group), intent(in) :: g
    integer, intent(in) :: k
    real(dp), intent(in) :: y(g%rows), shared(:)
    complex(dp), intent(in) :: left(g%rows), right(g%rows), pull(g%fields), push(g%reads)
    complex(dp), intent(out) :: by_state(g%rows), by_column(g%reads + n_varied)
    real(dp) :: input(g%inputs), by_varied(g%constants, n_varied)
    complex(dp) :: change(g%outputs), by_input(g%inputs)
    if (.not. has_conditions) return
    call node_input(g, k, shared, input, by_varied)
    input(:g%rows) = y
    input(1) = input(1) + turn
    by_input = 0
    call changes(g, input, [right, push], [left, g%weight(k)*pull, (0.0_dp, 0.0_dp)], change, &
                 by_input)
    by_state = by_input(:g%rows)
    call to_columns(g, by_input, by_varied, by_column)
  end subroutine

end module
