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
  logical, parameter :: is_network = .true.
  logical, parameter :: is_symmetric = .true.
  integer, parameter :: n_state = 1
  integer, parameter :: n_field = 2
  integer, parameter :: n_drifting_row = 2
  integer, parameter :: n_parameter = 4
  integer, parameter :: n_free = 5
  integer, parameter :: n_spread = 1
  integer, parameter :: par_index(n_free) = [integer :: 1, 2, 3, 4, 5]
  integer, parameter :: omega_index = 6
  integer, parameter :: record_index = 7
  integer, parameter :: idle_index = 8
contains

  ! The equations in the frame that turns at Omega.
  subroutine oscillator(input, output, jacobian)
    real(dp), intent(in) :: input(:)
    real(dp), intent(out) :: output(:), jacobian(:, :)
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

  ! Their Ott/Antonsen reduction.
  subroutine reduced(input, output, jacobian)
    real(dp), intent(in) :: input(:)
    real(dp), intent(out) :: output(:), jacobian(:, :)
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
    real(dp), intent(in) :: input(:)
    real(dp), intent(out) :: output(:), jacobian(:, :)
    real(dp) :: mu, nu, alpha, omega, omega_width, x_omega, is_drifting
    mu = input(1)
    nu = input(2)
    alpha = input(3)
    omega = input(4)
    omega_width = input(5)
    x_omega = input(6)
    is_drifting = input(7)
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

end module

! The resolution and the starting state, read from start.dat, and the Gauss nodes.
module setup
  use model
  implicit none

  real(dp), parameter :: pi = acos(-1.0_dp)
  integer, parameter :: locked = 1, drifting = 2, by_turn = -1
  ! The shared unknowns are Omega, the locked mean fields and the drifting mean fields.
  integer, parameter :: n_shared = merge(1 + 2*n_field, 0, is_network)
  ! Derivatives are by "columns": the shared unknowns, then up to three varied parameters.
  integer, parameter :: n_varied = 3, n_column = n_shared + n_varied

  type population
    integer :: nodes, rows, width, unknowns  ! a node has rows x times x width unknowns
    real(dp), allocatable :: position(:, :), weight(:), y(:, :)
  end type

  type(population), save :: pop(2)
  ! `outer` is the shared unknowns at every time and then a breathing orbit's frequency.
  ! `shared` is those of one time, at which the frame has turned by `turn`.
  real(dp), allocatable, save :: outer(:)
  real(dp), save :: shared(n_shared), turn = 0, free(n_free), kappa, period
  integer, save :: n_outer, times, pin
  logical, save :: rotating
  real(dp), allocatable, save :: pace(:), phase_condition(:), by_time(:, :)
  integer, save :: points, varied(n_varied) = 0
  ! Conditions for bifurcations, and the free parameters that they turn into unknowns.
  integer, parameter :: fold = 1, hopf = 2, takens_bogdanov = 3, fixed_period = 4
  integer, allocatable, save :: kept(:), wanted(:), solved_for(:)
  logical, save :: loaded = .false.
  integer, save :: recording  ! not 0 when chimauto drives the run
  integer, save, private :: records = 0, record_unit

