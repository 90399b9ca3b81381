/* The singular part of the free energy, F = T phi(u_t, u_h), and its derivatives.
 *
 * With A = SINGULAR_AMPLITUDE, d phi/d u_t = R e(theta) + 2 A u_t ln R. The equation of state fixes
 * e up to a multiple of 1 - theta^2, and the convention that phi = A u_t^2 ln|4 u_t/Tc| at h = 0
 * fixes that. generate/energy_table.c gives e as a series of the same form as m's. */
#ifndef THEORY_SINGULAR_PART_H
#define THEORY_SINGULAR_PART_H

#include "isg_model.h"
#include "theory/estimate.h"
#include "theory/schofield.h"

/* `place` is that of the scaling fields, with theta >= 0. There M = R^(1/8) m, and m_slope is the
 * derivative of m with respect to theta. */
estimate singular_part(isg_thermodynamic_kind kind, const isg_state *state, bool corrections,
                       polar place, double m, double m_slope);

#endif
