/* The measurements that a host can make without Lua. */
#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "measure/covariogram.h"
#include "measure/pair_estimate.h"

isg_image_options isg_image_defaults(void) {
    return (isg_image_options){.r_max = 32};
}

static isg_status masked_region(isg_context *context, const isg_image_options *options,
                                region **area) {
    frame *mask = NULL;
    if (options->mask) {
        TRY(frame_new(context, options->width, options->height, &mask));
        memcpy(mask->values, options->mask, options->width * options->height * sizeof(double));
    }
    isg_status status = region_new(context, options->width, options->height, mask, NULL, area);
    memory_free(mask);
    return status;
}

/* `deviations` covers the region's box, and starts as zeros. */
static isg_status subtract_mean(isg_context *context, const region *area, const double *pixels,
                                double *deviations) {
    const pixel_run *end = area->runs + area->run_count;
    double mean = 0;
    for (const pixel_run *part = area->runs; part < end; part++) {
        const double *row = pixels + (area->top + part->y) * area->frame_width + area->left;
        for (size_t x = part->x; x < part->x + part->length; x++) {
            if (!(fabs(row[x]) < 1e100))
                return FAIL(context, ISG_ERROR_ARGUMENT,
                            "the pixel at x = %zu, y = %zu is %g: leave it out with a mask",
                            area->left + x, area->top + part->y, row[x]);
            deviations[part->y * area->width + x] = row[x];
            mean += row[x] / (double)area->area;
        }
    }
    for (size_t i = 0; i < area->width * area->height; i++)
        deviations[i] -= mean * area->inside[i];
    return ISG_OK;
}

static isg_status correlate(isg_context *context, const isg_image_options *options,
                            covariogram *tool, double *G) {
    size_t pixels = tool->area->width * tool->area->height;
    double *own = memory_alloc(context, options->cross ? 2 * pixels : pixels, sizeof *own);
    if (!own)
        return ISG_ERROR_MEMORY;
    double *other = options->cross ? own + pixels : NULL;
    isg_status status = subtract_mean(context, tool->area, options->pixels, own);
    if (status == ISG_OK && other)
        status = subtract_mean(context, tool->area, options->cross, other);
    if (status == ISG_OK)
        covariogram_run(tool, own, other, G);
    memory_free(own);
    return status;
}

isg_status isg_image_correlation(isg_context *context, const isg_image_options *options, double *r,
                                 double *G, double *pairs) {
    if (!options || !options->pixels || !G)
        return FAIL(context, ISG_ERROR_ARGUMENT, "isg_image_correlation needs pixels and a result");
    TRY(frame_check_size(context, options->width, options->height));
    if (options->r_max >= options->width && options->r_max >= options->height)
        return FAIL(context, ISG_ERROR_ARGUMENT,
                    "r_max = %zu must be less than the frame's longer side", options->r_max);
    region *area = NULL;
    TRY(masked_region(context, options, &area));
    covariogram *tool = NULL;
    isg_status status = covariogram_new(context, area, options->r_max, &tool);
    if (status == ISG_OK)
        status = correlate(context, options, tool, G);
    if (status == ISG_OK && r)
        memcpy(r, tool->r, tool->bins * sizeof *r);
    if (status == ISG_OK && pairs)
        memcpy(pairs, tool->pairs, tool->bins * sizeof *pairs);
    covariogram_free(tool);
    memory_free(area);
    return status;
}

isg_pair_options isg_pair_defaults(void) {
    return (isg_pair_options){.bins = 40, .bin_width = 1};
}

static isg_status count_pairs(isg_context *context, const isg_pair_options *options,
                              const outline *shape, double *g, double *pairs) {
    double counted[ISG_MAX_PAIR_BINS] = {0}, random[ISG_MAX_PAIR_BINS] = {0};
    pair_layout layout = {shape, false, options->bins, options->bin_width, 1, 1, 0, INFINITY};
    timed_points first = {options->points, NULL}, second = {options->cross, NULL};
    const timed_points *cross = options->cross.x ? &second : NULL;
    pair_estimate found = {.pairs = counted, .random = random};
    TRY(pair_estimate_make(context, &layout, 0, &first, cross, &found));
    if (found.couples == 0)
        return FAIL(context, ISG_ERROR_ARGUMENT, "there are too few points in the window");
    for (size_t bin = 0; bin < options->bins; bin++) {
        if (!(random[bin] > 0))
            return FAIL(context, ISG_ERROR_ARGUMENT,
                        "the bins reach past any distance in the window");
        g[bin] = counted[bin] / random[bin];
        if (pairs)
            pairs[bin] = cross ? counted[bin] : counted[bin] / 2;
    }
    return ISG_OK;
}

static isg_status check_points(isg_context *context, const isg_points *list, const char *name) {
    if (!list->x || !list->y)
        return FAIL(context, ISG_ERROR_ARGUMENT, "%s needs both x and y", name);
    for (size_t i = 0; i < list->count; i++)
        if (!isfinite(list->x[i]) || !isfinite(list->y[i]))
            return FAIL(context, ISG_ERROR_ARGUMENT, "entry %zu of %s is not finite", i, name);
    return ISG_OK;
}

isg_status isg_pair_correlation(isg_context *context, const isg_pair_options *options, double *g,
                                double *pairs) {
    if (!options || !g)
        return FAIL(context, ISG_ERROR_ARGUMENT, "isg_pair_correlation needs options and a result");
    TRY(check_points(context, &options->points, "points"));
    TRY(check_points(context, &options->window, "window"));
    if (options->cross.x)
        TRY(check_points(context, &options->cross, "cross"));
    if (options->bins < 1 || options->bins > ISG_MAX_PAIR_BINS || !(options->bin_width > 1e-30))
        return FAIL(context, ISG_ERROR_ARGUMENT,
                    "there must be from 1 to %d bins of positive width, not %zu of %g",
                    ISG_MAX_PAIR_BINS, options->bins, options->bin_width);
    outline *shape = NULL;
    isg_status status =
        outline_new(context, options->window.x, options->window.y, options->window.count, &shape);
    double reach = (double)options->bins * options->bin_width;
    if (status == ISG_OK && reach > fmin(shape->right - shape->left, shape->top - shape->bottom))
        status = FAIL(context, ISG_ERROR_ARGUMENT,
                      "the bins reach %g, which is more than the window's narrower side", reach);
    if (status == ISG_OK)
        status = count_pairs(context, options, shape, g, pairs);
    outline_free(shape);
    return status;
}