contains

  subroutine load()
    integer :: unit, status, harmonics, p, rows, k
    if (loaded) return
    open (newunit=unit, file='start.dat', status='old', action='read', iostat=status)
    if (status /= 0) error stop 'start.dat is missing from the working directory'
    read (unit, *)
    read (unit, *) pop%nodes, harmonics, times, recording
    kept = counted_list(unit)
    wanted = counted_list(unit)
    solved_for = counted_list(unit)
    read (unit, *)
    rotating = .not. is_symmetric
    n_outer = n_shared*times + merge(1, 0, times > 1 .and. .not. rotating)
    allocate (outer(n_outer), pace(times), phase_condition(times))
    read (unit, *) free, outer, kappa, period
    read (unit, *)
    read (unit, *) pin, pace, phase_condition
    by_time = differentiation(times)
    points = 2*harmonics + 1
    pop%rows = [n_state, n_drifting_row]
    pop%width = [1, points]
    pop%unknowns = pop%rows*times*pop%width
    do p = locked, drifting
      allocate (pop(p)%y(pop(p)%unknowns, pop(p)%nodes))
      read (unit, *)
      read (unit, *) rows, (pop(p)%y(:, k), k=1, rows)
      if (rows == 1) pop(p)%y = spread(pop(p)%y(:, 1), 2, pop(p)%nodes)
      call read_quadrature(unit, pop(p))
    end do
    close (unit)
    if (recording /= 0) open (newunit=record_unit, file='states.bin', access='stream')
    loaded = .true.
  end subroutine

  ! The matrix that differentiates a periodic function's values on an odd grid.
  function differentiation(n) result(matrix)
    integer, intent(in) :: n
    real(dp) :: matrix(n, n), column(0:n - 1)
    integer :: j
    column = [0.0_dp, ((-1)**j/(2*sin(pi*j/n)), j=1, n - 1)]
    matrix = reshape([(cshift(column, 1 - j), j=1, n)], [n, n])
  end function

  function counted_list(unit) result(list)
    integer, intent(in) :: unit
    integer, allocatable :: list(:)
    integer :: length
    read (unit, *)
    read (unit, *) length
    allocate (list(length))
    if (length > 0) read (unit, *) list
  end function

  ! Either the exponents of a beta distribution, or a table of nodes and weights.
  subroutine read_quadrature(unit, this)
    integer, intent(in) :: unit
    type(population), intent(inout) :: this
    character(8) :: rule
    real(dp) :: a, b
    integer :: k
    allocate (this%position(n_spread, this%nodes), this%weight(this%nodes))
    read (unit, *) rule, a, b
    if (rule == 'beta') then
      call gauss_jacobi(a, b, this)
    else if (this%nodes > 0) then
      read (unit, *) (this%position(:, k), this%weight(k), k=1, this%nodes)
    end if
  end subroutine

  ! Nodes and weights for the density (1 - x)**a (1 + x)**b, by Newton's method with deflation.
  ! Started left of every remaining root of a real-rooted polynomial, it finds the leftmost.
  subroutine gauss_jacobi(a, b, this)
    real(dp), intent(in) :: a, b
    type(population), intent(inout) :: this
    real(dp) :: x(this%nodes), centre(0:this%nodes), link(0:this%nodes), s, p, slope, total, change
    integer :: n, k, iteration
    n = this%nodes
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
      this%weight(k) = 1/total
    end do
    this%position = spread(x, 1, n_spread)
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

  ! Take the free parameters from AUTO's PAR and from the end of U, and note which are varied.
  subroutine take_parameters(par, last_of_u, icp)
    real(dp), intent(in) :: par(*), last_of_u(:)
    integer, intent(in), optional :: icp(n_varied)
    integer :: c
    free = par(par_index)
    free(solved_for) = last_of_u(:size(solved_for))
    if (any(wanted == hopf)) kappa = last_of_u(size(solved_for) + 1)
    if (.not. present(icp)) return
    varied = [solved_for, (findloc(par_index, icp(c), 1), c=1, n_varied - size(solved_for))]
  end subroutine

  subroutine give_parameter_derivatives(by_varied, dfdp)
    real(dp), intent(in) :: by_varied(:, :)
    real(dp), intent(inout) :: dfdp(size(by_varied, 1), *)
    integer :: c
    dfdp(:, idle_index) = 0
    do c = 1, n_varied
      if (varied(c) > 0) dfdp(:, par_index(varied(c))) = by_varied(:, c)
    end do
  end subroutine

  ! Report Omega and the period in PAR. If asked, also append the whole state to states.bin, at
  ! full precision, and number it in PAR so that it can be paired with its entry in fort.8.
  subroutine report(par)
    real(dp), intent(inout) :: par(*)
    par(omega_index) = sum(outer(:min(1, n_shared)*times))/times
    if (times > 1) par(11) = merge(sum(2*pi/abs(outer(:times*min(1, n_shared))))/times, &
                                   2*pi/sum(outer(n_outer:)), rotating)
    if (recording == 0) return
    write (record_unit) pop(locked)%y, pop(drifting)%y, outer, free, kappa
    flush (record_unit)
    records = records + 1
    par(record_index) = records
  end subroutine

  ! A residual that no step can converge on. AUTO does not test for NaN.
  subroutine refuse(ijac, f, dfdu)
    integer, intent(in) :: ijac
    real(dp), intent(out) :: f(:)
    real(dp), intent(inout) :: dfdu(:, :)
    integer :: i
    f = 1e6_dp
    if (ijac == 0) return
    dfdu = 0
    do i = 1, size(f)
      dfdu(i, i) = 1
    end do
  end subroutine

