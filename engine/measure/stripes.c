#include "measure/stripes.h"

#include <gsl/gsl_cdf.h>
#include <math.h>
#include <string.h>

#include "core/gsl_guard.h"
#include "core/memory.h"
#include "measure/polynomials.h"

enum {
    SHORTEST_LINE = 8,
    FEWEST_LINES = 16
};

/* Roughness is the fourth difference from line to line, (1 −4 6 −4 1), which a blurred sample
 * hardly has. For white noise it has 70 times the variance, and its squared correlations sum to
 * 12870/70². */
static const double ROUGH_GAIN = 70, ROUGH_REDUNDANCY = 12870 / 4900.0;

/* A value for each line, of the means and of the controls. */
typedef struct {
    double *mean, *control;
} profiles;

struct stripes {
    const region *area;
    stripe_direction direction;
    size_t lines, frames;
    double *length, *half,
        *middle;     /* the pixels in a line, in its first half, and where that ends */
    double *counted; /* 1 if the line is long enough, and otherwise 0 */
    profiles now, total;
    double rough_mean, rough_control; /* summed over the frames */
    polynomials *light;
};

static size_t line_of(const stripes *tool, size_t x, size_t y) {
    return tool->direction == STRIPES_ROWS ? y : x;
}

isg_status stripes_new(isg_context *context, const region *area, stripe_direction direction,
                       stripes **made) {
    size_t lines = direction == STRIPES_ROWS ? area->height : area->width;
    stripes *tool = *made = memory_alloc(context, 1, sizeof *tool);
    double *all = tool ? memory_alloc(context, 8 * lines, sizeof *all) : NULL;
    if (!all)
        return ISG_ERROR_MEMORY;
    *tool = (stripes){.area = area,
                      .direction = direction,
                      .lines = lines,
                      .length = all,
                      .half = all + lines,
                      .middle = all + 2 * lines,
                      .counted = all + 3 * lines,
                      .now = {all + 4 * lines, all + 5 * lines},
                      .total = {all + 6 * lines, all + 7 * lines}};
    for (size_t y = 0; y < area->height; y++)
        for (size_t x = 0; x < area->width; x++)
            tool->length[line_of(tool, x, y)] += area->inside[y * area->width + x];
    for (size_t y = 0; y < area->height; y++)
        for (size_t x = 0; x < area->width; x++) {
            size_t line = line_of(tool, x, y);
            if (2 * tool->half[line] < tool->length[line]) {
                tool->half[line] += area->inside[y * area->width + x];
                tool->middle[line] = (double)(x + y - line + 1);
            }
        }
    for (size_t line = 0; line < lines; line++)
        tool->counted[line] = tool->length[line] >= SHORTEST_LINE;
    tool->light = polynomials_new(context, tool->counted, lines, 1, POLYNOMIALS_MAX_DEGREE);
    return tool->light ? ISG_OK : ISG_ERROR_MEMORY;
}

void stripes_free(stripes *tool) {
    if (!tool)
        return;
    memory_free(tool->length);
    memory_free(tool->light);
    memory_free(tool);
}

static double sum_of(const double *values, size_t count) {
    double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(8)
    for (size_t i = 0; i < count; i++)
        sum += values[i];
    return sum;
}

static void take_profiles(stripes *tool, const double *values) {
    size_t width = tool->area->width;
    double *first = tool->now.mean, *second = tool->now.control;
    memset(first, 0, 2 * tool->lines * sizeof *first);
    for (size_t y = 0; y < tool->area->height; y++) {
        const double *row = values + y * width, *middle = tool->middle;
        if (tool->direction == STRIPES_ROWS) {
            first[y] = sum_of(row, (size_t)middle[y]);
            second[y] = sum_of(row + (size_t)middle[y], width - (size_t)middle[y]);
            continue;
        }
#pragma omp simd
        for (size_t x = 0; x < width; x++) {
            double value = row[x], early = (double)y < middle[x] ? value : 0;
            first[x] += early;
            second[x] += value - early;
        }
    }
    for (size_t line = 0; line < tool->lines; line++) {
        bool counted = tool->counted[line] > 0;
        double a = counted ? first[line] / tool->half[line] : 0;
        double b = counted ? second[line] / (tool->length[line] - tool->half[line]) : 0;
        tool->now.mean[line] = (a + b) / 2;
        tool->now.control[line] = (a - b) / 2;
    }
}

static bool has_neighbours(const stripes *tool, size_t line) {
    return line >= 2 && line + 2 < tool->lines && sum_of(tool->counted + line - 2, 5) == 5;
}

