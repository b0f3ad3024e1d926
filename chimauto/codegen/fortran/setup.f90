! The system's groups of nodes, its resolution and its starting state, read from start.dat.
! Given the shared unknowns, every node is independent. Each shared equation is a weighted sum of
! nodes' parts, less `own_terms` times the shared unknowns.
! No work array takes its size from another's: gfortran may read that before it is set.
module setup
  use model
  use gauss
  implicit none

  real(dp), parameter :: pi = acos(-1.0_dp)
  ! Derivatives are by "columns": the outer unknowns, then up to three varied parameters.
  integer, parameter :: n_varied = 3, by_turn = -1

  ! Nodes that obey one kernel. It takes `rows` coordinates, `reads` shared inputs and `constants`,
  ! which the routine `settings` makes of the free parameters and a node's position. It gives
  ! rates, `fields` parts in the shared equations, a density's damping if it has one, and a
  ! diffusion.
  type group
    integer :: kind, kernel, settings, rows, width, nodes, reads, constants, fields
    integer :: inputs, outputs  ! how many the kernel has in all
    logical :: pins  ! whether a node's angle is one more part, which holds the mean angle at 0
    real(dp), allocatable :: position(:, :), weight(:), feeds(:, :)
    real(dp), allocatable :: first(:, :), second(:, :)  ! derivatives on a grid of `width` angles
    real(dp), allocatable :: modulus(:, :)  ! |d/d angle| on that grid, if there is a damping
    integer, allocatable :: adds_to(:)  ! each part's shared equation
    integer, allocatable :: place(:)  ! where each node begins in the condensed U, or 0 if nowhere
    ! Over a whole orbit a node has rows x times x width unknowns. It sees only the `given` inputs
    ! at every time, and any frequency. Those and the varied parameters are its own columns, which
    ! are `chain` times the system's. Its parts go to the outer equations `targets`.
    integer :: unknowns, columns
    real(dp), allocatable :: y(:, :), given(:), chain(:, :)
    integer, allocatable :: targets(:)
  end type

  type(group), allocatable, save :: groups(:)
  ! `outer` is the shared unknowns at every time, and then a breathing orbit's frequency.
  ! `outer_terms` is the outer equations' linear term in them.
  real(dp), allocatable, save :: outer(:), own_terms(:, :), outer_terms(:, :)
  real(dp), save :: turn = 0, free(n_free), kappa  ! `turn` is the frame's angle at one time
  integer, save :: n_shared, n_outer, n_condensed, times, pin, varied(n_varied) = 0
  logical, save :: rotating
  real(dp), allocatable, save :: pace(:), phase_condition(:), by_time(:, :)
  ! Conditions for bifurcations, and the free parameters that they turn into unknowns. Each column
  ! of `linear` is one more condition: a row on the outer unknowns, then the value that it gives.
  integer, parameter :: fold = 1, hopf = 2, takens_bogdanov = 3
  integer, allocatable, save :: wanted(:), solved_for(:)
  real(dp), allocatable, save :: linear(:, :)
  ! The full form's frame, where no group pins it: the unknown that it fixes, and its row.
  integer, allocatable, save :: given_anchor(:)
  real(dp), allocatable, save :: frame(:)
  logical, save :: recording  ! when chimauto drives the run
  logical, save :: may_lag  ! whether AUTO uses the Jacobian only to correct its steps
  integer, save, private :: records = 0, record_unit, unit

