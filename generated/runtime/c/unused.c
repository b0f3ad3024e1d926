/* AUTO links against these for boundary value and optimisation problems. Like func_, stpnt_ and
   pvls_, they have the names and arguments that AUTO's Fortran calls. So this file needs none
   of AUTO's C headers and wrappers, which differ between its versions. */
void bcnd_(void) {}
void icnd_(void) {}
void fopt_(void) {}
