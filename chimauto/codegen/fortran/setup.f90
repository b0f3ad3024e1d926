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
