! AUTO links against these for boundary value and optimisation problems.
subroutine bcnd
end subroutine

subroutine icnd
end subroutine

subroutine fopt
end subroutine
