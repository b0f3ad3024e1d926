! One node's equations, given the shared unknowns. A node here is a small ODE.
module node_equations
  use setup
  implicit none

  ! A model routine's inputs after the coordinates: Omega, own fields, other fields, parameters.
  integer, parameter :: n_setting = n_shared + n_parameter

  ! A node's rates, and its weighted part in the shared equations, with their derivatives.
  ! The first `split` rates do not depend on the unknowns after them.
  type node
    integer :: split
    real(dp), allocatable :: rate(:), rate_by_state(:, :), rate_by_column(:, :)
    real(dp), allocatable :: part(:), part_by_state(:, :), part_by_column(:, :)
  end type

contains

  subroutine prepare(n, m, this)
    integer, intent(in) :: n, m  ! the node's unknowns, and the shared ones
    type(node), intent(inout) :: this
    if (.not. allocated(this%rate)) then
      allocate (this%rate(n), this%rate_by_state(n, n), this%rate_by_column(n, m + n_varied))
      allocate (this%part(m), this%part_by_state(m, n), this%part_by_column(m, m + n_varied))
    end if
    this%split = n
    this%part = 0
    this%part_by_state = 0
    this%part_by_column = 0
  end subroutine

  ! Where population p's mean fields are among the shared unknowns.
  pure function field_rows(p) result(rows)
    integer, intent(in) :: p
    integer :: rows(n_field), i
    rows = [(1 + (p - 1)*n_field + i, i=1, n_field)]
  end function

  ! The inputs that are the same for all of a node's oscillators, and their derivatives.
  subroutine node_setting(p, k, setting, chain)
    integer, intent(in) :: p, k
    real(dp), intent(out) :: setting(n_setting), chain(n_setting, n_column)
    real(dp) :: by_free(n_parameter, n_free + n_spread + 1)
    integer :: order(1 + 2*n_field), i
    order = [1, field_rows(p), field_rows(3 - p)]
    chain = 0
    do i = 1, n_shared
      setting(i) = shared(order(i))
      chain(i, order(i)) = 1
    end do
    call node_parameters([free, pop(p)%position(:, k), p - 1.0_dp], setting(n_shared + 1:), by_free)
    do i = 1, n_varied
      if (varied(i) > 0) chain(n_shared + 1:, n_shared + i) = by_free(:, varied(i))
    end do
  end subroutine

  ! From a model routine's derivatives by its inputs to those by the columns.
  function chained(jacobian, chain) result(by_column)
    real(dp), intent(in) :: jacobian(:, :), chain(n_setting, n_column)
    real(dp) :: by_column(size(jacobian, 1), n_column)
    by_column = matmul(jacobian(:, size(jacobian, 2) - n_setting + 1:), chain)
    if (varied(n_varied) == by_turn) by_column(:, n_column) = jacobian(:, 1)
  end function

  subroutine ode_node(equations, p, k, y, this)
    procedure(oscillator) :: equations
    integer, intent(in) :: p, k
    real(dp), intent(in) :: y(:)
    type(node), intent(inout) :: this
    real(dp) :: setting(n_setting), chain(n_setting, n_column), w
    real(dp) :: output(size(y) + n_field + 1), by_column(size(output), n_column)
    real(dp) :: jacobian(size(output), size(y) + n_setting)
    integer :: n
    n = size(y)
    w = pop(p)%weight(k)
    call prepare(n, n_shared, this)
    call node_setting(p, k, setting, chain)
    call equations([y(1) + turn, y(2:), setting], output, jacobian)
    by_column = chained(jacobian, chain)
    this%rate = output(:n)
    this%rate_by_state = jacobian(:n, :n)
    this%rate_by_column = by_column(:n, :)
    this%part(field_rows(p)) = w*output(n + 1:n + n_field)
    this%part_by_state(field_rows(p), :) = w*jacobian(n + 1:n + n_field, :n)
    this%part_by_column(field_rows(p), :) = w*by_column(n + 1:n + n_field, :)
    if (p == locked .and. is_network) then  ! the frame holds the mean locked angle at 0
      this%part(1) = w*y(1)
      this%part_by_state(1, 1) = w
    end if
  end subroutine

end module
