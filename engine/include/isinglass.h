/* isinglass.h: the whole public interface. */
#ifndef ISINGLASS_H
#define ISINGLASS_H

#include "isg_call.h"
#include "isg_context.h"
#include "isg_engine.h"
#include "isg_fit.h"
#include "isg_inbox.h"
#include "isg_measure.h"
#include "isg_model.h"
#include "isg_sim.h"
#include "isg_theory.h"

#endif
