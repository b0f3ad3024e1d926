! Minimally augmented conditions for bifurcations. Bordering the Schur complement of
! (Jacobian - s) gives a scalar g that vanishes where s is an eigenvalue.
!   fold:            g(0) = 0
!   Hopf:            (g(s) + g(-s))/2 = 0 and (g(s) - g(-s))/(2 s) = 0, with s**2 = -kappa
!   Takens-Bogdanov: the same at kappa = 0
module conditions
  use condensed
  use block_gradients
  use triangular_complex, only: complex_factor => factor, complex_solve => back_solve
  implicit none

  ! Each node's part of the right vector for a unit of each input, and of the left for each part.
  type eliminated
    complex(dp), allocatable :: right(:, :, :), left(:, :, :)
  end type

contains

  ! The columns of `rows` are the condensed unknowns, the varied parameters, and kappa.
  subroutine define(values, rows, ok)
    real(dp), intent(inout) :: values(:), rows(:, :)
    logical, intent(inout) :: ok
    ! g, its gradient, and its derivative by s.
    complex(dp), dimension(0:size(rows, 2)) :: plus, minus, even, odd
    complex(dp) :: s
    real(dp) :: borders(n_condensed, 2)
    integer :: c, row, last
    last = size(rows, 2)
    row = 1
    do c = 1, size(wanted)
      s = 0
      if (wanted(c) == takens_bogdanov) s = (0, 1e-8_dp)
      if (wanted(c) == hopf) s = sqrt(cmplx(-merge(kappa, 1e-10_dp, abs(kappa) > 1e-10_dp), 0, dp))
      call test(s, .true., borders, plus, ok)
      minus = conjg(plus)
      if (real(s) /= 0) call test(-s, .false., borders, minus, ok)
      even = (plus + minus)/2
      values(row) = real(even(0))
      rows(row, :) = [real(even(1:last - 1)), 0.0_dp]
      row = row + 1
      if (wanted(c) == fold) cycle
      odd = (plus - minus)/(2*s)
      values(row) = real(odd(0))
      rows(row, :) = real([odd(1:last - 1), (odd(0) - even(last))/(2*s*s)])
      rows(row - 1, last) = -real(odd(last))/2
      row = row + 1
    end do
  end subroutine

  subroutine test(s, new_borders, borders, g, ok)
    complex(dp), intent(in) :: s
    logical, intent(in) :: new_borders
    real(dp), intent(inout) :: borders(:, :)
    complex(dp), intent(out) :: g(0:)
    logical, intent(inout) :: ok
    type(eliminated) :: parts(size(groups))
    complex(dp) :: small(n_condensed, n_condensed), v(n_condensed + 1), w(n_condensed + 1)
    integer :: n, p, i
    n = n_condensed
    call shifted(s, small, parts, ok)
    ! Any real borders give the same zeros. Those along the null vectors are best conditioned.
    if (new_borders) borders = spread([(sin(real(i, dp)**2), i=1, n)], 2, 2)
    do i = 1, merge(3, 1, new_borders)
      if (i > 1) borders = reshape([real(w(:n)), real(v(:n))], shape(borders))
      borders = borders/spread(norm2(borders, 1), 1, n)
      call bordered(small, borders, v, w, ok)
    end do
    g = 0
    g(0) = v(n + 1)
    do p = 1, size(groups)
      call add_gradient(groups(p), latest%groups(p)%response, parts(p), v, w, g(1:))
    end do
  end subroutine

  ! A group's share of g's gradient, -w . (Jacobian's derivative) . v, and of dg/ds = w . v.
  subroutine add_gradient(g, response, parts, v, w, gradient)
    type(group), intent(in) :: g
    real(dp), intent(in) :: response(:, :, :)
    type(eliminated), intent(in) :: parts
    complex(dp), intent(in) :: v(:), w(:)
    complex(dp), intent(inout) :: gradient(:)
    complex(dp), dimension(g%unknowns) :: left, right, by_state
    complex(dp) :: by_column(g%columns), total(g%columns), pull(size(g%targets))
    complex(dp) :: push(size(g%given))
    integer :: k, c, from, to
    do c = 1, size(push)
      push(c) = sum(g%chain(c, :n_outer)*v(:n_outer))
    end do
    pull = w(g%targets)
    total = 0
    do k = 1, g%nodes
      from = g%place(k)
      to = from + g%unknowns - 1
      if (from > 0) then
        right = v(from:to)
        left = w(from:to)
      else
        right = -matmul(parts%right(:, :, k), push)
        left = -matmul(parts%left(:, :, k), pull)
      end if
      call block_gradient(g, k, left, right, pull, push, by_state, by_column)
      if (from > 0) gradient(from:to) = -by_state
      do c = 1, merge(0, g%columns, from > 0)
        by_column(c) = by_column(c) - sum(by_state*response(:, c, k))
      end do
      total = total + by_column
      gradient(size(gradient)) = gradient(size(gradient)) + sum(left*right)
    end do
    do c = 1, size(columns)
      gradient(columns(c)) = gradient(columns(c)) - sum(total*g%chain(:, c))
    end do
  end subroutine

  ! The Schur complement with every node's block shifted by s.
  subroutine shifted(s, small, parts, ok)
    complex(dp), intent(in) :: s
    complex(dp), intent(out) :: small(:, :)
    type(eliminated), intent(out) :: parts(:)
    logical, intent(inout) :: ok
    integer :: p, i
    small = schur(:, :n_condensed)
    small(:n_outer, :n_outer) = outer_terms
    do i = n_outer + 1, n_condensed
      small(i, i) = small(i, i) - s
    end do
    do p = 1, size(groups)
      call add_shifted(p, s, work(p), parts(p), small, ok)
    end do
  end subroutine

  subroutine add_shifted(p, s, this, parts, small, ok)
    integer, intent(in) :: p
    complex(dp), intent(in) :: s
    type(node), intent(inout) :: this
    type(eliminated), intent(inout) :: parts
    complex(dp), intent(inout) :: small(:, :)
    logical, intent(inout) :: ok
    complex(dp), allocatable :: block(:, :)
    real(dp) :: left(groups(p)%unknowns, size(groups(p)%targets))
    complex(dp) :: by_own(size(groups(p)%targets), size(groups(p)%given))
    integer :: k, i, c, n, m, pivots(groups(p)%unknowns)
    n = size(pivots)
    m = size(by_own, 2)
    by_own = 0
    associate (g => groups(p))
      allocate (parts%right(n, m, g%nodes), parts%left(n, size(g%targets), g%nodes))
      do k = 1, g%nodes
        call linearise_block(p, k, this)
        by_own = by_own + this%part_by_column(:, :m)
        if (g%place(k) > 0) cycle
        left = transpose(this%part_by_state)
        if (s == 0) then  ! real arithmetic is a quarter of the work
          call factor(n, this%split, this%rate_by_state, pivots, ok)
          call back_solve(.false., n, this%split, this%rate_by_state, pivots, m, &
                          this%rate_by_column)
          call back_solve(.true., n, this%split, this%rate_by_state, pivots, size(left, 2), left)
        end if
        parts%right(:, :, k) = this%rate_by_column(:, :m)
        parts%left(:, :, k) = left
        if (s /= 0) then
          block = this%rate_by_state
          do i = 1, n
            block(i, i) = block(i, i) - s
          end do
          call complex_factor(n, this%split, block, pivots, ok)
          call complex_solve(.false., n, this%split, block, pivots, m, parts%right(:, :, k))
          call complex_solve(.true., n, this%split, block, pivots, size(left, 2), &
                             parts%left(:, :, k))
        end if
        by_own = by_own - matmul(this%part_by_state, parts%right(:, :, k))
      end do
      do c = 1, n_outer
        do i = 1, size(g%targets)
          small(g%targets(i), c) = small(g%targets(i), c) + sum(by_own(i, :)*g%chain(:m, c))
        end do
      end do
    end associate
  end subroutine

  subroutine bordered(small, borders, v, w, ok)
    complex(dp), intent(in) :: small(:, :)
    real(dp), intent(in) :: borders(:, :)
    complex(dp), intent(out) :: v(:), w(:)
    logical, intent(inout) :: ok
    complex(dp) :: a(size(v), size(v))
    integer :: n, pivots(size(v))
    n = size(v)
    a(:n - 1, :n - 1) = small
    a(:, n) = [borders(:, 1), 0.0_dp]
    a(n, :n - 1) = borders(:, 2)
    v = 0
    v(n) = 1
    w = v
    call complex_factor(n, n, a, pivots, ok)
    call complex_solve(.false., n, n, a, pivots, 1, v)
    call complex_solve(.true., n, n, a, pivots, 1, w)
  end subroutine

end module
