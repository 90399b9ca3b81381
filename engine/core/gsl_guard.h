/* GSL reports errors through one global handler, which aborts by default and which a host may
 * have set. Between these calls, errors on this thread only return their codes; other threads
 * still reach the host's handler. The calls nest. */
#ifndef CORE_GSL_GUARD_H
#define CORE_GSL_GUARD_H

void gsl_guard_enter(void);
void gsl_guard_leave(void);

#endif