end module

! One node's equations, given the shared unknowns. A node here is a small ODE.
module node_equations
  use setup
  implicit none

  ! A model routine's inputs after the coordinates: Omega, own fields, other fields, parameters.
  integer, parameter :: n_setting = n_shared + n_parameter

  ! A node's rates, and its weighted part in the shared equations, with their derivatives.
  ! The first `split` rates do not depend on the unknowns after them.
  type node
    integer :: split
    real(dp), allocatable :: rate(:), rate_by_state(:, :), rate_by_column(:, :)
    real(dp), allocatable :: part(:), part_by_state(:, :), part_by_column(:, :)
  end type

contains

  subroutine prepare(n, m, this)
    integer, intent(in) :: n, m  ! the node's unknowns, and the shared ones
    type(node), intent(inout) :: this
    if (.not. allocated(this%rate)) then
      allocate (this%rate(n), this%rate_by_state(n, n), this%rate_by_column(n, m + n_varied))
      allocate (this%part(m), this%part_by_state(m, n), this%part_by_column(m, m + n_varied))
    end if
    this%split = n
    this%part = 0
    this%part_by_state = 0
    this%part_by_column = 0
  end subroutine

  ! Where population p's mean fields are among the shared unknowns.
  pure function field_rows(p) result(rows)
    integer, intent(in) :: p
    integer :: rows(n_field), i
    rows = [(1 + (p - 1)*n_field + i, i=1, n_field)]
  end function

  ! The inputs that are the same for all of a node's oscillators, and their derivatives.
  subroutine node_setting(p, k, setting, chain)
    integer, intent(in) :: p, k
    real(dp), intent(out) :: setting(n_setting), chain(n_setting, n_column)
    real(dp) :: by_free(n_parameter, n_free + n_spread + 1)
    integer :: order(1 + 2*n_field), i
    order = [1, field_rows(p), field_rows(3 - p)]
    chain = 0
    do i = 1, n_shared
      setting(i) = shared(order(i))
      chain(i, order(i)) = 1
    end do
    call node_parameters([free, pop(p)%position(:, k), p - 1.0_dp], setting(n_shared + 1:), by_free)
    do i = 1, n_varied
      if (varied(i) > 0) chain(n_shared + 1:, n_shared + i) = by_free(:, varied(i))
    end do
  end subroutine

  ! From a model routine's derivatives by its inputs to those by the columns.
  function chained(jacobian, chain) result(by_column)
    real(dp), intent(in) :: jacobian(:, :), chain(n_setting, n_column)
    real(dp) :: by_column(size(jacobian, 1), n_column)
    by_column = matmul(jacobian(:, size(jacobian, 2) - n_setting + 1:), chain)
    if (varied(n_varied) == by_turn) by_column(:, n_column) = jacobian(:, 1)
  end function

  subroutine ode_node(equations, p, k, y, this)
    procedure(oscillator) :: equations
    integer, intent(in) :: p, k
    real(dp), intent(in) :: y(:)
    type(node), intent(inout) :: this
    real(dp) :: setting(n_setting), chain(n_setting, n_column), w
    real(dp) :: output(size(y) + n_field + 1), by_column(size(output), n_column)
    real(dp) :: jacobian(size(output), size(y) + n_setting)
    integer :: n
    n = size(y)
    w = pop(p)%weight(k)
    call prepare(n, n_shared, this)
    call node_setting(p, k, setting, chain)
    call equations([y(1) + turn, y(2:), setting], output, jacobian)
    by_column = chained(jacobian, chain)
    this%rate = output(:n)
    this%rate_by_state = jacobian(:n, :n)
    this%rate_by_column = by_column(:n, :)
    this%part(field_rows(p)) = w*output(n + 1:n + n_field)
    this%part_by_state(field_rows(p), :) = w*jacobian(n + 1:n + n_field, :n)
    this%part_by_column(field_rows(p), :) = w*by_column(n + 1:n + n_field, :)
    if (p == locked .and. is_network) then  ! the frame holds the mean locked angle at 0
      this%part(1) = w*y(1)
      this%part_by_state(1, 1) = w
    end if
  end subroutine

