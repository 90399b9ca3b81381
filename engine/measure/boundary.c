#include "measure/boundary.h"

#include <math.h>

/* A view of the sphere from above another place than its top. A radius of 0 changes nothing. */
typedef struct {
    double complex top, towards; /* the second is a unit vector */
    double radius, sine;         /* of the place's tilt */
} viewpoint;

/* Sums over the segments of a boundary, which need no order. */
typedef struct {
    viewpoint view;
    double complex centre;
    double area, length, rise;
    double complex moment, waves[BOUNDARY_MODES];
    size_t modes;
} contour_sums;

static double norm(double complex z) {
    return creal(z) * creal(z) + cimag(z) * cimag(z);
}

static double complex seen_from(const viewpoint *view, double complex place) {
    if (view->radius == 0)
        return place;
    double complex z = (place - view->top) * conj(view->towards);
    double height = sqrt(fmax(view->radius * view->radius - norm(z), 0));
    double across = creal(z) * sqrt(1 - view->sine * view->sine) - height * view->sine;
    return (across + I * cimag(z)) * view->towards;
}

static void add_segment(contour_sums *sums, double complex from, double complex to, double slope) {
    double complex a = seen_from(&sums->view, from) - sums->centre;
    double complex b = seen_from(&sums->view, to) - sums->centre;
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

static contour_sums go_round(const phase_map *map, size_t number, contour_sums sums) {
    const patch *piece = &map->patches[number];
    for (size_t y = piece->top - 1; y <= piece->bottom; y++)
        for (size_t x = piece->left - 1; x <= piece->right; x++)
            add_square(map, (uint32_t)number + 1, x, y, &sums);
    return sums;
}

bool boundary_trace(const phase_map *map, size_t number, double sphere, boundary *found) {
    contour_sums sums = go_round(map, number, (contour_sums){0});
    double complex centre = sums.moment / sums.area;
    viewpoint view = {0};
    if (sphere > 0) {
        double complex top =
            ((double)map->area->width - 1 + I * ((double)map->area->height - 1)) / 2;
        double distance = sqrt(norm(centre - top));
        /* The plane of a rim lies under the surface, and its image's centre is in that plane. */
        double depth = sqrt(fmax(sphere * sphere - sums.area / M_PI, 0));
        view = (viewpoint){top, distance > 0 ? (centre - top) / distance : 1, sphere,
                           fmin(distance / depth, 1)};
        sums = go_round(map, number, (contour_sums){.view = view});
    }
    sums = go_round(map, number,
                    (contour_sums){view, sums.moment / sums.area, .modes = BOUNDARY_MODES});
    *found = (boundary){.x = creal(centre),
                        .y = cimag(centre),
                        .radius = sqrt(sums.area / M_PI),
                        .slope = sums.rise / sums.length};
    /* From above a domain's centre, the waves of its rim are still seen at a slant. */
    double slant = sphere > 0 ? sqrt(1 - pow(found->radius / sphere, 2)) : 1;
    for (size_t n = 0; n < BOUNDARY_MODES; n++)
        found->waves[n] = sums.waves[n] / (2 * M_PI * found->radius * slant);
    return found->radius > 0 && found->slope > 0 && slant > 0;
}
