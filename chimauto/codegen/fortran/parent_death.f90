! On Linux the linker routes `main` through here, so that AUTO is killed when the process that
! drives it dies, however it dies.
integer(c_int) function guarded_main(count, arguments) bind(c, name='__wrap_main')
  use, intrinsic :: iso_c_binding, only: c_int, c_long, c_ptr
  implicit none
  integer(c_int), value :: count
  type(c_ptr), value :: arguments
  interface
    integer(c_int) function auto_main(count, arguments) bind(c, name='__real_main')
      import
      integer(c_int), value :: count
      type(c_ptr), value :: arguments
    end function
    integer(c_int) function prctl(option, signal) bind(c)
      import
      integer(c_int), value :: option
      integer(c_long), value :: signal
    end function
    integer(c_int) function getppid() bind(c)
      import
    end function
  end interface
  integer(c_int), parameter :: set_parent_death_signal = 1
  integer(c_long), parameter :: sigkill = 9
  character(20) :: text
  integer :: parent, status
  call get_environment_variable('CHIMAUTO_PARENT', text)
  read (text, *, iostat=status) parent
  if (status == 0) then
    status = prctl(set_parent_death_signal, sigkill)
    if (getppid() /= parent) error stop 'the driving process died before AUTO began'
  end if
  guarded_main = auto_main(count, arguments)
end function
