/* The handle of a region, for the bindings of the tools that work within one. */
#ifndef BIND_REGION_HANDLE_H
#define BIND_REGION_HANDLE_H

#include "bind/bind.h"
#include "measure/region.h"

extern const bind_class REGION_CLASS;

#endif
