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

  ! A node's parts of the right and left vectors, for each unit of their shared parts.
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
    real(dp) :: borders(size(residual), 2)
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
    type(eliminated) :: parts(2)
    complex(dp) :: small(size(residual), size(residual)), v(size(residual) + 1), w(size(v))
    integer :: n, p, k, i
    n = size(residual)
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
    do p = locked, drifting
      do k = 1, pop(p)%nodes
        if (p == locked) then
          call add_node(latest%locked_response(:, :, k))
        else
          call add_node(latest%drifting_response(:, :, k))
        end if
      end do
    end do

  contains

    subroutine add_node(response)
      real(dp), intent(in) :: response(:, :)
      complex(dp), dimension(pop(p)%unknowns) :: left, right, by_state
      complex(dp) :: by_column(n_outer + n_varied)
      logical :: is_kept
      is_kept = p == locked .and. any(kept == k)
      if (is_kept) then
        right = v(kept_rows(k))
        left = w(kept_rows(k))
      else
        right = -matmul(parts(p)%right(:, :, k), v(:n_outer))
        left = -matmul(parts(p)%left(:, :, k), w(:n_outer))
      end if
      call block_gradient(p, k, left, right, w(:n_outer), v(:n_outer), by_state, by_column)
      if (is_kept) then
        g(kept_rows(k)) = -by_state
      else
        by_column = by_column - matmul(by_state, response)
      end if
      g(columns()) = g(columns()) - by_column
      g(ubound(g, 1)) = g(ubound(g, 1)) + sum(left*right)
    end subroutine

  end subroutine

  ! The Schur complement with every node's block shifted by s.
  subroutine shifted(s, small, parts, ok)
    complex(dp), intent(in) :: s
    complex(dp), intent(out) :: small(:, :)
    type(eliminated), intent(out) :: parts(2)
    logical, intent(inout) :: ok
    complex(dp), allocatable :: block(:, :)
    real(dp) :: corner(n_outer, n_outer)
    integer :: p, k, i, n, pivots(maxval(pop%unknowns))
    small = schur(:, :size(small, 2))
    call own_terms(corner)
    small(:n_outer, :n_outer) = corner
    do i = n_outer + 1, size(small, 1)
      small(i, i) = small(i, i) - s
    end do
    do p = locked, drifting
      n = pop(p)%unknowns
      allocate (parts(p)%right(n, n_outer, pop(p)%nodes))
      allocate (parts(p)%left, mold=parts(p)%right)
      do k = 1, pop(p)%nodes
        if (p == locked .and. any(kept == k)) cycle
        associate (this => work(p), right => parts(p)%right(:, :, k), &
                   left => parts(p)%left(:, :, k))
          call linearise_block(p, k, this)
          block = this%rate_by_state
          do i = 1, n
            block(i, i) = block(i, i) - s
          end do
          call complex_factor(n, this%split, block, pivots, ok)
          right = this%rate_by_column(:, :n_outer)
          left = transpose(this%part_by_state)
          call complex_solve(.false., n, this%split, block, pivots, n_outer, right)
          call complex_solve(.true., n, this%split, block, pivots, n_outer, left)
          small(:n_outer, :n_outer) = small(:n_outer, :n_outer) &
            - matmul(this%part_by_state, right)
        end associate
      end do
    end do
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
