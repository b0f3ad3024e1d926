! LU factors with partial pivoting. The LAPACK subset that comes with AUTO has none.
module lu_real
  use model, only: dp
  implicit none
contains

  subroutine lu_factor(n, a, lda, pivots, ok)
    integer, intent(in) :: n, lda
    real(dp), intent(inout) :: a(lda, *)
    integer, intent(out) :: pivots(n)
    logical, intent(inout) :: ok
    integer :: j, k
    do k = 1, n
      pivots(k) = k - 1 + max(1, maxloc(abs(a(k:n, k)), 1))
      if (pivots(k) /= k) a([k, pivots(k)], 1:n) = a([pivots(k), k], 1:n)
      if (.not. abs(a(k, k)) > 0) ok = .false.
      a(k + 1:n, k) = a(k + 1:n, k)/a(k, k)
      do j = k + 1, n
        a(k + 1:n, j) = a(k + 1:n, j) - a(k + 1:n, k)*a(k, j)
      end do
    end do
  end subroutine

  subroutine lu_solve(transposed, n, a, lda, pivots, columns, b, ldb)
    logical, intent(in) :: transposed
    integer, intent(in) :: n, lda, pivots(n), columns, ldb
    real(dp), intent(in) :: a(lda, *)
    real(dp), intent(inout) :: b(ldb, *)
    integer :: j, k
    do j = 1, columns
      if (transposed) then
        do k = 1, n
          b(k, j) = (b(k, j) - sum(a(1:k - 1, k)*b(1:k - 1, j)))/a(k, k)
        end do
        do k = n, 1, -1
          b(k, j) = b(k, j) - sum(a(k + 1:n, k)*b(k + 1:n, j))
        end do
        do k = n, 1, -1
          if (pivots(k) /= k) b([k, pivots(k)], j) = b([pivots(k), k], j)
        end do
      else
        do k = 1, n
          if (pivots(k) /= k) b([k, pivots(k)], j) = b([pivots(k), k], j)
        end do
        do k = 1, n
          b(k + 1:n, j) = b(k + 1:n, j) - a(k + 1:n, k)*b(k, j)
        end do
        do k = n, 1, -1
          b(k, j) = b(k, j)/a(k, k)
          b(1:k - 1, j) = b(1:k - 1, j) - a(1:k - 1, k)*b(k, j)
        end do
      end if
    end do
  end subroutine

end module
