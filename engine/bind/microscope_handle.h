/* The handle of the virtual microscope, for the bindings of its specimens. */
#ifndef BIND_MICROSCOPE_HANDLE_H
#define BIND_MICROSCOPE_HANDLE_H

#include "bind/bind.h"
#include "measure/microscope.h"

extern const bind_class MICROSCOPE_CLASS;

#endif
