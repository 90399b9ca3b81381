#include "measure/region.h"

#include <math.h>

#include "core/memory.h"

static void mark_row(const frame *mask, const outline *shape, const size_t trim[4], size_t y,
                     size_t width, size_t height, bool *counts) {
    if (shape)
        outline_contains_row(shape, (double)y + 0.5, width, counts);
    for (size_t x = 0; x < width; x++)
        counts[x] = x >= trim[0] && y >= trim[1] && x + trim[2] < width && y + trim[3] < height &&
                    (!shape || counts[x]) && (!mask || fabs(mask->values[y * width + x]) > 0);
}

isg_status region_new(isg_context *context, size_t width, size_t height, const frame *mask,
                      const outline *shape, region **made) {
    return region_new_trimmed(context, width, height, mask, shape, (size_t[4]){0}, made);
}

isg_status region_new_trimmed(isg_context *context, size_t width, size_t height, const frame *mask,
                              const outline *shape, const size_t trim[4], region **made) {
    *made = NULL;
    if (mask && (mask->width != width || mask->height != height))
        return FAIL(context, ISG_ERROR_ARGUMENT,
                    "the mask is %zu x %zu pixels, but the frames are %zu x %zu", mask->width,
                    mask->height, width, height);
    region box = {.frame_width = width, .frame_height = height, .left = width, .top = height};
    size_t right = 0;
    bool counts[FRAME_MAX_SIDE] = {false};
    for (size_t y = 0; y < height; y++) {
        TRY(context_poll(context));
        mark_row(mask, shape, trim, y, width, height, counts);
        for (size_t x = 0; x < width; x++) {
            if (!counts[x])
                continue;
            box.run_count += x == 0 || !counts[x - 1];
            box.area++;
            box.left = x < box.left ? x : box.left;
            box.top = y < box.top ? y : box.top;
            right = x > right ? x : right;
            box.height = y + 1 - box.top;
        }
    }
    if (box.area == 0)
        return FAIL(context, ISG_ERROR_ARGUMENT,
                    "the mask is empty: it has none of the frame's %zu x %zu pixels", width,
                    height);
    box.width = right + 1 - box.left;
    size_t pixels = box.width * box.height;
    /* The region is the first of about this many arrays of its size. */
    TRY(memory_require(context, 40.0 * (double)(pixels * sizeof(double)), "an image this large"));
    region *area = *made = memory_alloc(
        context, 1, sizeof box + pixels * sizeof(double) + box.run_count * sizeof(pixel_run));
    if (!area)
        return ISG_ERROR_MEMORY;
    *area = box;
    area->runs = (pixel_run *)(area->inside + pixels);
    size_t runs = 0;
    for (size_t y = 0, i = 0; y < box.height; y++) {
        TRY(context_poll(context));
        mark_row(mask, shape, trim, box.top + y, width, height, counts);
        for (size_t x = 0; x < box.width; x++, i++) {
            if (!counts[box.left + x])
                continue;
            area->inside[i] = 1;
            if (x == 0 || area->inside[i - 1] == 0)
                area->runs[runs++] = (pixel_run){x, y, 0};
            area->runs[runs - 1].length++;
        }
    }
    return ISG_OK;
}

isg_status region_check_frame(isg_context *context, const region *area, const frame *counts,
                              const char *name) {
    if (counts->width == area->frame_width && counts->height == area->frame_height)
        return ISG_OK;
    return FAIL(context, ISG_ERROR_ARGUMENT,
                "frames of different sizes: the first is %zu x %zu, and %s is %zu x %zu",
                area->frame_width, area->frame_height, name, counts->width, counts->height);
}

static double least_of(double a, double b) {
    return a < b ? a : b;
}

/* Two chamfer passes give the distance to the nearest pixel outside, within 8%. */
static void measure_distances(const region *area, double *distances) {
    ptrdiff_t width = (ptrdiff_t)area->width, height = (ptrdiff_t)area->height;
    for (ptrdiff_t i = 0; i < width * height; i++)
        distances[i] = area->inside[i] > 0 ? INFINITY : 0;
    for (ptrdiff_t step = 1; step >= -1; step -= 2)
        for (ptrdiff_t y = 0; y < height; y++) {
            double *at = distances + (step > 0 ? y * width : (height - y) * width - 1);
            for (ptrdiff_t x = 0; x < width; x++) {
                double *here = at + step * x;
                if (y == 0 || x == 0) {
                    *here = least_of(*here, 1);
                    continue;
                }
                const double *above = here - step * width;
                double straight = least_of(here[-step], *above);
                double slanted = least_of(above[-step], x + 1 < width ? above[step] : 0);
                *here = least_of(*here, least_of(straight + 1, slanted + M_SQRT2));
            }
        }
}

double region_taper(const region *area, double *weights) {
    size_t pixels = area->width * area->height;
    measure_distances(area, weights);
    double mean_distance = 0;
    for (size_t i = 0; i < pixels; i++)
        mean_distance += weights[i] / (double)area->area;
    /* A twelfth of a square's side, and less where the region is thin or full of holes. */
    double ramp = fmax(mean_distance / 2, 4);
    for (size_t i = 0; i < pixels; i++)
        weights[i] = weights[i] < ramp ? (1 - cos(M_PI * weights[i] / ramp)) / 2 : 1;
    return ramp;
}
