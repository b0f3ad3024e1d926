! What every kind of node needs: its group's kernel at one time, and room for its equations.
module node_equations
  use setup
  implicit none

  ! A node's rates, and its weighted parts in the shared equations, with their derivatives by its
  ! unknowns and its own columns. The first `split` rates do not depend on the unknowns after them.
  type node
    integer :: split
    real(dp), allocatable :: rate(:), rate_by_state(:, :), rate_by_column(:, :)
    real(dp), allocatable :: part(:), part_by_state(:, :), part_by_column(:, :)
  end type

contains

  subroutine prepare(n, parts, columns, this)
    integer, intent(in) :: n, parts, columns
    type(node), intent(inout) :: this
    if (.not. allocated(this%rate)) then
      allocate (this%rate(n), this%rate_by_state(n, n), this%rate_by_column(n, columns))
      allocate (this%part(parts), this%part_by_state(parts, n), this%part_by_column(parts, columns))
    end if
    this%split = n
    this%part = 0
    this%part_by_state = 0
    this%part_by_column = 0
  end subroutine

  ! Node k's kernel inputs after the coordinates, and its constants' derivative by what is varied.
  subroutine node_input(g, k, shared, input, by_varied)
    type(group), intent(in) :: g
    integer, intent(in) :: k
    real(dp), intent(in) :: shared(:)
    real(dp), intent(out) :: input(g%inputs), by_varied(g%constants, n_varied)
    real(dp) :: known(maxval(n_input)), by_known(g%constants, n_input(g%settings))
    integer :: c
    known(:n_free) = free
    known(n_free + 1:n_input(g%settings)) = g%position(:, k)
    input(g%rows + 1:g%rows + g%reads) = shared
    call evaluate(g%settings, known, input(g%rows + g%reads + 1:), by_known)
    by_varied = 0
    do c = 1, n_varied
      if (varied(c) > 0) by_varied(:, c) = by_known(:, varied(c))
    end do
  end subroutine

  ! The kernel's outputs at some points: in `out`, their values (column 0) and derivatives by the
  ! node's own columns, and in `slopes` their derivatives by the coordinates.
  subroutine sample(g, k, shared, points, coordinates, out, slopes)
    type(group), intent(in) :: g
    integer, intent(in) :: k, points
    real(dp), intent(in) :: shared(:), coordinates(points, g%rows)
    real(dp), intent(out) :: out(points, g%outputs, 0:g%reads + n_varied)
    real(dp), intent(out) :: slopes(points, g%outputs, g%rows)
    real(dp) :: input(maxval(n_input)), output(maxval(n_output))
    real(dp) :: jacobian(g%outputs, g%inputs), by_varied(g%constants, n_varied)
    integer :: j, c, i, moving
    moving = g%rows + g%reads
    call node_input(g, k, shared, input, by_varied)
    out(:, :, g%reads + 1:) = 0
    do j = 1, points
      input(:g%rows) = coordinates(j, :)
      input(1) = input(1) + turn
      call evaluate(g%kernel, input, output, jacobian)
      out(j, :, 0) = output(:g%outputs)
      slopes(j, :, :) = jacobian(:, :g%rows)
      out(j, :, 1:g%reads) = jacobian(:, g%rows + 1:moving)
      do c = 1, n_varied
        if (varied(c) == by_turn) out(j, :, g%reads + c) = jacobian(:, 1)
        do i = 1, merge(g%constants, 0, varied(c) > 0)
          if (by_varied(i, c) == 0) cycle
          out(j, :, g%reads + c) = out(j, :, g%reads + c) + jacobian(:, moving + i)*by_varied(i, c)
        end do
      end do
    end do
  end subroutine

  ! Along a complex move of the kernel's coordinates and shared inputs: set the outputs' `change`,
  ! and add the gradient of factors . change to `by_input`.
  subroutine changes(g, input, move, factors, change, by_input)
    type(group), intent(in) :: g
    real(dp), intent(in) :: input(g%inputs)
    complex(dp), intent(in) :: move(g%rows + g%reads), factors(g%outputs)
    complex(dp), intent(out) :: change(g%outputs)
    complex(dp), intent(inout) :: by_input(g%inputs)
    real(dp) :: both(maxval(n_input)), output(maxval(n_output))
    real(dp) :: jacobian(g%outputs, g%inputs + g%rows + g%reads)
    complex(dp), parameter :: units(2) = [(1, 0), (0, 1)]
    integer :: half, i, n
    if (.not. has_conditions) return
    n = g%inputs
    both(:n) = input
    change = 0
    do half = 1, 2
      both(n + 1:n + size(move)) = real(move*conjg(units(half)))
      if (all(both(n + 1:n + size(move)) == 0)) cycle
      call evaluate(along(g%kernel), both, output, jacobian)
      change = change + units(half)*output(:g%outputs)
      do i = 1, n
        by_input(i) = by_input(i) + units(half)*sum(factors*jacobian(:, i))
      end do
    end do
  end subroutine

  ! From a gradient by the kernel's inputs to that by the node's own columns.
  subroutine to_columns(g, by_input, by_varied, by_column)
    type(group), intent(in) :: g
    complex(dp), intent(in) :: by_input(g%inputs)
    real(dp), intent(in) :: by_varied(g%constants, n_varied)
    complex(dp), intent(out) :: by_column(g%reads + n_varied)
    integer :: c
    by_column(:g%reads) = by_input(g%rows + 1:g%rows + g%reads)
    do c = 1, n_varied
      by_column(g%reads + c) = sum(by_input(g%rows + g%reads + 1:)*by_varied(:, c))
    end do
  end subroutine

end module
