#ifndef HOST_SIGNALS_H
#define HOST_SIGNALS_H

#include "isg_engine.h"

/* Ctrl-C interrupts the engine, which may be NULL. A closed pipe or a file past its size limit
 * gives a write error rather than ending the program. */
void signals_route_to(isg_engine *engine);

#endif
