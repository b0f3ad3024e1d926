! stuart-landau, for AUTO-07p. Written by chimauto from
! dX/dt = X*I*omega + X*(-(I*delta*epsilon + 1)*Abs(X)**2 + 1)/epsilon + (mu*own(X) +
! nu*other(X))*exp(-I*alpha)
! PAR(1) is mu
! PAR(2) is nu
! PAR(3) is alpha
! PAR(4) is omega
! PAR(5) is epsilon
! PAR(6) is delta
! PAR(7) is D
! PAR(8) is omega_width
module model
  implicit none
  integer, parameter :: dp = kind(1.0d0)
  logical, parameter :: has_density = .true.
  logical, parameter :: has_conditions = .false.
  integer, parameter :: n_free = 8
  integer, parameter :: omega_index = 9
  integer, parameter :: record_index = 15
  integer, parameter :: idle_index = 16
  integer, parameter :: par_index(n_free) = [integer :: 1, 2, 3, 4, 5, 6, 7, 8]
  integer, parameter :: n_input(2) = [integer :: 14, 9]
  integer, parameter :: n_output(2) = [integer :: 5, 7]
  integer, parameter :: along(2) = [integer :: 0, 0]
contains

  ! The equations in the frame that turns at Omega.
  subroutine oscillator(input, output, jacobian)
    real(dp), intent(in) :: input(14)
    real(dp), intent(out) :: output(5), jacobian(5, 14)
    real(dp) :: arg_X, abs_X, Omega_, own_1, own_2, other_1, other_2, mu, nu, alpha, omega, &
      epsilon, delta, D, t1, t2, t3, t4, t5, t6, t7, t8, t9, t10, t11, t12, t13, t14, t15, t16, &
      t17, t18, t19, t20, t21, t22, t23, t24
    arg_X = input(1)
    abs_X = input(2)
    Omega_ = input(3)
    own_1 = input(4)
    own_2 = input(5)
    other_1 = input(6)
    other_2 = input(7)
    mu = input(8)
    nu = input(9)
    alpha = input(10)
    omega = input(11)
    epsilon = input(12)
    delta = input(13)
    D = input(14)
    t1 = abs_X**2
    t2 = abs_X**(-1)
    t3 = alpha + arg_X
    t4 = sin(t3)
    t5 = mu*own_1 + nu*other_1
    t6 = t4*t5
    t7 = cos(t3)
    t8 = mu*own_2 + nu*other_2
    t9 = t5*t7
    t10 = t4*t8
    t11 = epsilon**(-1)
    t12 = 1.0_dp - t1
    t13 = cos(arg_X)
    t14 = abs_X*t13
    t15 = sin(arg_X)
    t16 = abs_X*t15
    t17 = -t10*t2 - t2*t9
    t18 = t1**(-1)
    t19 = mu*t4
    t20 = mu*t7
    t21 = nu*t4
    t22 = nu*t7
    t23 = t2*t4
    t24 = -t6 + t7*t8
    jacobian = 0
    ! d arg(X)/dt
    output(1) = -Omega_ - delta*t1 + omega - t2*t6 + t2*t7*t8
    ! d abs(X)/dt
    output(2) = abs_X*t11*t12 + t10 + t9
    ! contribution to the mean of re(X)
    output(3) = t14
    ! contribution to the mean of im(X)
    output(4) = t16
    ! diffusion
    output(5) = D
    jacobian(1, 1) = t17
    jacobian(1, 2) = -2.0_dp*abs_X*delta + t18*t4*t5 - t18*t7*t8
    jacobian(1, 3) = -1.0_dp
    jacobian(1, 4) = -t19*t2
    jacobian(1, 5) = t2*t20
    jacobian(1, 6) = -t2*t21
    jacobian(1, 7) = t2*t22
    jacobian(1, 8) = -own_1*t23 + own_2*t2*t7
    jacobian(1, 9) = -other_1*t23 + other_2*t2*t7
    jacobian(1, 10) = t17
    jacobian(1, 11) = 1.0_dp
    jacobian(1, 13) = -t1
    jacobian(2, 1) = t24
    jacobian(2, 2) = -2.0_dp*t1*t11 + t11*t12
    jacobian(2, 4) = t20
    jacobian(2, 5) = t19
    jacobian(2, 6) = t22
    jacobian(2, 7) = t21
    jacobian(2, 8) = own_1*t7 + own_2*t4
    jacobian(2, 9) = other_1*t7 + other_2*t4
    jacobian(2, 10) = t24
    jacobian(2, 12) = -abs_X*t12/epsilon**2
    jacobian(3, 1) = -t16
    jacobian(3, 2) = t13
    jacobian(4, 1) = t14
    jacobian(4, 2) = t15
    jacobian(5, 14) = 1.0_dp
  end subroutine

  ! The model's parameters, from the free ones.
  subroutine node_parameters(input, output, jacobian)
    real(dp), intent(in) :: input(9)
    real(dp), intent(out) :: output(7), jacobian(7, 9)
    real(dp) :: mu, nu, alpha, omega, epsilon, delta, D, omega_width, x_omega
    mu = input(1)
    nu = input(2)
    alpha = input(3)
    omega = input(4)
    epsilon = input(5)
    delta = input(6)
    D = input(7)
    omega_width = input(8)
    x_omega = input(9)
    jacobian = 0
    ! mu
    output(1) = mu
    ! nu
    output(2) = nu
    ! alpha
    output(3) = alpha
    ! omega
    output(4) = omega + omega_width*x_omega
    ! epsilon
    output(5) = epsilon
    ! delta
    output(6) = delta
    ! D
    output(7) = D
    jacobian(1, 1) = 1.0_dp
    jacobian(2, 2) = 1.0_dp
    jacobian(3, 3) = 1.0_dp
    jacobian(4, 4) = 1.0_dp
    jacobian(4, 8) = x_omega
    jacobian(4, 9) = omega_width
    jacobian(5, 5) = 1.0_dp
    jacobian(6, 6) = 1.0_dp
    jacobian(7, 7) = 1.0_dp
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

include '../runtime/fortran/full.f90'

include '../runtime/fortran/unused.f90'
