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

! The full form: a true ODE in every node's unknowns. Omega and the mean fields are explicit
! functions of them. One locked angle (fixed by the frame) and the last value of each density
! (fixed by its mass) are dropped, so no eigenvalue comes from a symmetry or a conservation law.
! Without rotational symmetry, the angle that the frame has turned by is the first unknown: AUTO
! lets only the first half of U wind.
module full
  use blocks
  implicit none

  ! Unknown i adds slope(i) times itself to the dropped unknown dropped(i), if that is not 0.
  integer, allocatable, save :: dropped(:), visible(:)
  real(dp), allocatable, save :: slope(:), offset(:)
  ! Every unknown at each time of the starting orbit, and the speed of its clock.
  real(dp), allocatable, save :: history(:, :), clock_speed(:)
  type(node), save :: work(2)
  integer, parameter :: n_turn = merge(0, 1, is_symmetric)

contains

  subroutine initialise()
    integer :: n, i, k, middle
    call load()
    if (allocated(visible)) return
    n = (size(pop(locked)%y) + size(pop(drifting)%y))/times
    history = reshape([((pop(k)%y(at_time(i, pop(k)%rows, pop(k)%width), :), &
                         k=locked, drifting), i=1, times)], [n, times])
    clock_speed = [1.0_dp]
    if (times > 1) clock_speed = [(outer(pace_column(i))*pace(i), i=1, times)]
    do k = locked, drifting  ! a state of the ODE is one time of an orbit
      pop(k)%y = pop(k)%y(at_time(1, pop(k)%rows, pop(k)%width), :)
    end do
    pop%unknowns = pop%rows*pop%width
    times = 1
    allocate (dropped(n), source=0)
    allocate (slope(n), offset(n), source=0.0_dp)
    if (is_network) then
      middle = pop(locked)%nodes/2 + 1
      dropped(1:size(pop(locked)%y):n_state) = before(locked, middle) + 1
      slope(1:size(pop(locked)%y):n_state) = -pop(locked)%weight/pop(locked)%weight(middle)
    end if
    do k = 1, merge(pop(drifting)%nodes, 0, points > 1)
      i = before(drifting, k + 1)
      dropped(i - points + 1:i) = i
      slope(i - points + 1:i) = -1
      offset(i) = points
    end do
    visible = pack([(i, i=1, n)], [(dropped(i) /= i, i=1, n)])
  end subroutine

  ! The number of unknowns that come before a node's.
  integer function before(p, k)
    integer, intent(in) :: p, k
    before = (p - 1)*size(pop(locked)%y) + (k - 1)*pop(p)%unknowns
  end function

  ! Set every node, the mean fields and Omega from AUTO's unknowns.
  subroutine take_state(u)
    real(dp), intent(in) :: u(:)
    real(dp) :: y(size(dropped)), fields(n_shared), speed
    integer :: i, p, k
    y = offset
    y(visible) = u(n_turn + 1:)
    if (rotating) turn = u(1)
    do i = 1, size(y)
      if (all(dropped(i) /= [0, i])) y(dropped(i)) = y(dropped(i)) + slope(i)*y(i)
    end do
    shared = 0
    fields = 0
    do p = locked, drifting
      pop(p)%y = reshape(y(before(p, 1) + 1:), shape(pop(p)%y))
      do k = 1, pop(p)%nodes
        call linearise(p, k, pop(p)%y(:, k), work(p))
        fields = fields + work(p)%part
      end do
    end do
    shared(2:) = fields(2:)
    speed = 0
    do k = 1, pop(locked)%nodes
      call linearise(locked, k, pop(locked)%y(:, k), work(locked))
      speed = speed + pop(locked)%weight(k)*work(locked)%rate(1)
    end do
    shared(:min(1, n_shared)) = speed
    outer = shared
  end subroutine

  ! The rates and, if wanted, their derivative by the unknowns and the varied parameters.
  subroutine assemble(f, jacobian)
    real(dp), intent(out) :: f(:)
    real(dp), intent(out), optional :: jacobian(:, :)
    real(dp), allocatable :: whole(:, :), by_shared(:, :), follows(:, :)
    real(dp) :: rate(size(dropped))
    integer :: n, m, p, k, i, j
    n = size(dropped)
    m = merge(n, 0, present(jacobian))
    allocate (whole(m, n + n_varied), by_shared(m, n_shared), follows(n_shared, n + n_varied), &
              source=0.0_dp)
    do p = locked, drifting
      do k = 1, pop(p)%nodes
        call linearise(p, k, pop(p)%y(:, k), work(p))
        i = before(p, k) + 1
        j = before(p, k + 1)
        rate(i:j) = work(p)%rate
        if (m == 0) cycle
        whole(i:j, i:j) = work(p)%rate_by_state
        whole(i:j, n + 1:) = work(p)%rate_by_column(:, n_shared + 1:)
        by_shared(i:j, :) = work(p)%rate_by_column(:, :n_shared)
        follows(:, i:j) = work(p)%part_by_state
        follows(:, n + 1:) = follows(:, n + 1:) + work(p)%part_by_column(:, n_shared + 1:)
      end do
    end do
    f = [shared(:n_turn), rate(visible)]
    if (m == 0) return
    if (is_network) then  ! Omega follows as the mean locked speed, and the fields directly
      j = size(pop(locked)%y)
      follows(:min(1, n_shared), :) = spread(matmul(pop(locked)%weight, whole(1:j:n_state, :) &
        + matmul(by_shared(1:j:n_state, 2:), follows(2:, :))), 1, min(1, n_shared))
      whole = whole + matmul(by_shared, follows)
    end if
    do i = 1, n
      if (any(dropped(i) == [0, i])) cycle
      whole(:, i) = whole(:, i) + slope(i)*whole(:, dropped(i))
      follows(:, i) = follows(:, i) + slope(i)*follows(:, dropped(i))
    end do
    associate (columns => [pack([n + n_varied], rotating), visible, (n + i, i=1, n_varied)])
      jacobian(n_turn + 1:, :) = whole(visible, columns)
      jacobian(:n_turn, :) = follows(:n_turn, columns)
    end associate
  end subroutine

  ! The weights of the starting orbit's times in its value at phase tau.
  function shares(tau)
    real(dp), intent(in) :: tau
    real(dp) :: shares(size(clock_speed))
    integer :: n, j, m
    n = size(shares)
    shares = [(1 + 2*sum([(cos(m*(tau - 2*pi*j/n)), m=1, n/2)]), j=0, n - 1)]/n
  end function

  ! The time that the starting orbit takes to reach phase tau.
  real(dp) function elapsed(tau)
    real(dp), intent(in) :: tau
    integer :: n, j, m
    n = size(clock_speed)
    elapsed = sum([(tau + 2*sum([((sin(m*(tau - 2*pi*j/n)) + sin(m*2*pi*j/n))/m, m=1, n/2)]), &
                    j=0, n - 1)]/clock_speed)/n
  end function

