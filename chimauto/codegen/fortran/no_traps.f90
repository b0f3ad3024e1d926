! Some builds of AUTO halt on overflow or NaN, which a rejected step may well produce.
! This takes the place of the gfortran routine that would switch halting on.
subroutine ignore_traps() bind(c, name='_gfortran_set_fpe')
end subroutine
