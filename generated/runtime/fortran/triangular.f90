! Solving with a matrix whose first s rows are zero after column s.
module triangular_real
  use lu_real
  implicit none
contains

  subroutine factor(n, s, a, pivots, ok)
    integer, intent(in) :: n, s
    real(dp), intent(inout) :: a(n, n)
    integer, intent(out) :: pivots(n)
    logical, intent(inout) :: ok
    if (s > 0) call lu_factor(s, a, n, pivots, ok)
    if (s < n) call lu_factor(n - s, a(s + 1, s + 1), n, pivots(s + 1:), ok)
  end subroutine

  subroutine back_solve(transposed, n, s, a, pivots, columns, b)
    logical, intent(in) :: transposed
    integer, intent(in) :: n, s, pivots(n), columns
    real(dp), intent(in) :: a(n, n)
    real(dp), intent(inout) :: b(n, columns)
    if (s > 0 .and. .not. transposed) then
      call lu_solve(.false., s, a, n, pivots, columns, b, n)
      b(s + 1:, :) = b(s + 1:, :) - matmul(a(s + 1:, :s), b(:s, :))
    end if
    if (s < n) call lu_solve(transposed, n - s, a(s + 1, s + 1), n, pivots(s + 1:), columns, &
                             b(s + 1, 1), n)
    if (s > 0 .and. transposed) then
      b(:s, :) = b(:s, :) - matmul(transpose(a(s + 1:, :s)), b(s + 1:, :))
      call lu_solve(.true., s, a, n, pivots, columns, b, n)
    end if
  end subroutine

end module