end module

subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  use full
  implicit none
  integer, intent(in) :: ndim, icp(*), ijac
  real(dp), intent(in) :: u(ndim), par(*)
  real(dp), intent(out) :: f(ndim)
  real(dp), intent(inout) :: dfdu(ndim, ndim), dfdp(ndim, *)
  real(dp), allocatable :: jacobian(:, :)
  ! AUTO's collocation calls this from several threads, and the nodes' storage is shared.
  !$omp critical (equations)
  call initialise()
  call take_parameters(par, u(:0), icp(:n_varied))
  if (ndim /= size(visible) + n_turn) error stop 'NDIM does not fit start.dat'
  if (rotating) varied(n_varied) = by_turn
  call take_state(u)
  allocate (jacobian(merge(ndim, 0, ijac > 0), ndim + n_varied))
  if (ijac == 0) call assemble(f)
  if (ijac > 0) call assemble(f, jacobian)
  if (.not. (all(abs(f) < huge(f)) .and. all(abs(jacobian) < huge(f)))) then
    call refuse(ijac, f, dfdu)
    jacobian = 0
  else if (ijac > 0) then
    dfdu = jacobian(:, :ndim)
  end if
  if (ijac > 1) call give_parameter_derivatives(jacobian(:, ndim + 1:), dfdp)
  !$omp end critical (equations)
end subroutine

! The fixed point, or the orbit after the fraction t of its period.
subroutine stpnt(ndim, u, par, t)
  use full
  implicit none
  integer, intent(in) :: ndim
  real(dp), intent(inout) :: u(ndim), par(*)
  real(dp), intent(in) :: t
  real(dp) :: tau, step
  integer :: halving
  call initialise()
  if (ndim /= size(visible) + n_turn) error stop 'NDIM does not fit start.dat'
  tau = 0
  if (size(clock_speed) > 1) then
    step = sign(2*pi, clock_speed(1))*merge(pace(1), 1.0_dp, rotating)
    par(11) = elapsed(step)
    do halving = 1, 52
      step = step/2
      if (elapsed(tau + step) <= t*par(11)) tau = tau + step
    end do
  end if
  u = [pack([tau/pace(1)], rotating), matmul(history(visible, :), shares(tau))]
  par(par_index) = free
end subroutine

subroutine pvls(ndim, u, par)
  use full
  implicit none
  integer, intent(in) :: ndim
  real(dp), intent(in) :: u(ndim)
  real(dp), intent(inout) :: par(*)
  call initialise()
  call take_parameters(par, u(:0))
  call take_state(u)
  call report(par)
end subroutine

! AUTO links against these for boundary value and optimisation problems.
subroutine bcnd
end subroutine

subroutine icnd
end subroutine

subroutine fopt
end subroutine
