#include "measure/covariogram.h"

#include <math.h>

#include "core/memory.h"

/* `moments`, the sums weighted by distance, may be NULL. */
static void sum_rings(covariogram *tool, const double *a, const double *b, double *sums,
                      double *moments) {
    fourier_correlate(&tool->grid, a, b, tool->area->width, tool->area->height, tool->work,
                      tool->bins - 1, tool->lags);
    double scale = 1 / (double)(tool->grid.nx * tool->grid.ny);
    for (size_t bin = 0; bin < tool->bins; bin++)
        sums[bin] = 0;
    for (size_t dy = 0; dy < tool->bins; dy++)
        for (size_t dx = 0; dx < tool->bins; dx++) {
            double r = sqrt((double)(dx * dx + dy * dy));
            size_t bin = (size_t)(r + 0.5);
            if (bin >= tool->bins)
                break;
            double sum =
                tool->lags[dy * tool->bins + dx] * (dx > 0 ? 2 : 1) * (dy > 0 ? 2 : 1) * scale;
            sums[bin] += sum;
            if (moments)
                moments[bin] += sum * r;
        }
}

isg_status covariogram_new(isg_context *context, const region *area, size_t reach,
                           covariogram **made) {
    covariogram *tool = *made = memory_alloc(context, 1, sizeof *tool);
    if (!tool)
        return ISG_ERROR_MEMORY;
    tool->area = area;
    tool->bins = reach + 1;
    TRY(fourier_start(context, area->width + reach, area->height + reach, &tool->grid));
    if (!(tool->r = memory_alloc(context, 2 * tool->bins, sizeof(double))) ||
        !(tool->work = memory_alloc(
              context, 2 * tool->grid.columns * fourier_work_stride(area->height, reach),
              sizeof(mode))) ||
        !(tool->lags = memory_alloc(context, tool->bins * tool->bins, sizeof(double))))
        return ISG_ERROR_MEMORY;
    tool->pairs = tool->r + tool->bins;
    sum_rings(tool, area->inside, NULL, tool->pairs, tool->r);
    for (size_t bin = 0; bin < tool->bins; bin++) {
        tool->pairs[bin] = round(tool->pairs[bin]);
        tool->r[bin] = tool->pairs[bin] > 0 ? tool->r[bin] / tool->pairs[bin] : (double)bin;
    }
    return ISG_OK;
}

void covariogram_free(covariogram *tool) {
    if (!tool)
        return;
    fourier_release(&tool->grid);
    memory_free(tool->r);
    memory_free(tool->work);
    memory_free(tool->lags);
    memory_free(tool);
}

void covariogram_run(covariogram *tool, const double *a, const double *b, double *G) {
    sum_rings(tool, a, b, G, NULL);
    for (size_t bin = 0; bin < tool->bins; bin++)
        G[bin] = tool->pairs[bin] > 0 ? G[bin] / tool->pairs[bin] : 0;
}
