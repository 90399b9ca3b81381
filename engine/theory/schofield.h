/* Schofield's coordinates, and the steps from given coordinates to a whole state. */
#ifndef THEORY_SCHOFIELD_H
#define THEORY_SCHOFIELD_H

#include "core/context.h"
#include "isg_theory.h"

#define SCHOFIELD_M0 0.90545
#define SCHOFIELD_H0 0.940647

typedef struct {
    double R, theta;
} polar;

/* h(theta)/theta and h'(theta). */
double schofield_h_over_theta(double theta);
double schofield_h_slope(double theta);

/* h = h0 R^(15/8) h(theta). */
double schofield_field(polar place);
polar schofield_from_field(double t, double h);
/* With the paper's M. Inside the coexistence region, gives +-theta_c. */
polar schofield_from_magnetization(double t, double M);
double schofield_magnetization(polar place);

/* Checks the coordinates and sets T and t. Given M, it sets only M besides; otherwise it sets
 * all but the magnetization. */
isg_status state_begin(isg_context *context, const isg_coordinates *given, isg_state *state);
/* For a state given by M, once the model has found its field: sets h, H, R and theta. */
void state_set_field(isg_state *state, double h);
/* Completes the state with the model's magnetization of one phase, which has theta's sign.
 * A given M that falls short of it, at h = 0 below Tc, means coexistence. */
void state_finish(isg_state *state, const isg_coordinates *given, double M_of_phase);

#endif
