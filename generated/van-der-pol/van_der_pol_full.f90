! van-der-pol, for AUTO-07p. Written by chimauto from
! dx/dt = y
! dy/dt = epsilon*y*(1 - x**2) + mu*(b*(-x + own(x)) + c*(-y + own(y))) + nu*(b*(-x + other(x)) +
! c*(-y + other(y))) - x
! PAR(1) is mu
! PAR(2) is nu
! PAR(3) is epsilon
! PAR(4) is b
! PAR(5) is c
! PAR(6) is D
! PAR(7) is b_width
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
    real(dp) :: arg_x_y, abs_x_y, Omega, own_1, own_2, other_1, other_2, mu, nu, epsilon, b, c, &
      D, t1, t2, t3, t4, t5, t6, t7, t8, t9, t10, t11, t12, t13, t14, t15, t16, t17, t18, t19, &
      t20, t21, t22, t23, t24, t25, t26, t27, t28, t29, t30, t31, t32, t33, t34, t35
    arg_x_y = input(1)
    abs_x_y = input(2)
    Omega = input(3)
    own_1 = input(4)
    own_2 = input(5)
    other_1 = input(6)
    other_2 = input(7)
    mu = input(8)
    nu = input(9)
    epsilon = input(10)
    b = input(11)
    c = input(12)
    D = input(13)
    t1 = sin(arg_x_y)
    t2 = t1**2
    t3 = cos(arg_x_y)
    t4 = abs_x_y**(-1)
    t5 = abs_x_y*t3
    t6 = abs_x_y*t1
    t7 = abs_x_y**2
    t8 = t3**2
    t9 = t7*t8
    t10 = 1.0_dp - t9
    t11 = epsilon*t10
    t12 = own_1 - t5
    t13 = own_2 - t6
    t14 = b*t12 + c*t13
    t15 = other_1 - t5
    t16 = other_2 - t6
    t17 = b*t15 + c*t16
    t18 = mu*t14 + nu*t17 + t11*t6 - t5
    t19 = t1*t18
    t20 = t1*t3
    t21 = 2.0_dp*epsilon
    t22 = b*t6 - c*t5
    t23 = abs_x_y**3*t2*t21*t3 + mu*t22 + nu*t22 + t11*t5 + t6
    t24 = b*t3
    t25 = c*t1
    t26 = -t24 - t25
    t27 = mu*t26 + nu*t26 + t1*t11 - t1*t21*t9 - t3
    t28 = t3*t4
    t29 = t18*t3
    t30 = t24*t4
    t31 = c*t28
    t32 = mu*t12 + nu*t15
    t33 = mu*t13 + nu*t16
    t34 = abs_x_y*t2
    t35 = b*t1
    jacobian = 0
    ! d arg(x+i*y)/dt
    output(1) = -Omega + t18*t3*t4 - t2
    ! d abs(x+i*y)/dt
    output(2) = t1*t5 + t19
    ! contribution to the mean of x
    output(3) = t5
    ! contribution to the mean of y
    output(4) = t6
    ! diffusion
    output(5) = D
    jacobian(1, 1) = -t19*t4 - 2.0_dp*t20 + t23*t3*t4
    jacobian(1, 2) = t27*t28 - t29/t7
    jacobian(1, 3) = -1.0_dp
    jacobian(1, 4) = mu*t30
    jacobian(1, 5) = mu*t31
    jacobian(1, 6) = nu*t30
    jacobian(1, 7) = nu*t31
    jacobian(1, 8) = t14*t28
    jacobian(1, 9) = t17*t28
    jacobian(1, 10) = t10*t20
    jacobian(1, 11) = t28*t32
    jacobian(1, 12) = t28*t33
    jacobian(2, 1) = abs_x_y*t8 + t1*t23 + t29 - t34
    jacobian(2, 2) = t1*t27 + t20
    jacobian(2, 4) = mu*t35
    jacobian(2, 5) = mu*t25
    jacobian(2, 6) = nu*t35
    jacobian(2, 7) = nu*t25
    jacobian(2, 8) = t1*t14
    jacobian(2, 9) = t1*t17
    jacobian(2, 10) = t10*t34
    jacobian(2, 11) = t1*t32
    jacobian(2, 12) = t1*t33
    jacobian(3, 1) = -t6
    jacobian(3, 2) = t3
    jacobian(4, 1) = t5
    jacobian(4, 2) = t1
    jacobian(5, 13) = 1.0_dp
  end subroutine

  ! The model's parameters, from the free ones.
  subroutine node_parameters(input, output, jacobian)
    real(dp), intent(in) :: input(8)
    real(dp), intent(out) :: output(6), jacobian(6, 8)
    real(dp) :: mu, nu, epsilon, b, c, D, b_width, x_b
    mu = input(1)
    nu = input(2)
    epsilon = input(3)
    b = input(4)
    c = input(5)
    D = input(6)
    b_width = input(7)
    x_b = input(8)
    jacobian = 0
    ! mu
    output(1) = mu
    ! nu
    output(2) = nu
    ! epsilon
    output(3) = epsilon
    ! b
    output(4) = b + b_width*x_b
    ! c
    output(5) = c
    ! D
    output(6) = D
    jacobian(1, 1) = 1.0_dp
    jacobian(2, 2) = 1.0_dp
    jacobian(3, 3) = 1.0_dp
    jacobian(4, 4) = 1.0_dp
    jacobian(4, 7) = x_b
    jacobian(4, 8) = b_width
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

include '../runtime/fortran/full.f90'

include '../runtime/fortran/unused.f90'
