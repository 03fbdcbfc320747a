/* `make dist` includes this first in every C file, so that a wheel built on a new x86-64 Linux
   asks for nothing that glibc 2.24 lacks. auditwheel then checks that it does not. */

#define _GNU_SOURCE 1 /* As Python.h would, but features.h is read only once. */
#include <features.h>

/* Sweeps then go lane by lane for the vector functions that came later, such as asinh. */
#undef __GLIBC_MINOR__
#define __GLIBC_MINOR__ 24

/* glibc 2.29 gave these new versions. The old ones wrap the same code. */
__asm__(".symver exp, exp@GLIBC_2.2.5");
__asm__(".symver exp2, exp2@GLIBC_2.2.5");
__asm__(".symver log, log@GLIBC_2.2.5");
__asm__(".symver log2, log2@GLIBC_2.2.5");
__asm__(".symver pow, pow@GLIBC_2.2.5");
/* And 2.35 and 2.38 these. */
__asm__(".symver hypot, hypot@GLIBC_2.2.5");
__asm__(".symver fmod, fmod@GLIBC_2.2.5");
