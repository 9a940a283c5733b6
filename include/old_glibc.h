/* Binds these functions to their first versions on x86-64, so that a wheel built on a new glibc loads on an old
   one. Those return the same values: the later versions only dropped System V's handling of errors. */
#define FIRST_VERSION(name) __asm__(".symver " #name "," #name "@GLIBC_2.2.5")
FIRST_VERSION(exp);
FIRST_VERSION(hypot);
FIRST_VERSION(log);
FIRST_VERSION(pow);
FIRST_VERSION(sqrtf);
#undef FIRST_VERSION
