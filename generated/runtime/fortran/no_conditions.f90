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
