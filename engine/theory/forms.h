/* Simple forms of correlations: the Ising model's rivals, and factors that deform it. Each
 * replaces a list of distances r, or wavenumbers k, by its values. */
#ifndef THEORY_FORMS_H
#define THEORY_FORMS_H

#include <stdbool.h>
#include <stddef.h>

/* K0(r/xi), or its transform. */
void ornstein_zernike(bool in_k, double xi, size_t count, double *values);
/* exp(-r/xi) cos(q r), or its transform. */
void damped_wave(bool in_k, double xi, double q, size_t count, double *values);

/* J0(k r), the mean of a plane wave over its directions. */
void ring_wave(double k, size_t count, double *values);

void scale_values(double factor, size_t count, double *values);
/* Multiplies each value by ((x^2 + shift^2)/unit^2)^(power/2). */
void tilt_values(const double *x, double unit, double shift, double power, size_t count,
                 double *values);
/* Multiplies each value by 1 + size r^(-power), or by 1 + size k^power, for r and k in lattice
 * units. The power levels off at one spacing, below which no expansion holds. */
void correct_values(bool in_k, const double *x, double size, double power, size_t count,
                    double *values);

/* Replaces each wave's rate times the exposure by the share of its power that a frame keeps. */
void kept_shares(size_t count, double *values);

#endif