end module

! A drifting node is the Ott/Antonsen equation for a = <exp(i angle)>.
module nodes
  use node_equations
  implicit none
contains

  subroutine linearise(p, k, y, this)
    integer, intent(in) :: p, k
    real(dp), intent(in) :: y(:)
    type(node), intent(inout) :: this
    if (p == locked) then
      call ode_node(oscillator, p, k, y, this)
    else
      call ode_node(reduced, p, k, y, this)
    end if
  end subroutine

end module

! A node over a whole periodic orbit, by harmonic balance: its unknowns are its values at every
! time, and its equations (rates) - (time derivative) = 0. A fixed point has one time.
module blocks
  use nodes
  implicit none

  type(node), save, private :: instant(2)

contains

  ! Where a node's unknowns, or the shared ones, are at time t among those of the orbit.
  function at_time(t, rows, width) result(places)
    integer, intent(in) :: t, rows, width
    integer :: places(rows*width), r, j
    places = [((j + width*(t - 1 + times*(r - 1)), j=1, width), r=1, rows)]
  end function

  ! The columns that one time's equations depend on.
  function columns_at(t) result(places)
    integer, intent(in) :: t
    integer :: places(n_column), c
    places = [at_time(t, n_shared, 1), (n_outer + c, c=1, n_varied)]
  end function

  subroutine enter_time(t)
    integer, intent(in) :: t
    shared = outer(at_time(t, n_shared, 1))
    turn = merge(2*pi*(t - 1)/times/pace(t), 0.0_dp, rotating)
  end subroutine

  ! The shared unknown that sets the clock's pace at time t; that pace is it times pace(t).
  integer function pace_column(t)
    integer, intent(in) :: t
    pace_column = merge(t, n_outer, rotating)
  end function

  ! The shared equations' linear term in the shared unknowns themselves.
  subroutine own_terms(matrix)
    real(dp), intent(out) :: matrix(:, :)
    integer :: i
    matrix = 0
    do i = times + 1, n_shared*times
      matrix(i, i) = -1
    end do
    if (is_network .and. n_outer > n_shared*times) then
      matrix(n_outer, pin*times + 1:(pin + 1)*times) = phase_condition
    end if
  end subroutine

  subroutine linearise_block(p, k, this)
    integer, intent(in) :: p, k
    type(node), intent(inout) :: this
    real(dp) :: slope(pop(p)%rows*pop(p)%width)
    integer :: here(size(slope)), there(size(slope)), outside(n_shared), t, u, i
    if (times == 1) then
      call enter_time(1)
      call linearise(p, k, pop(p)%y(:, k), this)
      return
    end if
    call prepare(pop(p)%unknowns, n_outer, this)
    this%rate_by_state = 0
    this%rate_by_column = 0
    do t = 1, times
      here = at_time(t, pop(p)%rows, pop(p)%width)
      outside = at_time(t, n_shared, 1)
      call enter_time(t)
      call linearise(p, k, pop(p)%y(here, k), instant(p))
      this%rate_by_state(here, here) = instant(p)%rate_by_state
      this%rate_by_column(here, columns_at(t)) = instant(p)%rate_by_column
      this%part(outside) = instant(p)%part
      this%part_by_state(outside, here) = instant(p)%part_by_state
      this%part_by_column(outside, columns_at(t)) = instant(p)%part_by_column
      slope = 0
      do u = 1, times
        if (u == t) cycle
        there = at_time(u, pop(p)%rows, pop(p)%width)
        slope = slope + pace(t)*by_time(t, u)*pop(p)%y(there, k)
        do i = 1, size(here)
          this%rate_by_state(here(i), there(i)) = -outer(pace_column(t))*pace(t)*by_time(t, u)
        end do
      end do
      this%rate(here) = instant(p)%rate - outer(pace_column(t))*slope
      this%rate_by_column(here, pace_column(t)) = this%rate_by_column(here, pace_column(t)) - slope
    end do
    this%split = instant(p)%split*times
    if (.not. is_network) then  ! a plain system has no shared unknown to pin
      this%part_by_state(1, pin*times + 1:(pin + 1)*times) = phase_condition
      this%part = matmul(this%part_by_state, pop(p)%y(:, k))
    end if
  end subroutine

