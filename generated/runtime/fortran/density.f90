! A density node is a curve R(angle) that carries a density P(angle) of mean 1:
!   dR/dt = F - G R',   dP/dt = -(P G)' + D P'',
! where G is the angle's rate and F the rates of the other coordinates. Both are collocated on
! an odd grid. The density's equation also pulls its mean towards 1, or it would be singular.
! With no curve there may be a damping H, and dP/dt then loses |d/d angle| (P H).
module density_nodes
  use node_equations
  implicit none
contains

  ! The kernel's coordinates on the grid: the angle, then the curve.
  subroutine on_curve(g, y, coordinates)
    type(group), intent(in) :: g
    real(dp), intent(in) :: y(g%width, g%rows)
    real(dp), intent(out) :: coordinates(g%width, g%rows)
    integer :: j
    do j = 1, g%width
      coordinates(j, 1) = 2*pi*(j - 1)/g%width
    end do
    coordinates(:, 2:) = y(:, :g%rows - 1)
  end subroutine

  subroutine density_node(g, k, y, shared, this)
    type(group), intent(in) :: g
    integer, intent(in) :: k
    real(dp), intent(in) :: y(g%width, g%rows), shared(:)
    type(node), intent(inout) :: this
    ! The outputs on the grid (column 0) and their derivatives, and what is linear in those.
    real(dp) :: out(g%width, g%outputs, 0:g%reads + n_varied), w
    real(dp) :: slopes(g%width, g%outputs, g%rows), coordinates(g%width, g%rows)
    real(dp) :: rate(g%width*g%rows, 0:g%reads + n_varied), part(g%fields, 0:g%reads + n_varied)
    real(dp), dimension(g%width, 0:g%reads + n_varied) :: flux, outflow
    real(dp) :: slope(g%width, g%rows), bend(g%width)
    integer :: a, b, c, j, n, s, points, last
    if (.not. has_density) return
    n = g%rows
    points = g%width
    last = g%outputs
    s = (n - 1)*points
    w = g%weight(k)/points
    call on_curve(g, y, coordinates)
    call sample(g, k, shared, points, coordinates, out, slopes)

    slope = matmul(g%first, y)
    bend = matmul(g%first, slope(:, n))
    do c = 0, g%reads + n_varied
      flux(:, c) = y(:, n)*out(:, 1, c)
    end do
    outflow = matmul(g%first, flux)
    do c = 0, g%reads + n_varied
      do a = 1, n - 1
        rate((a - 1)*points + 1:a*points, c) = out(:, 1 + a, c) - slope(:, a)*out(:, 1, c)
      end do
      rate(s + 1:, c) = bend*out(:, last, c) - outflow(:, c)
      if (allocated(g%modulus)) then
        flux(:, c) = y(:, n)*out(:, last - 1, c)
        rate(s + 1:, c) = rate(s + 1:, c) - matmul(g%modulus, flux(:, c))
      end if
      do a = 1, g%fields
        part(a, c) = w*sum(y(:, n)*out(:, n + a, c))
      end do
    end do
    rate(s + 1:, 0) = rate(s + 1:, 0) - (sum(y(:, n))/points - 1)

    this%split = s
    this%rate(:) = rate(:, 0)
    this%rate_by_column(:, :) = rate(:, 1:)
    this%part(:g%fields) = part(:, 0)
    this%part_by_column(:g%fields, :) = part(:, 1:)
    do j = 1, points
      do b = 1, n - 1
        c = (b - 1)*points + j
        if (n > 2) this%rate_by_state(:s, c) = 0
        this%rate_by_state((b - 1)*points + 1:b*points, c) = -out(:, 1, 0)*g%first(:, j)
        this%rate_by_state(j:s:points, c) = this%rate_by_state(j:s:points, c) &
          + slopes(j, 2:n, 1 + b) - slope(j, :n - 1)*slopes(j, 1, 1 + b)
        this%rate_by_state(s + 1:, c) = -g%first(:, j)*(y(j, n)*slopes(j, 1, 1 + b))
        this%part_by_state(:g%fields, c) = w*y(j, n)*slopes(j, n + 1:last - 1, 1 + b)
      end do
      this%rate_by_state(:s, s + j) = 0
      this%rate_by_state(s + 1:, s + j) = out(j, last, 0)*g%second(:, j) &
        - out(j, 1, 0)*g%first(:, j) - 1.0_dp/points
      if (allocated(g%modulus)) this%rate_by_state(s + 1:, s + j) = &
        this%rate_by_state(s + 1:, s + j) - out(j, last - 1, 0)*g%modulus(:, j)
      this%part_by_state(:g%fields, s + j) = w*out(j, n + 1:n + g%fields, 0)
    end do
  end subroutine

  ! left . equations is a sum over angles of factors times the kernel's outputs, and each factor
  ! is affine in the curve's slope or in the density.
  subroutine density_gradient(g, k, y, shared, left, right, pull, push, by_state, by_column)
    type(group), intent(in) :: g
    integer, intent(in) :: k
    real(dp), intent(in) :: y(g%width, g%rows), shared(:)
    complex(dp), intent(in) :: left(g%width, g%rows), right(g%width, g%rows)
    complex(dp), intent(in) :: pull(g%fields), push(g%reads)
    complex(dp), intent(out) :: by_state(g%width, g%rows), by_column(g%reads + n_varied)
    real(dp) :: input(g%inputs), output(g%outputs), coordinates(g%width, g%rows)
    real(dp) :: jacobian(g%outputs, g%inputs), by_varied(g%constants, n_varied)
    ! `carried` holds the factors for each unit of density.
    complex(dp), dimension(g%outputs) :: carried, factors, moved_factors, change
    complex(dp) :: by_input(g%inputs), total(g%inputs), move(g%rows + g%reads)
    complex(dp), dimension(g%width, g%rows - 1) :: by_slope, right_slope
    complex(dp), dimension(g%width, 1) :: left_slope, left_bend, left_modulus
    real(dp) :: slope(g%width, g%rows)
    integer :: j, n, a, i
    if (.not. (has_density .and. has_conditions)) return
    n = g%rows
    call on_curve(g, y, coordinates)
    call node_input(g, k, shared, input, by_varied)
    carried = 0
    carried(n + 1:n + g%fields) = g%weight(k)/g%width*pull
    move(1) = 0
    move(n + 1:) = push
    total = 0
    ! `first` is antisymmetric, and the other two are symmetric.
    slope = matmul(g%first, y)
    right_slope = applied(g%first, right(:, :n - 1))
    left_slope = applied(g%first, left(:, n:))
    left_bend = applied(g%second, left(:, n:))
    left_modulus = 0
    if (allocated(g%modulus)) left_modulus = applied(g%modulus, left(:, n:))
    do j = 1, g%width
      carried(1) = left_slope(j, 1)
      carried(size(carried)) = left_bend(j, 1)
      if (allocated(g%modulus)) carried(size(carried) - 1) = -left_modulus(j, 1)
      factors = carried*y(j, n)
      moved_factors = carried*right(j, n)
      do a = 1, n - 1
        move(1 + a) = right(j, a)
        factors(1 + a) = left(j, a)
        factors(1) = factors(1) - left(j, a)*slope(j, a)
        moved_factors(1) = moved_factors(1) - left(j, a)*right_slope(j, a)
      end do
      input(:n) = coordinates(j, :)
      input(1) = input(1) + turn
      call evaluate(g%kernel, input, output, jacobian)
      do i = 1, g%inputs
        by_input(i) = sum(moved_factors*jacobian(:, i))
      end do
      call changes(g, input, move, factors, change, by_input)
      by_state(j, :n - 1) = by_input(2:n)
      by_state(j, n) = sum(carried*change)
      by_slope(j, :) = left(j, :n - 1)*change(1)
      total = total + by_input
    end do
    by_state(:, :n - 1) = by_state(:, :n - 1) + applied(g%first, by_slope)
    call to_columns(g, total, by_varied, by_column)
  end subroutine

  ! A real matrix times complex columns, in real arithmetic.
  function applied(matrix, columns)
    real(dp), contiguous, intent(in) :: matrix(:, :)
    complex(dp), intent(in) :: columns(:, :)
    complex(dp) :: applied(size(columns, 1), size(columns, 2))
    real(dp), dimension(size(columns, 1), 2) :: parts, images
    integer :: c
    do c = 1, size(columns, 2)
      parts(:, 1) = real(columns(:, c))
      parts(:, 2) = aimag(columns(:, c))
      images = matmul(matrix, parts)
      applied(:, c) = cmplx(images(:, 1), images(:, 2), dp)
    end do
  end function

end module
