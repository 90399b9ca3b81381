/* A model's own noise: rounded or single-precision values, or an inner quadrature. */
#ifndef FIT_ROUGHNESS_H
#define FIT_ROUGHNESS_H

#include "fit/surface.h"

/* Whether a decomposed surface's derivatives foretell the model over a step far longer than
 * their own. Those of a noisy model do not. It costs two evaluations. */
isg_status roughness_check_derivatives(surface *at, bool *borne_out);

/* The norm of the noise in the residuals, or 0 if it is near that of double precision. */
isg_status roughness_measure(surface *at, double *noise);
/* The same, unless four evaluations show no sign of noise. That look can miss some. */
isg_status roughness_screen(surface *at, double *noise);

#endif
