/* FFTW's planner is global and not thread-safe: hold this lock to make or destroy a plan. */
#ifndef CORE_FFTW_LOCK_H
#define CORE_FFTW_LOCK_H

void planner_lock(void);
void planner_unlock(void);

#endif
