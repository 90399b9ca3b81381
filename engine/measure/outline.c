#include "measure/outline.h"

#include <math.h>
#include <string.h>

#include "core/memory.h"

static size_t band_of(const outline *shape, double y) {
    double band = (y - shape->bottom) / (shape->top - shape->bottom) * OUTLINE_BANDS;
    return band < OUTLINE_BANDS ? (size_t)band : OUTLINE_BANDS - 1;
}

static isg_status index_edges(isg_context *context, outline *shape) {
    uint32_t filled[OUTLINE_BANDS] = {0};
    for (int pass = 0; pass < 2; pass++) {
        for (uint32_t edge = 0; edge < shape->count; edge++) {
            size_t last = band_of(shape, fmax(shape->y[edge], shape->y[edge + 1]));
            for (size_t band = band_of(shape, fmin(shape->y[edge], shape->y[edge + 1]));
                 band <= last; band++)
                if (pass == 0)
                    shape->band_start[band + 1]++;
                else
                    shape->band_edges[shape->band_start[band] + filled[band]++] = edge;
        }
        if (pass == 1)
            break;
        for (size_t band = 0; band < OUTLINE_BANDS; band++)
            shape->band_start[band + 1] += shape->band_start[band];
        shape->band_edges =
            memory_alloc(context, shape->band_start[OUTLINE_BANDS], sizeof(uint32_t));
        if (!shape->band_edges)
            return ISG_ERROR_MEMORY;
    }
    return ISG_OK;
}

isg_status outline_new(isg_context *context, const double *x, const double *y, size_t count,
                       outline **made) {
    *made = NULL;
    if (count < 3 || count > OUTLINE_MAX_VERTICES)
        return FAIL(context, count < 3 ? ISG_ERROR_ARGUMENT : ISG_ERROR_LIMIT,
                    "a polygon needs from 3 to %d vertices, not %zu", OUTLINE_MAX_VERTICES, count);
    outline *shape = *made = memory_alloc(context, 1, sizeof *shape);
    if (!shape || !(shape->x = memory_alloc(context, 2 * (count + 1), sizeof(double))))
        return ISG_ERROR_MEMORY;
    shape->count = count;
    shape->y = shape->x + count + 1;
    shape->left = shape->bottom = INFINITY;
    shape->right = shape->top = -INFINITY;
    for (size_t i = 0; i <= count; i++) {
        double u = shape->x[i] = x[i % count], v = shape->y[i] = y[i % count];
        if (!(fabs(u) < 1e30 && fabs(v) < 1e30))
            return FAIL(context, ISG_ERROR_ARGUMENT,
                        "vertex %zu of the polygon is not finite, or is far too large", i + 1);
        shape->left = fmin(shape->left, u);
        shape->right = fmax(shape->right, u);
        shape->bottom = fmin(shape->bottom, v);
        shape->top = fmax(shape->top, v);
        if (i > 0)
            shape->area += (shape->x[i - 1] - x[0]) * (v - y[0]) / 2 -
                           (shape->y[i - 1] - y[0]) * (u - x[0]) / 2;
    }
    shape->area = fabs(shape->area);
    if (!(shape->area > 1e-30))
        return FAIL(context, ISG_ERROR_ARGUMENT,
                    "the region has no area: its vertices lie on a line, or are out of order");
    return index_edges(context, shape);
}

void outline_free(outline *shape) {
    if (!shape)
        return;
    memory_free(shape->x);
    memory_free(shape->band_edges);
    memory_free(shape);
}

/* Where the edge at that place in the index meets the height y, or minus infinity. */
static double crossing(const outline *shape, size_t place, double y) {
    const double *u = shape->x + shape->band_edges[place], *v = shape->y + shape->band_edges[place];
    return (v[0] > y) != (v[1] > y) ? u[0] + (y - v[0]) / (v[1] - v[0]) * (u[1] - u[0]) : -INFINITY;
}

bool outline_contains(const outline *shape, double x, double y) {
    if (!(x >= shape->left && x <= shape->right && y >= shape->bottom && y <= shape->top))
        return false;
    size_t band = band_of(shape, y);
    bool inside = false;
    for (size_t i = shape->band_start[band]; i < shape->band_start[band + 1]; i++)
        inside ^= x < crossing(shape, i, y);
    return inside;
}

void outline_contains_row(const outline *shape, double y, size_t count, bool *inside) {
    memset(inside, 0, count * sizeof *inside);
    if (!(y >= shape->bottom && y <= shape->top))
        return;
    size_t band = band_of(shape, y);
    for (size_t i = shape->band_start[band]; i < shape->band_start[band + 1]; i++) {
        double before = fmin(ceil(crossing(shape, i, y) - 0.5), (double)count);
        if (before > 0)
            inside[(size_t)before - 1] ^= true;
    }
    for (size_t x = count - 1; x > 0; x--)
        inside[x - 1] ^= inside[x];
}
