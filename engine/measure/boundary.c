#include "measure/boundary.h"

#include <math.h>

/* Sums over the segments of a boundary, which need no order. */
typedef struct {
    double complex centre;
    double area, length, rise;
    double complex moment, waves[BOUNDARY_MODES];
    size_t modes;
} contour_sums;

static double norm(double complex z) {
    return creal(z) * creal(z) + cimag(z) * cimag(z);
}

static void add_segment(contour_sums *sums, double complex from, double complex to, double slope) {
    double complex a = from - sums->centre, b = to - sums->centre;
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
    double complex corner[4], crossing[4]; /* between each corner and the next */
    for (size_t j = 0; j < 4; j++) {
        size_t i = (y + DY[j]) * map->area->width + x + DX[j];
        inside[j] = map->label[i] == label, v[j] = map->level[i];
        corner[j] = (double)(x + DX[j]) + I * (double)(y + DY[j]);
    }
    if (inside[0] == inside[1] && inside[1] == inside[2] && inside[2] == inside[3])
        return;
    for (size_t j = 0; j < 4; j++) {
        size_t k = (j + 1) % 4;
        /* The sides were chosen with rougher levels, so a crossing may lie a little outside. */
        double share = fmin(fmax((0.5 - v[j]) / (v[k] - v[j]), -0.5), 1.5);
        crossing[j] = (1 - share) * corner[j] + share * corner[k];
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

static contour_sums go_round(const phase_map *map, size_t number, double complex centre,
                             size_t modes) {
    const patch *piece = &map->patches[number];
    contour_sums sums = {.centre = centre, .modes = modes};
    for (size_t y = piece->top - 1; y <= piece->bottom; y++)
        for (size_t x = piece->left - 1; x <= piece->right; x++)
            add_square(map, (uint32_t)number + 1, x, y, &sums);
    return sums;
}

bool boundary_trace(const phase_map *map, size_t number, boundary *found) {
    contour_sums sums = go_round(map, number, 0, 0);
    sums = go_round(map, number, sums.moment / sums.area, BOUNDARY_MODES);
    *found = (boundary){.x = creal(sums.centre),
                        .y = cimag(sums.centre),
                        .radius = sqrt(sums.area / M_PI),
                        .slope = sums.rise / sums.length};
    for (size_t n = 0; n < BOUNDARY_MODES; n++)
        found->waves[n] = sums.waves[n] / (2 * M_PI * found->radius);
    return found->radius > 0 && found->slope > 0;
}
