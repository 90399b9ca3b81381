/* The forms that a membrane's correlations are tested against, each with its 2D transform. */
#ifndef THEORY_RIVALS_H
#define THEORY_RIVALS_H

/* Mean-field Ornstein-Zernike: K0(r/xi). */
double ornstein_zernike_G(double r, double xi);
double ornstein_zernike_S(double k, double xi);

/* A microemulsion: exp(-r/xi) cos(q r), which is the plain exponential at q = 0. */
double damped_wave_G(double r, double xi, double q);
double damped_wave_S(double k, double xi, double q);

#endif