contains

  subroutine load()
    integer, allocatable :: counts(:)
    real(dp) :: one(1)
    integer :: status, p
    if (allocated(groups)) return
    open (newunit=unit, file='start.dat', status='old', action='read', iostat=status)
    if (status /= 0) error stop 'start.dat is missing from the working directory'
    call read_counts(7, counts)
    n_shared = counts(2)
    times = counts(3)
    rotating = counts(4) /= 0
    pin = counts(5)
    recording = counts(7) /= 0
    may_lag = counts(7) == 2
    n_outer = n_shared*times + frequencies()
    allocate (groups(counts(1)), linear(n_outer + 1, counts(6)), own_terms(n_shared, n_shared), &
              outer(n_outer), pace(times), phase_condition(times))
    call read_list(wanted)
    call read_list(solved_for)
    call read_numbers(size(linear), linear)
    call read_numbers(n_free, free)
    call read_numbers(n_outer, outer)
    call read_numbers(1, one)
    kappa = one(1)
    call read_numbers(times, pace)
    call read_numbers(times, phase_condition)
    call read_numbers(size(own_terms), own_terms)
    call differentiation(times, by_time)
    n_condensed = n_outer
    do p = 1, size(groups)
      call read_group(groups(p))
    end do
    allocate (frame(sum(groups%rows*groups%width*groups%nodes)), source=0.0_dp)
    call read_list(given_anchor)
    call read_numbers(size(frame)*size(given_anchor), frame)
    close (unit)
    call lay_out()
    if (recording) open (newunit=record_unit, file='states.bin', access='stream')
  end subroutine

  pure integer function frequencies()
    frequencies = merge(1, 0, times > 1 .and. .not. rotating)
  end function

  subroutine read_group(g)
    type(group), intent(inout) :: g
    integer, allocatable :: counts(:), kept(:)
    real(dp), allocatable :: table(:, :)
    real(dp) :: exponents(2)
    integer :: k, spreads, dampings
    call read_counts(9, counts)
    g%kind = counts(1)
    g%kernel = counts(2)
    g%settings = counts(3)
    g%rows = counts(4)
    g%width = counts(5)
    g%nodes = counts(6)
    g%pins = counts(7) /= 0
    if (any(counts(2:3) < 1 .or. counts(2:3) > size(n_input))) call misfit()
    g%constants = n_output(g%settings)
    g%inputs = n_input(g%kernel)
    g%outputs = n_output(g%kernel)
    g%reads = g%inputs - g%rows - g%constants
    spreads = n_input(g%settings) - n_free
    call read_list(g%adds_to)
    g%fields = size(g%adds_to) - counts(7)
    dampings = g%outputs - g%rows - g%fields - 1
    if (dampings > merge(1, 0, g%width > 1) .or. min(dampings, g%reads, spreads) < 0) call misfit()
    g%unknowns = g%rows*times*g%width
    allocate (g%feeds(g%reads, n_shared), g%y(g%unknowns, g%nodes), g%place(g%nodes), &
              g%position(spreads, g%nodes), g%weight(g%nodes), table(spreads + 1, g%nodes))
    call read_numbers(size(g%feeds), g%feeds)
    call read_list(kept)
    g%place = 0
    do k = 1, size(kept)
      g%place(kept(k)) = n_condensed + 1
      n_condensed = n_condensed + g%unknowns
    end do
    call read_numbers(g%unknowns*merge(1, g%nodes, counts(8) /= 0), g%y)
    do k = 2, merge(g%nodes, 0, counts(8) /= 0)
      g%y(:, k) = g%y(:, 1)
    end do
    if (counts(9) /= 0) then
      call read_numbers(2, exponents)
      call gauss_jacobi(exponents(1), exponents(2), g%nodes, g%position, g%weight)
    else
      call read_numbers(size(table), table)
      g%position(:, :) = table(:spreads, :)
      g%weight(:) = table(spreads + 1, :)
    end if
    call differentiation(g%width, g%first)
    allocate (g%second(g%width, g%width))
    do k = 1, g%width
      g%second(k, 1) = sum(g%first(k, :)*g%first(:, 1))
    end do
    call circulate(g%second)
    if (dampings == 0) return
    allocate (g%modulus(g%width, g%width))
    g%modulus(1, 1) = (g%width**2 - 1)/(4.0_dp*g%width)
    do k = 1, g%width - 1  ! the sums of n cos(n angle) over the harmonics
      g%modulus(k + 1, 1) = ((-1)**k*cos(pi*k/g%width) - 1)/(2*g%width*sin(pi*k/g%width)**2)
    end do
    call circulate(g%modulus)
  end subroutine

  subroutine misfit()
    error stop 'start.dat does not fit the equations'
  end subroutine

  ! Numbers that begin on the next line that is no comment. A matrix comes column by column.
  subroutine read_numbers(count, values)
    integer, intent(in) :: count
    real(dp), intent(inout) :: values(count)
    character :: mark
    integer :: status
    if (count == 0) return
    do
      read (unit, '(a)', iostat=status) mark
      if (status /= 0 .or. mark /= '#') exit
    end do
    if (status == 0) backspace (unit)
    if (status == 0) read (unit, *, iostat=status) values
    if (status /= 0) error stop 'start.dat is cut short, or has a word where a number should be'
  end subroutine

  subroutine read_counts(count, counts)
    integer, intent(in) :: count
    integer, allocatable, intent(out) :: counts(:)
    real(dp) :: values(count)
    call read_numbers(count, values)
    counts = nint(values)
  end subroutine

  subroutine read_list(list)
    integer, allocatable, intent(out) :: list(:)
    integer, allocatable :: length(:)
    call read_counts(1, length)
    call read_counts(length(1), list)
  end subroutine

  ! The matrix that differentiates a periodic function's values on an odd grid.
  subroutine differentiation(n, matrix)
    integer, intent(in) :: n
    real(dp), allocatable, intent(out) :: matrix(:, :)
    integer :: i
    allocate (matrix(n, n))
    matrix(1, 1) = 0
    do i = 1, n - 1
      matrix(i + 1, 1) = (-1)**i/(2*sin(pi*i/n))
    end do
    call circulate(matrix)
  end subroutine

  ! Make each column the one before it, moved down a place.
  subroutine circulate(matrix)
    real(dp), intent(inout) :: matrix(:, :)
    integer :: i, j, n
    n = size(matrix, 1)
    do j = 2, n
      do i = 1, n
        matrix(i, j) = matrix(modulo(i - j, n) + 1, 1)
      end do
    end do
  end subroutine

  ! Repeat what holds at one time for all `times`, and add a breathing orbit's phase condition.
  subroutine lay_out()
    integer :: p, t, i, parts, inputs
    n_outer = n_shared*times + frequencies()
    if (allocated(outer_terms)) deallocate (outer_terms)
    allocate (outer_terms(n_outer, n_outer), source=0.0_dp)
    do t = 1, times
      outer_terms(t:n_shared*times:times, t:n_shared*times:times) = -own_terms
    end do
    if (n_shared > 0 .and. frequencies() > 0) then
      outer_terms(n_outer, pin*times + 1:(pin + 1)*times) = phase_condition
    end if
    do p = 1, size(groups)
      associate (g => groups(p))
        parts = size(g%adds_to)*times
        inputs = g%reads*times
        g%unknowns = g%rows*times*g%width
        g%columns = inputs + frequencies() + n_varied
        if (allocated(g%chain)) deallocate (g%chain, g%given, g%targets)
        allocate (g%chain(g%columns, n_outer + n_varied), g%given(g%columns - n_varied))
        ! A plain system has no shared unknown to pin, so the phase condition is its node's part.
        allocate (g%targets(parts + merge(frequencies(), 0, n_shared == 0)))
        g%chain = 0
        g%targets = n_outer
        do t = 1, times
          g%chain(t:inputs:times, t:n_shared*times:times) = g%feeds
          g%targets(t:parts:times) = t + times*(g%adds_to - 1)
        end do
        do i = 1, g%columns - inputs
          g%chain(inputs + i, n_shared*times + i) = 1
        end do
      end associate
    end do
  end subroutine

  ! Give every group its inputs, from the outer unknowns.
  subroutine feed()
    integer :: p, i
    do p = 1, size(groups)
      do i = 1, size(groups(p)%given)
        groups(p)%given(i) = sum(groups(p)%chain(i, :n_outer)*outer)
      end do
    end do
  end subroutine

  ! From derivatives by a group's own columns to those by the system's.
  function chained(g, own) result(whole)
    type(group), intent(in) :: g
    real(dp), intent(in) :: own(:, :)
    real(dp) :: whole(size(own, 1), n_outer + n_varied)
    integer :: i, c
    whole = 0
    do c = 1, size(whole, 2)
      do i = 1, g%columns
        if (g%chain(i, c) /= 0) whole(:, c) = whole(:, c) + own(:, i)*g%chain(i, c)
      end do
    end do
  end function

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
    integer :: p
    par(omega_index) = sum(outer(:min(1, n_shared)*times))/times
    if (times > 1 .and. rotating) par(11) = sum(2*pi/abs(outer(:times)))/times
    if (times > 1 .and. .not. rotating) par(11) = 2*pi/outer(n_outer)
    if (.not. recording) return
    write (record_unit) (groups(p)%y, p=1, size(groups)), outer, free, kappa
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
