#include "measure/lighting.h"

#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "measure/polynomials.h"

struct lighting {
    isg_context *context;
    const region *area;
    double offset;
    size_t observed;
    double *sensitivity; /* the inverse of the flat field, and 0 outside the region */
    double *total;       /* of the observed frames */
    double *correction;  /* to multiply by if relative, and to subtract if not */
    double *fluctuations;
    bool relative;
};

static const double *row_in_box(const region *area, const frame *counts, size_t y) {
    return counts->values + (area->top + y) * counts->width + area->left;
}

isg_status lighting_sensitivity(isg_context *context, const region *area, double offset,
                                const frame *flat, double *sensitivity) {
    memcpy(sensitivity, area->inside, area->width * area->height * sizeof *sensitivity);
    if (!flat)
        return ISG_OK;
    TRY(region_check_frame(context, area, flat, "the flat field"));
    double mean = 0;
    for (size_t y = 0, i = 0; y < area->height; y++)
        for (size_t x = 0; x < area->width; x++, i++) {
            double value = row_in_box(area, flat, y)[x] - offset;
            if (area->inside[i] == 0)
                continue;
            if (!(value > 0 && isfinite(value)))
                return FAIL(context, ISG_ERROR_ARGUMENT,
                            "the flat field is not above the camera's offset at x = %zu, y = %zu",
                            area->left + x, area->top + y);
            sensitivity[i] = 1 / value;
            mean += value / (double)area->area;
        }
    for (size_t i = 0; i < area->width * area->height; i++)
        sensitivity[i] *= mean;
    return ISG_OK;
}

isg_status lighting_new(isg_context *context, const region *area, double offset, const frame *flat,
                        lighting **made) {
    size_t pixels = area->width * area->height;
    lighting *light = *made = memory_alloc(context, 1, sizeof *light);
    if (!light || !(light->sensitivity = memory_alloc(context, 4 * pixels, sizeof(double))))
        return ISG_ERROR_MEMORY;
    light->context = context;
    light->area = area;
    light->offset = offset;
    light->total = light->sensitivity + pixels;
    light->correction = light->total + pixels;
    light->fluctuations = light->correction + pixels;
    return lighting_sensitivity(context, area, offset, flat, light->sensitivity);
}

void lighting_free(lighting *light) {
    if (light)
        memory_free(light->sensitivity);
    memory_free(light);
}

static isg_status refuse_pixel(const lighting *light, const double *row, const pixel_run *part) {
    size_t x = 0;
    while (x + 1 < part->length && fabs(row[x]) < 1e100)
        x++;
    return FAIL(light->context, ISG_ERROR_FORMAT,
                "the pixel at x = %zu, y = %zu is %g: leave it out with a mask",
                light->area->left + part->x + x, light->area->top + part->y, row[x]);
}

isg_status lighting_observe(lighting *light, const frame *counts, const frame *recorded,
                            frame_survey *survey) {
    const region *area = light->area;
    TRY(region_check_frame(light->context, area, recorded, "another"));
    TRY(region_check_frame(light->context, area, counts, "another"));
    double offset = light->offset, sum = 0;
    *survey = (frame_survey){.least = INFINITY, .most = -INFINITY};
    for (const pixel_run *part = area->runs; part < area->runs + area->run_count; part++) {
        size_t start = part->y * area->width + part->x;
        const double *row = row_in_box(area, counts, part->y) + part->x;
        const double *raw = row_in_box(area, recorded, part->y) + part->x;
        const double *sensitivity = light->sensitivity + start;
        double *total = light->total + start, least = INFINITY, most = -INFINITY;
#pragma omp simd reduction(+ : sum) reduction(min : least) reduction(max : most)
        for (size_t x = 0; x < part->length; x++) {
            double value = raw[x], signal = (row[x] - offset) * sensitivity[x];
            total[x] += signal;
            sum += signal;
            least = least < value ? least : value;
            most = most > value ? most : value;
        }
        if (!(fabs(sum) < 1e120))
            return refuse_pixel(light, row, part);
        survey->at_most = most > survey->most ? 0 : survey->at_most;
        survey->least = least < survey->least ? least : survey->least;
        survey->most = most > survey->most ? most : survey->most;
        for (size_t x = 0; (most == survey->most || least < offset) && x < part->length; x++) {
            survey->at_most += raw[x] == survey->most;
            survey->below_offset += raw[x] < offset;
        }
    }
    light->observed++;
    survey->mean = sum / (double)area->area;
    return ISG_OK;
}

isg_status lighting_settle(lighting *light, int degree, bool relative, double *darkest) {
    const region *area = light->area;
    size_t pixels = area->width * area->height;
    polynomials *basis =
        polynomials_new(light->context, area->inside, area->width, area->height, degree);
    if (!basis)
        return ISG_ERROR_MEMORY;
    double components[POLYNOMIALS_MAX_TERMS], *level = light->correction, mean = 0;
    polynomials_components(basis, light->total, components);
    for (size_t i = 0; i < pixels; i++)
        level[i] = 0;
    polynomials_add(basis, components, 1 / (double)light->observed, level);
    memory_free(basis);

    for (size_t i = 0; i < pixels; i++)
        mean += level[i] / (double)area->area;
    *darkest = INFINITY;
    for (size_t i = 0; relative && i < pixels; i++)
        if (area->inside[i] > 0) {
            *darkest = level[i] / mean < *darkest ? level[i] / mean : *darkest;
            level[i] = light->sensitivity[i] * mean / level[i];
        }
    light->relative = relative;
    return ISG_OK;
}

isg_status lighting_fluctuations(lighting *light, const frame *counts, double brightness,
                                 const double **fluctuations) {
    const region *area = light->area;
    TRY(region_check_frame(light->context, area, counts, "another"));
    double offset = light->offset, scale = light->relative ? 1 / brightness : 1, sum = 0;
    const double *factors = light->relative ? light->correction : light->sensitivity;
    for (const pixel_run *part = area->runs; part < area->runs + area->run_count; part++) {
        size_t start = part->y * area->width + part->x;
        const double *row = row_in_box(area, counts, part->y) + part->x, *factor = factors + start;
        double *out = light->fluctuations + start;
#pragma omp simd reduction(+ : sum)
        for (size_t x = 0; x < part->length; x++) {
            out[x] = (row[x] - offset) * factor[x] * scale;
            sum += out[x];
        }
        for (size_t x = 0; !light->relative && x < part->length; x++) {
            out[x] -= light->correction[start + x];
            sum -= light->correction[start + x];
        }
    }
    double mean = sum / (double)area->area;
    /* Backwards, since the last rows are still in the cache. */
    for (const pixel_run *part = area->runs + area->run_count; part-- > area->runs;) {
        double *out = light->fluctuations + part->y * area->width + part->x;
#pragma omp simd
        for (size_t x = 0; x < part->length; x++)
            out[x] -= mean;
    }
    *fluctuations = light->fluctuations;
    return ISG_OK;
}