end module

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

! The condensed form. AUTO sees the shared unknowns and the locked nodes listed in `kept`.
! Every other node is solved here for the given shared unknowns, and AUTO gets the Schur
! complement as an exact Jacobian. Folds of this system are folds of the whole.
module condensed
  use blocks
  use triangular_real
  implicit none

  ! The eliminated nodes as solved at `at`, and minus their derivative by the columns.
  type solved
    real(dp), allocatable :: at(:), locked(:, :), drifting(:, :)
    real(dp), allocatable :: locked_response(:, :, :), drifting_response(:, :, :)
  end type

  type(solved), save :: latest, accepted
  real(dp), allocatable, save :: residual(:), schur(:, :), evaluated_u(:)
  type(node), save :: work(2)

contains

  subroutine initialise()
    call load()
    if (allocated(residual)) return
    allocate (residual(n_outer + size(kept)*pop(locked)%unknowns))
    allocate (schur(size(residual), size(residual) + n_varied))
    associate (n => pop%unknowns, m => n_outer + n_varied, nodes => pop%nodes)
      allocate (latest%locked_response(n(locked), m, nodes(locked)), source=0.0_dp)
      allocate (latest%drifting_response(n(drifting), m, nodes(drifting)), source=0.0_dp)
    end associate
    call remember()
    accepted = latest
  end subroutine

  ! Where the columns are in `schur`.
  function columns()
    integer :: columns(n_outer + n_varied), c
    columns = [(c, c=1, n_outer), (size(residual) + c, c=1, n_varied)]
  end function

  function kept_rows(k) result(rows)
    integer, intent(in) :: k
    integer :: rows(pop(locked)%unknowns), i
    rows = [(n_outer + (findloc(kept, k, 1) - 1)*size(rows) + i, i=1, size(rows))]
  end function

  subroutine remember()
    latest%at = [outer, free]
    latest%locked = pop(locked)%y
    latest%drifting = pop(drifting)%y
  end subroutine

  ! Whether the first derivatives carry one point to the other with no error that matters, as they
  ! do for AUTO's last correction. Run by hand, AUTO may be differencing them, so none is near.
  logical function is_near(one, other)
    real(dp), intent(in) :: one(:), other(:)
    real(dp) :: reach
    reach = merge(1e-5_dp, 1e-7_dp, rotating)  ! a rotating orbit's grid errs by far more
    is_near = all(abs(one - other) <= merge(reach, 0.0_dp, recording /= 0))
  end function

  function varied_values() result(values)
    real(dp) :: values(n_varied)
    values = unpack(free(pack(varied, varied > 0)), varied > 0, 0.0_dp)
  end function

  ! How far the columns are from where the nodes were last solved.
  function column_change() result(change)
    real(dp) :: change(n_outer + n_varied), before(n_varied)
    before = unpack(latest%at(n_outer + pack(varied, varied > 0)), varied > 0, 0.0_dp)
    change = [outer - latest%at(:n_outer), varied_values() - before]
  end function

  ! Move every node to unknowns u that are near the last ones, without solving again.
  subroutine glide(u)
    real(dp), intent(in) :: u(:)
    integer :: k
    outer = u(:n_outer)
    associate (change => column_change())
      do k = 1, pop(locked)%nodes
        pop(locked)%y(:, k) = latest%locked(:, k) - matmul(latest%locked_response(:, :, k), change)
        if (any(kept == k)) pop(locked)%y(:, k) = u(kept_rows(k))
      end do
      do k = 1, pop(drifting)%nodes
        pop(drifting)%y(:, k) = latest%drifting(:, k) &
          - matmul(latest%drifting_response(:, :, k), change)
      end do
    end associate
  end subroutine

  ! Set `residual` and `schur` for AUTO's unknowns u and the current free parameters.
  subroutine condense(u, ok)
    real(dp), intent(in) :: u(:)
    logical, intent(out) :: ok
    real(dp) :: origin(n_outer + n_free), goal(n_outer + n_free)
    integer :: piece, pieces
    goal = [u(:n_outer), free]
    ! A rejected step must not be the starting guess for the next.
    if (norm2(goal - accepted%at) < norm2(goal - latest%at)) latest = accepted
    origin = latest%at
    ! A restart may be far from start.dat, so the first solve is approached in pieces.
    pieces = 1 + int(min(200.0_dp, norm2(goal - origin)/1e-3_dp))
    if (allocated(evaluated_u)) pieces = 1
    ok = all(abs(u) < 1e5_dp + 1e3_dp*max(norm2(origin), norm2(latest%locked)))
    do piece = pieces - 1, 0, -1
      if (ok) call move_to(goal + (origin - goal)*piece/pieces, u, ok)
    end do
    free = goal(n_outer + 1:)
    evaluated_u = u
    if (.not. ok) evaluated_u = huge(1.0_dp)
  end subroutine

  subroutine move_to(at, u, ok)
    real(dp), intent(in) :: at(n_outer + n_free), u(:)
    logical, intent(inout) :: ok
    real(dp) :: change(n_outer + n_varied)
    integer :: k
    outer = at(:n_outer)
    free = at(n_outer + 1:)
    change = column_change()
    residual = 0
    schur = 0
    call own_terms(schur(:n_outer, :n_outer))
    residual(:n_outer) = matmul(schur(:n_outer, :n_outer), outer)

    do k = 1, pop(locked)%nodes
      if (all(kept /= k)) then
        call eliminate(locked, k, latest%locked(:, k), latest%locked_response(:, :, k))
        cycle
      end if
      associate (rows => kept_rows(k), this => work(locked))
        pop(locked)%y(:, k) = u(rows)
        call linearise_block(locked, k, this)
        residual(rows) = this%rate
        schur(rows, rows) = this%rate_by_state
        schur(rows, columns()) = this%rate_by_column
        schur(:n_outer, rows) = this%part_by_state
        call add(this%part, this%part_by_column)
      end associate
    end do
    do k = 1, pop(drifting)%nodes
      call eliminate(drifting, k, latest%drifting(:, k), latest%drifting_response(:, :, k))
    end do
    ok = ok .and. all(abs(residual) < huge(1.0_dp)) .and. all(abs(schur) < huge(1.0_dp))
    if (ok) call remember()
    if (.not. ok) latest = accepted

  contains

    subroutine add(part, part_by_column)
      real(dp), intent(in) :: part(:), part_by_column(:, :)
      residual(:n_outer) = residual(:n_outer) + part
      schur(:n_outer, columns()) = schur(:n_outer, columns()) + part_by_column
    end subroutine

    ! Newton's method on one node, from a first-order prediction.
    subroutine eliminate(p, k, before, response)
      integer, intent(in) :: p, k
      real(dp), intent(in) :: before(:)
      real(dp), intent(inout) :: response(:, :)
      real(dp) :: step(size(before), 1)
      integer :: pivots(size(before)), iteration
      if (.not. ok) return
      associate (y => pop(p)%y(:, k), this => work(p))
        y = before - matmul(response, change)
        do iteration = 1, 10
          call linearise_block(p, k, this)
          call factor(size(y), this%split, this%rate_by_state, pivots, ok)
          step(:, 1) = this%rate
          call back_solve(.false., size(y), this%split, this%rate_by_state, pivots, 1, step)
          y = y - step(:, 1)
          if (.not. (ok .and. all(abs(step(:, 1)) < 1e3_dp*(1 + abs(before))))) exit
          ! The error that remains is of the order of this step squared. While AUTO's own
          ! corrections are large, it need only be small beside them.
          if (all(abs(step(:, 1)) < max(1e-6_dp, min(1e-2_dp, maxval([0.0_dp, abs(change)]))) &
                  *(1 + abs(y)))) then
            response = this%rate_by_column
            call back_solve(.false., size(y), this%split, this%rate_by_state, pivots, &
                            size(change), response)
            call add(this%part - matmul(this%part_by_state, step(:, 1)), &
                     this%part_by_column - matmul(this%part_by_state, response))
            return
          end if
        end do
      end associate
      ok = .false.
    end subroutine

  end subroutine

