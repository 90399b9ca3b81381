#include "measure/periodogram.h"

#include <math.h>
#include <string.h>

#include "core/fftw_lock.h"
#include "core/memory.h"

enum {
    NO_RING = PERIODOGRAM_MAX_RINGS
};

static const double LOG_WIDTH = 0.15;

isg_status periodogram_new(isg_context *context, size_t width, size_t height, periodogram **made) {
    periodogram *tool = *made = memory_alloc(context, 1, sizeof *tool);
    if (!tool)
        return ISG_ERROR_MEMORY;
    size_t count = (width / 2 + 1) * height;
    *tool = (periodogram){.width = width, .height = height, .count = count};
    if (!(tool->ring_of_mode = memory_alloc(context, count, 1)) ||
        !(tool->values = memory_alloc(context, width * height + count, sizeof(double))) ||
        !(tool->transform = memory_alloc(context, 3 * count, sizeof(mode))))
        return ISG_ERROR_MEMORY;
    memset(tool->ring_of_mode, NO_RING, count);
    tool->summed_power = tool->values + width * height;
    tool->previous = tool->transform + count;
    tool->total = tool->previous + count;
    planner_lock();
    tool->plan = fftw_plan_dft_r2c_2d((int)height, (int)width, tool->values,
                                      (fftw_complex *)tool->transform, FFTW_ESTIMATE);
    planner_unlock();
    return tool->plan ? ISG_OK : FAIL(context, ISG_ERROR_MEMORY, "FFTW could not plan a transform");
}

void periodogram_free(periodogram *tool) {
    if (!tool)
        return;
    planner_lock();
    if (tool->plan)
        fftw_destroy_plan(tool->plan);
    planner_unlock();
    memory_free(tool->ring_of_mode);
    memory_free(tool->values);
    memory_free(tool->transform);
    memory_free(tool);
}

/* As kx + i ky. */
static mode wavevector(const periodogram *tool, size_t index) {
    size_t column = index % (tool->width / 2 + 1), row = index / (tool->width / 2 + 1);
    double along = 2 * M_PI * (double)column / (double)tool->width;
    double down = 2 * M_PI * ((double)row / (double)tool->height - (2 * row > tool->height));
    return (mode){along, (down - tool->cell.shear * along) / tool->cell.height};
}

static double multiplicity(const periodogram *tool, size_t index) {
    size_t column = index % (tool->width / 2 + 1);
    return column == 0 || 2 * column == tool->width ? 1 : 2;
}

void periodogram_set_rings(periodogram *tool, lattice_cell cell, double least, double most,
                           double fewest) {
    tool->cell = cell;
    /* Shell 0 is the outermost. */
    struct {
        double modes, sum, squares;
    } shells[NO_RING] = {0}, open = {0};
    for (size_t i = 0; i < tool->count; i++) {
        mode k = wavevector(tool, i);
        double square = mode_product(k, k);
        tool->ring_of_mode[i] = NO_RING;
        if (i == 0 || square < least * least || square > most * most)
            continue;
        double log_k = log(square) / 2, weight = multiplicity(tool, i);
        size_t shell = (size_t)fmin(fmax(log(most) - log_k, 0) / LOG_WIDTH, NO_RING - 1);
        tool->ring_of_mode[i] = (uint8_t)shell;
        shells[shell].modes += weight;
        shells[shell].sum += weight * log_k;
        shells[shell].squares += weight * log_k * log_k;
    }
    uint8_t ring_of_shell[NO_RING + 1] = {[NO_RING] = NO_RING};
    tool->rings = 0;
    for (size_t shell = NO_RING; shell-- > 0;) {
        ring_of_shell[shell] = (uint8_t)tool->rings;
        open.modes += shells[shell].modes;
        open.sum += shells[shell].sum;
        open.squares += shells[shell].squares;
        if (open.modes >= fmax(fewest, 1)) {
            double mean = open.sum / open.modes;
            double scatter = sqrt(fmax(open.squares / open.modes - mean * mean, 0));
            tool->ring[tool->rings++] = (mode_ring){open.modes, mean, scatter};
            memset(&open, 0, sizeof open);
        }
    }
    for (size_t i = 0; i < tool->count; i++) {
        uint8_t ring = ring_of_shell[tool->ring_of_mode[i]];
        tool->ring_of_mode[i] = ring < tool->rings ? ring : NO_RING;
    }
}

