/* Connected correlations from a converged boundary. */
#ifndef THEORY_CTM_SPECTRA_H
#define THEORY_CTM_SPECTRA_H

#include "theory/ctm_boundary.h"
#include "theory/krylov.h"

/* G(r) along a row. `tolerance` is relative, and bounds only the iterations here. */
isg_status ctm_row_spectrum(const ctm_boundary *boundary, double tolerance, spectrum *row);

/* The sum of G over a whole line at distance r. Its transform is S(k) along an axis, and its gap
 * is 1/xi. The row's own gap is a poor estimate of that: there the lightest particle has a
 * continuum of transverse momenta, whereas here it is one isolated pole. */
isg_status ctm_line_spectrum(const ctm_boundary *boundary, const spectrum *row, double tolerance,
                             spectrum *line);

/* The same, with the poles resolved one by one up to a little beyond twice the gap. */
isg_status ctm_line_levels(const ctm_boundary *boundary, spectrum *line);

#endif
