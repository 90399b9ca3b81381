/* The square lattice's nonlinear scaling fields, which take the place of t and h:
 *     u_t = (Tc/4) (mass - SCALING_H_SQUARED h^2),    u_h = amplitude h.
 * A spin is `amplitude` times the scaling theory's. */
#ifndef THEORY_SCALING_FIELDS_H
#define THEORY_SCALING_FIELDS_H

#include <math.h>

#include "isg_theory.h"

#define SCALING_H_SQUARED 0.071868670814

/* At h = 0, the singular part of F/T is this times u_t^2 ln|4 u_t/Tc|. */
#define SINGULAR_AMPLITUDE (4 / (M_PI * ISG_TC * ISG_TC))

typedef struct {
    /* Onsager's gap at h = 0, with the sign of t: 1/xi above Tc, and -1/(2 xi) below. */
    double mass;
    double amplitude;
} scaling_fields;

scaling_fields scaling_fields_at(double t);

/* Their first and second derivatives with respect to 1/T. */
void scaling_fields_slopes(double T, scaling_fields *first, scaling_fields *second);

static inline double scaling_u_t(scaling_fields fields, double h) {
    return ISG_TC / 4 * (fields.mass - SCALING_H_SQUARED * h * h);
}

typedef struct {
    double T, h, amplitude;
} lattice_place;

/* The lattice that has these scaling fields. All is NaN if they lie beyond the series' range. */
lattice_place scaling_fields_invert(double u_t, double u_h);

#endif