static double fourth_difference(const double *at) {
    return at[-2] - 4 * at[-1] + 6 * at[0] - 4 * at[1] + at[2];
}

/* The mean square of the fourth differences, each times its line's length, so that all have the
 * same variance. They are clipped at three times their root mean square: an edge in the sample
 * that runs along a few lines is no pattern of stripes. */
static double roughness(const stripes *tool, const double *profile, double *count) {
    double mean = INFINITY;
    for (int round = 0; round < 3; round++) {
        double sum = *count = 0;
        for (size_t line = 0; line < tool->lines; line++)
            if (has_neighbours(tool, line)) {
                double rough = fourth_difference(profile + line);
                double square = rough * rough * tool->length[line];
                sum += square < 9 * mean ? square : 9 * mean;
                ++*count;
            }
        mean = sum / *count;
    }
    return mean;
}

void stripes_observe(stripes *tool, const double *values) {
    take_profiles(tool, values);
    double count = 0;
    tool->rough_mean += roughness(tool, tool->now.mean, &count);
    tool->rough_control += roughness(tool, tool->now.control, &count);
    for (size_t line = 0; line < tool->lines; line++) {
        tool->total.mean[line] += tool->now.mean[line];
        tool->total.control[line] += tool->now.control[line];
    }
    tool->frames++;
}

void stripes_forget(stripes *tool) {
    memset(tool->total.mean, 0, 2 * tool->lines * sizeof(double));
    tool->rough_mean = tool->rough_control = 0;
    tool->frames = 0;
}

/* The summed height² of the lines that stand out alone, as no image through a lens does. */
static double lone_lines(const stripes *tool, double rough, double limit) {
    double sum = 0;
    for (size_t line = 0; line < tool->lines; line++) {
        if (!has_neighbours(tool, line))
            continue;
        const double *at = tool->total.mean + line;
        double height = fourth_difference(at) / 6, base = (at[-2] + at[2]) / 2;
        if (36 * height * height * tool->length[line] > limit * rough &&
            fabs(at[-1] - base) + fabs(at[1] - base) < fabs(height) / 2)
            sum += height * height;
    }
    return sum;
}

/* The frames may all be alike, so their pooled ratio is allowed the scatter of one frame's. Fixed
 * stripes show better in their sum, and in a long stack so does the least trace of uneven light. So
 * they count only if they would raise a spectrum's chi2 by about 1, which is the number of frames
 * times the square of their roughness over that of one frame's noise. */
double stripes_size(const stripes *tool, double false_alarm) {
    double count = 0, frames = (double)tool->frames;
    double fixed = roughness(tool, tool->total.mean, &count);
    double fixed_control = roughness(tool, tool->total.control, &count);
    if (count < FEWEST_LINES)
        return 0;
    double degrees = count / ROUGH_REDUNDANCY, length = (double)tool->area->area / count;
    gsl_guard_enter();
    double ratio = gsl_cdf_fdist_Qinv(false_alarm, degrees, degrees);
    double lone = gsl_cdf_fdist_Qinv(false_alarm / count, 1, degrees);
    gsl_guard_leave();
    double variance = lone_lines(tool, fixed, lone) / (count * frames * frames);
    if (tool->rough_mean > ratio * tool->rough_control)
        variance += (tool->rough_mean - tool->rough_control) / (frames * ROUGH_GAIN * length);
    else if (fixed > ratio * fixed_control)
        variance += (fixed - fixed_control) / (frames * frames * ROUGH_GAIN * length);
    double noise = tool->rough_control / (frames * ROUGH_GAIN * length);
    return variance > noise / sqrt(frames) ? sqrt(variance) : 0;
}

/* The smoothest part of the means stays, since it holds the illumination. */
void stripes_remove(stripes *tool, double *values) {
    take_profiles(tool, values);
    double *change = tool->now.control;
    for (size_t line = 0; line < tool->lines; line++)
        change[line] -= tool->now.mean[line];
    polynomials_add_projection(tool->light, -1, change);
    stripes_remove_same(tool, values);
}

void stripes_remove_same(const stripes *tool, double *values) {
    const double *change = tool->now.control;
    const region *area = tool->area;
    for (const pixel_run *part = area->runs; part < area->runs + area->run_count; part++)
        for (size_t x = part->x; x < part->x + part->length; x++)
            values[part->y * area->width + x] += change[line_of(tool, x, part->y)];
}