end module

! Fixed points, with no condition for a bifurcation.
module conditions
  use condensed
  implicit none
contains

  subroutine define(values, rows, ok)
    real(dp), intent(inout) :: values(:), rows(:, :)
    logical, intent(inout) :: ok
    if (size(values) > 0) error stop 'this file was generated without defining systems'
  end subroutine

end module

! AUTO's view of the condensed form. U holds the condensed unknowns, then any parameters that
! the conditions determine, then kappa if there is a Hopf condition.
subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  use conditions
  implicit none
  integer, intent(in) :: ndim, icp(*), ijac
  real(dp), intent(in) :: u(ndim), par(*)
  real(dp), intent(out) :: f(ndim)
  real(dp), intent(inout) :: dfdu(ndim, ndim), dfdp(ndim, *)
  real(dp), allocatable, save :: values(:), rows(:, :), known(:)
  real(dp), allocatable :: now(:)
  logical, save :: ok = .false.
  integer :: n, i
  call initialise()
  n = size(residual)
  if (ndim /= n + size(solved_for) + count(wanted == hopf)) error stop 'NDIM does not fit start.dat'
  if (.not. allocated(rows)) allocate (values(ndim), rows(ndim, n + n_varied + 1))
  call take_parameters(par, u(n + 1:), icp(:n_varied))
  now = [u(:n), varied_values(), kappa]
  if (ok) ok = is_near(now, known)
  if (.not. ok) call evaluate()
  if (ok) then
    f = values + matmul(rows, now - known)
    if (ijac > 0) dfdu = rows(:, [(i, i=1, n + size(solved_for)), &
                                  (size(rows, 2), i=1, count(wanted == hopf))])
  else
    call refuse(ijac, f, dfdu)
    rows = 0
  end if
  if (ijac > 1) call give_parameter_derivatives(rows(:, n + 1:), dfdp)

