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
