! One node at one time, of any kind. Its unknowns are `y`, and it reads the inputs `shared`.
! A kind's routines return at once if the model has no use for them, which spares the compiler.
module nodes
  use point_nodes
  use density_nodes
  implicit none

  integer, parameter :: point_kind = 1, density_kind = 2

contains

  subroutine linearise(g, k, y, shared, this)
    type(group), intent(in) :: g
    integer, intent(in) :: k
    real(dp), intent(in) :: y(*), shared(:)
    type(node), intent(inout) :: this
    call prepare(g%rows*g%width, size(g%adds_to), g%reads + n_varied, this)
    select case (g%kind)
    case (point_kind)
      call point_node(g, k, y, shared, this)
    case (density_kind)
      call density_node(g, k, y, shared, this)
    case default
      call misfit()
    end select
  end subroutine

  ! The gradient of (left, pull) . Jacobian . (right, push). `left` weighs the node's rates and
  ! `pull` its parts; `right` moves its unknowns and `push` its shared inputs.
  subroutine node_gradient(g, k, y, shared, left, right, pull, push, by_state, by_column)
    type(group), intent(in) :: g
    integer, intent(in) :: k
    real(dp), intent(in) :: y(*), shared(:)
    complex(dp), intent(in) :: left(*), right(*), pull(*), push(*)
    complex(dp), intent(out) :: by_state(*), by_column(*)
    select case (g%kind)
    case (point_kind)
      call point_gradient(g, k, y, shared, left, right, pull, push, by_state, by_column)
    case (density_kind)
      call density_gradient(g, k, y, shared, left, right, pull, push, by_state, by_column)
    end select
  end subroutine

end module
