! LU factors from LAPACK.
module lu_real
  use model, only: dp
  implicit none
contains

  subroutine lu_factor(n, a, lda, pivots, ok)
    integer, intent(in) :: n, lda
    real(dp), intent(inout) :: a(lda, *)
    integer, intent(out) :: pivots(n)
    logical, intent(inout) :: ok
    integer :: info
    call dgetrf(n, n, a, lda, pivots, info)
    if (info /= 0) ok = .false.
  end subroutine

  subroutine lu_solve(transposed, n, a, lda, pivots, columns, b, ldb)
    logical, intent(in) :: transposed
    integer, intent(in) :: n, lda, pivots(n), columns, ldb
    real(dp), intent(in) :: a(lda, *)
    real(dp), intent(inout) :: b(ldb, *)
    integer :: info
    call dgetrs(merge('T', 'N', transposed), n, columns, a, lda, pivots, b, ldb, info)
  end subroutine

end module
