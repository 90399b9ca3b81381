/* The site tensor of the square lattice, and the contractions that everything else is made of.
 *
 * Matrices are column-major. A "pair" is two matrices, one after the other, indexed by an Ising
 * bond. Each bond weight is split into two equal square roots, one for the site at each end, so a
 * pair enters a site through `bond_half`, which turns its bond index into that site's spin. */
#ifndef THEORY_CTM_TENSOR_H
#define THEORY_CTM_TENSOR_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    double same, opposite; /* the square root of the bond matrix */
    double weight[2];      /* of the spins up and down */
} ctm_site;

/* For h >= 0. The weights leave out a factor exp(2/T + h) for each site. */
ctm_site ctm_site_at(double T, double h);
ctm_site ctm_site_divided(ctm_site site, double divisor);
/* The site times (spin - M), from the chances of up and down, which stay precise as M nears 1. */
ctm_site ctm_site_fluctuation(ctm_site site, const double probability[2]);

/* `length` is that of one matrix. `to` may be `from`. */
void bond_half(const ctm_site *site, size_t length, const double *from, double *to);

/* Adds one site to the pair `middle`: to[s] = weight[s] left[s] middle[s] right[s], in the spin
 * index. `left` (rows by inner) and `right` (inner by rows) have been through bond_half already.
 * `scratch` holds two pairs. */
void ctm_channel(const ctm_site *site, int rows, int inner, const double *left,
                 const double *middle, const double *right, double *to, double *scratch);

/* to = a b, where a is rows by inner and b is inner by columns. */
void matrix_product(int rows, int inner, int columns, const double *a, const double *b, double *to);
void matrix_transpose(int rows, int columns, const double *from, double *to);
void matrix_symmetrize(int size, double *matrix);
void pair_transpose(int rows, int columns, const double *from, double *to);

double vector_dot(size_t length, const double *a, const double *b);
/* to += factor * from */
void vector_add(size_t length, double factor, const double *from, double *to);
void vector_scale(size_t length, double factor, double *vector);
/* Returns the norm that it had. */
double vector_normalize(size_t length, double *vector);

#endif