static void average_rings(const periodogram *tool, const mode *a, const mode *b, double *power) {
    memset(power, 0, tool->rings * sizeof *power);
    for (size_t i = 0; i < tool->count; i++)
        if (tool->ring_of_mode[i] != NO_RING)
            power[tool->ring_of_mode[i]] += multiplicity(tool, i) * mode_product(a[i], b[i]);
    for (size_t ring = 0; ring < tool->rings; ring++)
        power[ring] *=
            tool->cell.height / (tool->ring[ring].modes * (double)(tool->width * tool->height));
}

void periodogram_add(periodogram *tool, const frame *plane, double *power, double *lagged) {
    memcpy(tool->values, plane->values, tool->width * tool->height * sizeof(double));
    fftw_execute(tool->plan);
    average_rings(tool, tool->transform, tool->transform, power);
    average_rings(tool, tool->transform, tool->previous, lagged);
    for (size_t i = 0; i < tool->count; i++) {
        mode now = tool->previous[i] = tool->transform[i];
        tool->total[i] = (mode){tool->total[i].re + now.re, tool->total[i].im + now.im};
        tool->summed_power[i] += mode_product(now, now);
    }
}

void periodogram_of_total(const periodogram *tool, double *power) {
    average_rings(tool, tool->total, tool->total, power);
}

mode periodogram_twofold(const periodogram *tool) {
    double means[NO_RING] = {0}, modes = 0;
    for (size_t i = 0; i < tool->count; i++) {
        size_t ring = tool->ring_of_mode[i];
        if (ring != NO_RING)
            means[ring] += multiplicity(tool, i) * tool->summed_power[i] / tool->ring[ring].modes;
    }
    mode sum = {0, 0};
    for (size_t i = 0; i < tool->count; i++) {
        size_t ring = tool->ring_of_mode[i];
        if (ring == NO_RING || !(means[ring] > 0))
            continue;
        mode k = wavevector(tool, i);
        double weight = multiplicity(tool, i);
        double excess = weight * (tool->summed_power[i] / means[ring] - 1) / mode_product(k, k);
        sum.re += excess * (k.re * k.re - k.im * k.im);
        sum.im += excess * 2 * k.re * k.im;
        modes += weight;
    }
    return modes > 0 ? (mode){sum.re / modes, sum.im / modes} : sum;
}

spin_survey survey_spins(const frame *plane) {
    size_t width = plane->width, height = plane->height;
    const double *values = plane->values;
    spin_survey found = {.least = values[0], .most = values[0]};
    double levels[SURVEY_MAX_LEVELS], sites = (double)(width * height);
    for (size_t y = 0; y < height; y++)
        for (size_t x = 0; x < width; x++) {
            double value = values[y * width + x];
            size_t level = 0;
            while (level < found.levels && levels[level] != value)
                level++;
            if (level == found.levels && level < SURVEY_MAX_LEVELS)
                levels[found.levels++] = value;
            found.least = value < found.least ? value : found.least;
            found.most = value > found.most ? value : found.most;
            found.mean += value;
            found.variance += value * value;
            double right = value - values[y * width + (x + 1 < width ? x + 1 : 0)];
            double below = value - values[(y + 1 < height ? y + 1 : 0) * width + x];
            (x + 1 < width ? found.step : found.seam)[0] += right * right;
            (y + 1 < height ? found.step : found.seam)[1] += below * below;
        }
    found.mean /= sites;
    found.variance = found.variance / sites - found.mean * found.mean;
    for (size_t axis = 0; axis < 2; axis++) {
        double edge = (double)(axis == 0 ? height : width);
        found.step[axis] /= sites - edge;
        found.seam[axis] /= edge;
    }
    return found;
}
