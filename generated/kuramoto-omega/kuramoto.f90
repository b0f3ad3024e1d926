! kuramoto, for AUTO-07p. Written by chimauto from
! dtheta/dt = omega - (mu*re(own(exp(I*theta))) + nu*re(other(exp(I*theta))))*sin(theta + alpha) +
! (mu*im(own(exp(I*theta))) + nu*im(other(exp(I*theta))))*cos(theta + alpha)
! PAR(1) is mu
! PAR(2) is nu
! PAR(3) is alpha
! PAR(4) is omega
! PAR(5) is omega_width
module model
  implicit none
  integer, parameter :: dp = kind(1.0d0)
  logical, parameter :: has_density = .false.
  logical, parameter :: has_conditions = .false.
  integer, parameter :: n_free = 5
  integer, parameter :: omega_index = 6
  integer, parameter :: record_index = 7
  integer, parameter :: idle_index = 8
  integer, parameter :: par_index(n_free) = [integer :: 1, 2, 3, 4, 5]
  integer, parameter :: n_input(3) = [integer :: 10, 11, 6]
  integer, parameter :: n_output(3) = [integer :: 4, 5, 4]
  integer, parameter :: along(3) = [integer :: 0, 0, 0]
contains

  ! The equations in the frame that turns at Omega.
  subroutine oscillator(input, output, jacobian)
    real(dp), intent(in) :: input(10)
    real(dp), intent(out) :: output(4), jacobian(4, 10)
    real(dp) :: theta, Omega_, own_1, own_2, other_1, other_2, mu, nu, alpha, omega, t1, t2, t3, &
      t4, t5, t6, t7, t8
    theta = input(1)
    Omega_ = input(2)
    own_1 = input(3)
    own_2 = input(4)
    other_1 = input(5)
    other_2 = input(6)
    mu = input(7)
    nu = input(8)
    alpha = input(9)
    omega = input(10)
    t1 = alpha + theta
    t2 = sin(t1)
    t3 = mu*own_1 + nu*other_1
    t4 = cos(t1)
    t5 = mu*own_2 + nu*other_2
    t6 = cos(theta)
    t7 = sin(theta)
    t8 = -t2*t5 - t3*t4
    jacobian = 0
    ! d theta/dt
    output(1) = -Omega_ + omega - t2*t3 + t4*t5
    ! contribution to the mean of re(exp(I*theta))
    output(2) = t6
    ! contribution to the mean of im(exp(I*theta))
    output(3) = t7
    ! diffusion
    output(4) = 0.0_dp
    jacobian(1, 1) = t8
    jacobian(1, 2) = -1.0_dp
    jacobian(1, 3) = -mu*t2
    jacobian(1, 4) = mu*t4
    jacobian(1, 5) = -nu*t2
    jacobian(1, 6) = nu*t4
    jacobian(1, 7) = -own_1*t2 + own_2*t4
    jacobian(1, 8) = -other_1*t2 + other_2*t4
    jacobian(1, 9) = t8
    jacobian(1, 10) = 1.0_dp
    jacobian(2, 1) = -t7
    jacobian(3, 1) = t6
  end subroutine

  ! The Ott/Antonsen reduction in the frame that turns at Omega.
  subroutine reduced(input, output, jacobian)
    real(dp), intent(in) :: input(11)
    real(dp), intent(out) :: output(5), jacobian(5, 11)
    real(dp) :: re_a, im_a, Omega_, own_1, own_2, other_1, other_2, mu, nu, alpha, omega, t1, t2, &
      t3, t4, t5, t6, t7, t8, t9, t10, t11, t12, t13, t14, t15, t16, t17, t18, t19, t20, t21, &
      t22, t23, t24, t25, t26, t27, t28, t29, t30, t31
    re_a = input(1)
    im_a = input(2)
    Omega_ = input(3)
    own_1 = input(4)
    own_2 = input(5)
    other_1 = input(6)
    other_2 = input(7)
    mu = input(8)
    nu = input(9)
    alpha = input(10)
    omega = input(11)
    t1 = Omega_ - omega
    t2 = sin(alpha)
    t3 = mu*own_1 + nu*other_1
    t4 = cos(alpha)
    t5 = mu*own_2 + nu*other_2
    t6 = t2*t3 - t4*t5
    t7 = -t6
    t8 = im_a*t7
    t9 = -t2*t5 - t3*t4
    t10 = im_a**2
    t11 = re_a**2
    t12 = -t10 + t11 - 1.0_dp
    t13 = t12/2.0_dp
    t14 = im_a*re_a*t9
    t15 = -t10 + t11 + 1.0_dp
    t16 = t15/2.0_dp
    t17 = re_a*t9 - t8
    t18 = -Omega_ + im_a*t9 + omega + re_a*t7
    t19 = im_a*re_a
    t20 = mu*t19
    t21 = t2*t20
    t22 = mu*t13
    t23 = t20*t4
    t24 = nu*t19
    t25 = t2*t24
    t26 = nu*t13
    t27 = t24*t4
    t28 = -own_1*t2 + own_2*t4
    t29 = -own_1*t4 - own_2*t2
    t30 = -other_1*t2 + other_2*t4
    t31 = -other_1*t4 - other_2*t2
    jacobian = 0
    ! d re(a)/dt
    output(1) = im_a*t1 - re_a*t8 + t13*t9
    ! d im(a)/dt
    output(2) = -re_a*t1 + t14 + t16*t7
    ! contribution to the mean of re(exp(I*theta))
    output(3) = re_a
    ! contribution to the mean of im(exp(I*theta))
    output(4) = im_a
    ! diffusion
    output(5) = 0.0_dp
    jacobian(1, 1) = t17
    jacobian(1, 2) = -t18
    jacobian(1, 3) = im_a
    jacobian(1, 4) = t21 - t22*t4
    jacobian(1, 5) = -t2*t22 - t23
    jacobian(1, 6) = t25 - t26*t4
    jacobian(1, 7) = -t2*t26 - t27
    jacobian(1, 8) = t12*t29/2.0_dp - t19*t28
    jacobian(1, 9) = t12*t31/2.0_dp - t19*t30
    jacobian(1, 10) = t12*t6/2.0_dp - t14
    jacobian(1, 11) = -im_a
    jacobian(2, 1) = t18
    jacobian(2, 2) = t17
    jacobian(2, 3) = -re_a
    jacobian(2, 4) = -mu*t16*t2 - t23
    jacobian(2, 5) = mu*t15*t4/2.0_dp - t21
    jacobian(2, 6) = -nu*t16*t2 - t27
    jacobian(2, 7) = nu*t15*t4/2.0_dp - t25
    jacobian(2, 8) = t16*t28 + t19*t29
    jacobian(2, 9) = t16*t30 + t19*t31
    jacobian(2, 10) = t16*t9 + t19*t6
    jacobian(2, 11) = re_a
    jacobian(3, 1) = 1.0_dp
    jacobian(4, 2) = 1.0_dp
  end subroutine

  ! The model's parameters, from the free ones.
  subroutine node_parameters(input, output, jacobian)
    real(dp), intent(in) :: input(6)
    real(dp), intent(out) :: output(4), jacobian(4, 6)
    real(dp) :: mu, nu, alpha, omega, omega_width, x_omega
    mu = input(1)
    nu = input(2)
    alpha = input(3)
    omega = input(4)
    omega_width = input(5)
    x_omega = input(6)
    jacobian = 0
    ! mu
    output(1) = mu
    ! nu
    output(2) = nu
    ! alpha
    output(3) = alpha
    ! omega
    output(4) = omega + omega_width*x_omega
    jacobian(1, 1) = 1.0_dp
    jacobian(2, 2) = 1.0_dp
    jacobian(3, 3) = 1.0_dp
    jacobian(4, 4) = 1.0_dp
    jacobian(4, 5) = x_omega
    jacobian(4, 6) = omega_width
  end subroutine

  ! The routines by number, as start.dat and the tables above know them.
  subroutine evaluate(routine, input, output, jacobian)
    integer, intent(in) :: routine
    real(dp), intent(in) :: input(*)
    real(dp), intent(out) :: output(*), jacobian(*)
    if (routine == 1) call oscillator(input, output, jacobian)
    if (routine == 2) call reduced(input, output, jacobian)
    if (routine == 3) call node_parameters(input, output, jacobian)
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
