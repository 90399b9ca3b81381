#include "measure/boundary.h"

#include <math.h>

/* Sums over the segments of a boundary, which need no order. */
typedef struct {
    membrane_shape shape;
    double complex pole; /* where the map of the membrane is centred, from the sphere's top */
    double area, length, rise;
    double complex moment, waves[BOUNDARY_MODES];
    size_t modes;
} contour_sums;

static double norm(double complex z) {
    return creal(z) * creal(z) + cimag(z) * cimag(z);
}

/* Lambert's map about the pole, which keeps areas and directions from it. It is NaN off the sphere. */
static double complex flatten(const contour_sums *sums, double complex seen) {
    double c = sums->shape.curvature;
    double complex p = seen - CMPLX(sums->shape.x, sums->shape.y), pole = sums->pole;
    double height = sqrt(1 - c * c * norm(p)), pole_height = sqrt(1 - c * c * norm(pole));
    double along = c * c * creal(p * conj(pole));
    double complex turned = p - pole * (along / (1 + pole_height) + height);
    return turned * sqrt(2 / (1 + along + height * pole_height));
}

static void add_segment(contour_sums *sums, double complex from, double complex to, double slope) {
    double complex a = flatten(sums, from), b = flatten(sums, to);
    double triangle = cimag(conj(a) * b) / 2, length = sqrt(norm(to - from));
    sums->area += triangle, sums->moment += triangle * (a + b) / 3;
    sums->length += length, sums->rise += length * slope;
    double complex turn = conj(a + b) / sqrt(norm(a + b) + 1e-300), term = triangle;
    for (size_t n = 0; n < sums->modes; n++)
        sums->waves[n] += term *= turn;
}

/* Marching squares, in the square whose top left corner is (x, y). */
static void add_square(const phase_map *map, uint32_t label, size_t x, size_t y,
                       contour_sums *sums) {
    static const size_t DX[] = {0, 1, 1, 0}, DY[] = {0, 0, 1, 1};
    bool inside[4];
    double v[4];
    double complex crossing[4]; /* on the side from each corner to the next */
    for (size_t j = 0; j < 4; j++) {
        size_t i = (y + DY[j]) * map->area->width + x + DX[j];
        inside[j] = map->label[i] == label, v[j] = map->level[i];
    }
    if (inside[0] == inside[1] && inside[1] == inside[2] && inside[2] == inside[3])
        return;
    for (size_t j = 0; j < 4; j++) {
        size_t k = (j + 1) % 4;
        /* The sides were chosen with rougher levels, so a crossing may lie a little outside. */
        double share = fmin(fmax((0.5 - v[j]) / (v[k] - v[j]), -0.5), 1.5);
        crossing[j] = (1 - share) * CMPLX((double)(x + DX[j]), (double)(y + DY[j])) +
                      share * CMPLX((double)(x + DX[k]), (double)(y + DY[k]));
    }
    double slope = hypot(v[1] + v[2] - v[0] - v[3], v[2] + v[3] - v[0] - v[1]) / 2;
    for (size_t j = 0; j < 4; j++) {
        if (!inside[j] || inside[(j + 1) % 4])
            continue;
        size_t entry = (j + 3) % 4;
        while (inside[entry])
            entry = (entry + 3) % 4;
        add_segment(sums, crossing[j], crossing[entry], slope);
    }
}

bool boundary_trace(const phase_map *map, size_t number, membrane_shape shape, boundary *found) {
    const patch *piece = &map->patches[number];
    double complex top = CMPLX(shape.x, shape.y);
    double complex pole =
        CMPLX((double)(piece->left + piece->right), (double)(piece->top + piece->bottom)) / 2 - top;
    contour_sums sums = {0};
    /* On a plane one round finds the centre. On a sphere each round comes closer. */
    for (int left = shape.curvature > 0 ? 6 : 1; left >= 0; left--) {
        sums = (contour_sums){.shape = shape, .pole = pole, .modes = left ? 0 : BOUNDARY_MODES};
        for (size_t y = piece->top - 1; y <= piece->bottom; y++)
            for (size_t x = piece->left - 1; x <= piece->right; x++)
                add_square(map, (uint32_t)number + 1, x, y, &sums);
        pole += sums.moment / sums.area;
    }
    double flat = sums.area / M_PI;
    *found = (boundary){.x = creal(pole + top),
                        .y = cimag(pole + top),
                        .area = sums.area,
                        .radius = sqrt(flat * (1 - flat * pow(shape.curvature / 2, 2))),
                        .slope = sums.rise / sums.length};
    for (size_t n = 0; n < BOUNDARY_MODES; n++)
        found->waves[n] = sums.waves[n] / (2 * M_PI * found->radius);
    return found->radius > 0 && found->slope > 0;
}
