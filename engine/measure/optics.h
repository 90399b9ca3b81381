/* The transfer function of an objective, from its pupil, in scalar diffraction theory. */
#ifndef MEASURE_OPTICS_H
#define MEASURE_OPTICS_H

#include "core/context.h"

/* At the share p of its radius, the pupil's phase in waves is
 * defocus sqrt(index^2 - (na p)^2) / wavelength + aberration sqrt(5) (6 p^4 - 6 p^2 + 1). */
typedef struct {
    double na, index;
    double wavelength, defocus; /* in nm */
    double aberration;          /* spherical, in rms waves of the emitted light */
    bool confocal;
    double excitation; /* its wavelength, in nm */
    double pinhole;    /* its diameter, in units of 1.22 wavelength / na */
} objective;

isg_status optics_check(isg_context *context, const objective *lens);

/* The wavenumber past which nothing gets through, in rad/nm. */
double optics_cutoff(const objective *lens);

/* The signed transfer function, which is 1 at k = 0. `values` must not be `k`. `light` gets the
 * share of a uniform sheet's emission that passes the pinhole, and is 1 without one. */
isg_status optics_transfer(isg_context *context, const objective *lens, const double *k,
                           size_t count, double *values, double *light);

#endif