contains

  subroutine evaluate()
    known = now
    rows = 0
    call condense(u(:n), ok)
    values(:n) = residual
    rows(:n, :n + n_varied) = schur
    if (any(wanted == fixed_period)) then
      values(ndim) = u(n_outer) - 2*pi/period
      rows(ndim, n_outer) = 1
    else if (ok) then
      call define(values(n + 1:), rows(n + 1:, :), ok)
    end if
    ok = ok .and. all(abs(values) < huge(f)) .and. all(abs(rows) < huge(f))
  end subroutine

end subroutine

subroutine stpnt(ndim, u, par, t)
  use condensed
  implicit none
  integer, intent(in) :: ndim
  real(dp), intent(inout) :: u(ndim), par(*)
  real(dp), intent(in) :: t
  call initialise()
  associate (start => [outer, pop(locked)%y(:, kept), free(solved_for), &
                       spread(kappa, 1, count(wanted == hopf))])
    if (ndim /= size(start)) error stop 'NDIM does not fit start.dat'
    u = start
  end associate
  par(par_index) = free
end subroutine

! AUTO calls this at each solution, which becomes the guess to fall back on.
subroutine pvls(ndim, u, par)
  use condensed
  implicit none
  integer, intent(in) :: ndim
  real(dp), intent(in) :: u(ndim)
  real(dp), intent(inout) :: par(*)
  logical :: ok
  call initialise()
  ok = .true.
  par(par_index(solved_for)) = u(size(residual) + 1:size(residual) + size(solved_for))
  if (allocated(evaluated_u)) then
    call take_parameters(par, u(size(residual) + 1:))
    if (is_near([u(:size(residual)), free], [evaluated_u, latest%at(n_outer + 1:)])) then
      call glide(u(:size(residual)))
    else
      call condense(u(:size(residual)), ok)
    end if
    if (ok) accepted = latest
  end if
  call report(par)
  if (.not. ok) par(record_index) = 0
end subroutine

! AUTO links against these for boundary value and optimisation problems.
subroutine bcnd
end subroutine

subroutine icnd
end subroutine

subroutine fopt
end subroutine
