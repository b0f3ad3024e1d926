! inertia, for AUTO-07p. Written by chimauto from
! dtheta/dt = u
! du/dt = (omega - u - (mu*re(own(exp(I*theta))) + nu*re(other(exp(I*theta))))*sin(theta + alpha) +
! (mu*im(own(exp(I*theta))) + nu*im(other(exp(I*theta))))*cos(theta + alpha))/m
! PAR(1) is mu
! PAR(2) is nu
! PAR(3) is alpha
! PAR(4) is omega
! PAR(5) is m
! PAR(6) is D
! PAR(7) is omega_width
module model
  implicit none
  integer, parameter :: dp = kind(1.0d0)
  logical, parameter :: has_density = .true.
  logical, parameter :: has_conditions = .false.
  integer, parameter :: n_free = 7
  integer, parameter :: omega_index = 8
  integer, parameter :: record_index = 9
  integer, parameter :: idle_index = 15
  integer, parameter :: par_index(n_free) = [integer :: 1, 2, 3, 4, 5, 6, 7]
  integer, parameter :: n_input(2) = [integer :: 13, 8]
  integer, parameter :: n_output(2) = [integer :: 5, 6]
  integer, parameter :: along(2) = [integer :: 0, 0]
contains

  ! The equations in the frame that turns at Omega.
  subroutine oscillator(input, output, jacobian)
    real(dp), intent(in) :: input(13)
    real(dp), intent(out) :: output(5), jacobian(5, 13)
    real(dp) :: theta, u, Omega_, own_1, own_2, other_1, other_2, mu, nu, alpha, omega, m, D, t1, &
      t2, t3, t4, t5, t6, t7, t8, t9, t10, t11, t12, t13
    theta = input(1)
    u = input(2)
    Omega_ = input(3)
    own_1 = input(4)
    own_2 = input(5)
    other_1 = input(6)
    other_2 = input(7)
    mu = input(8)
    nu = input(9)
    alpha = input(10)
    omega = input(11)
    m = input(12)
    D = input(13)
    t1 = -u
    t2 = m**(-1)
    t3 = alpha + theta
    t4 = cos(t3)
    t5 = mu*own_2 + nu*other_2
    t6 = sin(t3)
    t7 = mu*own_1 + nu*other_1
    t8 = omega + t1 + t4*t5 - t6*t7
    t9 = cos(theta)
    t10 = sin(theta)
    t11 = t2*(-t4*t7 - t5*t6)
    t12 = mu*t2
    t13 = nu*t2
    jacobian = 0
    ! d theta/dt
    output(1) = -Omega_ - t1
    ! d u/dt
    output(2) = t2*t8
    ! contribution to the mean of re(exp(I*theta))
    output(3) = t9
    ! contribution to the mean of im(exp(I*theta))
    output(4) = t10
    ! diffusion
    output(5) = D
    jacobian(1, 2) = 1.0_dp
    jacobian(1, 3) = -1.0_dp
    jacobian(2, 1) = t11
    jacobian(2, 2) = -t2
    jacobian(2, 4) = -t12*t6
    jacobian(2, 5) = t12*t4
    jacobian(2, 6) = -t13*t6
    jacobian(2, 7) = t13*t4
    jacobian(2, 8) = t2*(-own_1*t6 + own_2*t4)
    jacobian(2, 9) = t2*(-other_1*t6 + other_2*t4)
    jacobian(2, 10) = t11
    jacobian(2, 11) = t2
    jacobian(2, 12) = -t8/m**2
    jacobian(3, 1) = -t10
    jacobian(4, 1) = t9
    jacobian(5, 13) = 1.0_dp
  end subroutine

  ! The model's parameters, from the free ones.
  subroutine node_parameters(input, output, jacobian)
    real(dp), intent(in) :: input(8)
    real(dp), intent(out) :: output(6), jacobian(6, 8)
    real(dp) :: mu, nu, alpha, omega, m, D, omega_width, x_omega
    mu = input(1)
    nu = input(2)
    alpha = input(3)
    omega = input(4)
    m = input(5)
    D = input(6)
    omega_width = input(7)
    x_omega = input(8)
    jacobian = 0
    ! mu
    output(1) = mu
    ! nu
    output(2) = nu
    ! alpha
    output(3) = alpha
    ! omega
    output(4) = omega + omega_width*x_omega
    ! m
    output(5) = m
    ! D
    output(6) = D
    jacobian(1, 1) = 1.0_dp
    jacobian(2, 2) = 1.0_dp
    jacobian(3, 3) = 1.0_dp
    jacobian(4, 4) = 1.0_dp
    jacobian(4, 7) = x_omega
    jacobian(4, 8) = omega_width
    jacobian(5, 5) = 1.0_dp
    jacobian(6, 6) = 1.0_dp
  end subroutine

  ! The routines by number, as start.dat and the tables above know them.
  subroutine evaluate(routine, input, output, jacobian)
    integer, intent(in) :: routine
    real(dp), intent(in) :: input(*)
    real(dp), intent(out) :: output(*), jacobian(*)
    if (routine == 1) call oscillator(input, output, jacobian)
    if (routine == 2) call node_parameters(input, output, jacobian)
  end subroutine

end module

include '../runtime/fortran/gauss.f90'

include '../runtime/fortran/setup.f90'

include '../runtime/fortran/node.f90'

include '../runtime/fortran/point.f90'

include '../runtime/fortran/density.f90'

include '../runtime/fortran/kinds.f90'

include '../runtime/fortran/orbit.f90'

include '../runtime/fortran/lu_plain.f90'

include '../runtime/fortran/triangular.f90'

include '../runtime/fortran/condensed.f90'

include '../runtime/fortran/no_conditions.f90'

include '../runtime/fortran/algebraic.f90'

include '../runtime/fortran/unused.f90'
