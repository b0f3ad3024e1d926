! Gauss quadrature.
module gauss
  use model, only: dp
  implicit none
contains

  ! Nodes and weights for the density (1 - x)**a (1 + x)**b, by Newton's method with deflation.
  ! Started left of every remaining root of a real-rooted polynomial, it finds the leftmost.
  subroutine gauss_jacobi(a, b, n, x, weight)
    real(dp), intent(in) :: a, b
    integer, intent(in) :: n
    real(dp), intent(out) :: x(n), weight(n)
    real(dp) :: centre(0:n), link(0:n), s, p, slope, total, change
    integer :: k, iteration
    centre(0) = (b - a)/(a + b + 2)
    link(0) = 0
    do k = 1, n
      s = 2*k + a + b
      centre(k) = (b*b - a*a)/(s*(s + 2))
      link(k) = 4*k*(k + a)*(k + b)/(s*s*(s + 1))
      if (k > 1) link(k) = link(k)*(k + a + b)/(s - 1)
    end do
    link = sqrt(link)
    do k = 1, n
      x(k) = -1
      if (k > 1) x(k) = x(k - 1) + 0.1_dp/n**2
      do iteration = 1, 1000
        call orthonormal(x(k))
        change = p/(slope - p*sum(1/(x(k) - x(:k - 1))))
        x(k) = x(k) - change
        if (abs(change) < 1e-14_dp) exit
      end do
      call orthonormal(x(k))
      weight(k) = 1/total
    end do
  contains
    subroutine orthonormal(at)
      real(dp), intent(in) :: at
      real(dp) :: older(2), now(2), next(2)
      integer :: j
      older = 0
      now = [1, 0]
      total = 0
      do j = 0, n - 1
        total = total + now(1)**2
        next = ((at - centre(j))*now + [0.0_dp, now(1)] - link(j)*older)/link(j + 1)
        older = now
        now = next
      end do
      p = now(1)
      slope = now(2)
    end subroutine
  end subroutine

end module
