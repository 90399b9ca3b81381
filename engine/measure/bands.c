#include "measure/bands.h"

#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "theory/vector_width.h"

enum {
    MARGIN = 4,
    LANES = 16
};

static const struct {
    size_t step, spacing; /* of the grid in pixels, and of the filter's taps on the grid */
    double before, after; /* the variances of the smoothing */
    double lowest;        /* noise has so many fine peaks that only the higher are listed */
    /* Near the region's edge the smoothing is one-sided, and a slope looks like a peak. */
    float most_gain;
} KIND[BANDS] = {[BAND_PIXELS] = {1, 1, 0, 1, 2, INFINITY},
                 [BAND_POINTS] = {1, 1, 1, 2, 2, 1.01F},
                 [BAND_FINE] = {1, 2, 1, 5, 1, 1.33F},
                 [BAND_MEDIUM] = {2, 2, 5, 21, 1, 1.33F},
                 [BAND_COARSE] = {4, 2, 21, 85, 1, 1.33F}};

/* The binomial filter (1 4 6 4 1)/16 along both axes, with its taps `spacing` apart. */
FOR_EACH_VECTOR_WIDTH
static void smooth(band *level, size_t spacing, float *line) {
    ptrdiff_t across = (ptrdiff_t)spacing, down = (ptrdiff_t)(spacing * level->stride);
    ptrdiff_t width = (ptrdiff_t)level->width;
    for (size_t start = 0; start < level->height * level->stride; start += level->stride) {
        const float *in = level->image + start, *gain = level->gain + start;
        float *out = level->smooth + start, *detail = level->detail + start;
#pragma omp simd
        for (ptrdiff_t x = 0; x < width; x++)
            line[x] =
                in[x - 2 * down] + in[x + 2 * down] + 4 * (in[x - down] + in[x + down]) + 6 * in[x];
        memset(line + width, 0, MARGIN * sizeof *line);
#pragma omp simd
        for (ptrdiff_t x = 0; x < width; x++) {
            float sum = line[x - 2 * across] + line[x + 2 * across] +
                        4 * (line[x - across] + line[x + across]) + 6 * line[x];
            out[x] = sum * gain[x] * (1 / 256.0F);
            detail[x] = in[x] - out[x];
        }
    }
}

static void thin(const band *finer, const float *values, band *level) {
    size_t ratio = level->step / finer->step;
    for (size_t y = 0; y < level->height; y++)
        for (size_t x = 0; x < level->width; x++)
            level->image[y * level->stride + x] = values[ratio * (y * finer->stride + x)];
}

FOR_EACH_VECTOR_WIDTH
static void load(band *finest, const double *values) {
    for (size_t y = 0; y < finest->height; y++) {
        const double *in = values + y * finest->width;
        float *out = finest->image + y * finest->stride;
#pragma omp simd
        for (size_t x = 0; x < finest->width; x++)
            out[x] = (float)in[x];
    }
}

static isg_status start_band(isg_context *context, bands *split, size_t number) {
    TRY(context_poll(context));
    band *level = &split->level[number];
    level->step = KIND[number].step;
    level->width = (split->area->width + level->step - 1) / level->step;
    level->height = (split->area->height + level->step - 1) / level->step;
    level->stride = (level->width + MARGIN + LANES - 1) / LANES * LANES;
    size_t size = level->stride * (level->height + 2 * MARGIN + 1);
    if (!(level->storage = memory_alloc(context, 4 * size, sizeof(float))) ||
        !(level->peaks = memory_resize(context, NULL, (level->width + 1) * (level->height + 1) / 2,
                                       sizeof(peak))))
        return ISG_ERROR_MEMORY;
    level->image = level->storage + (MARGIN + 1) * level->stride;
    level->smooth = level->image + size;
    level->detail = level->smooth + size;
    level->gain = level->detail + size;
    if (number == 0)
        load(level, split->area->inside);
    else
        thin(level - 1, level[-1].image, level);
    memcpy(level->gain, level->image, level->height * level->stride * sizeof(float));
    smooth(level, KIND[number].spacing, split->line + MARGIN);
    for (size_t i = 0; i < level->height * level->stride; i++)
        level->gain[i] = level->image[i] > 0 ? 1 / level->smooth[i] : 0;
    return ISG_OK;
}

isg_status bands_start(isg_context *context, const region *area, bands *split) {
    split->area = area;
    if (!(split->line = memory_alloc(context, area->width + 2 * MARGIN + LANES, sizeof(float))))
        return ISG_ERROR_MEMORY;
    for (size_t number = 0; number < BANDS; number++)
        TRY(start_band(context, split, number));
    split->level[BAND_FINE].image = split->level[BAND_PIXELS].smooth;
    return ISG_OK;
}

void bands_release(bands *split) {
    for (size_t number = 0; number < BANDS; number++) {
        memory_free(split->level[number].storage);
        memory_free(split->level[number].peaks);
    }
    memory_free(split->line);
}

void bands_split(bands *split, const double *values) {
    load(split->level, values);
    for (size_t number = 0; number < BANDS; number++) {
        band *level = &split->level[number];
        if (level->step > 1)
            thin(level - 1, level[-1].smooth, level);
        if (number == BAND_POINTS) {
            band first = *level;
            first.image = split->level[BAND_PIXELS].smooth;
            first.detail = level->image;
            smooth(&first, 1, split->line + MARGIN);
        }
        smooth(level, KIND[number].spacing, split->line + MARGIN);
    }
}

/* The mean of min(|detail|, limit). Neighbouring rows of the finer grids say much the same. */
FOR_EACH_VECTOR_WIDTH
static double clipped_mean(const band *level, float limit) {
    size_t skip = level->step == 1 && level->height > 32 ? 2 : 1;
    float sums[LANES] = {0}, counts[LANES] = {0};
    for (size_t y = 0; y < level->height; y += skip)
        for (size_t i = y * level->stride; i < y * level->stride + level->width; i += LANES)
#pragma omp simd
            for (size_t lane = 0; lane < LANES; lane++) {
                float size = fabsf(level->detail[i + lane]);
                sums[lane] += size < limit ? size : limit;
                counts[lane] += (float)(level->gain[i + lane] > 0);
            }
    double sum = 0, count = 0;
    for (size_t lane = 0; lane < LANES; lane++) {
        sum += sums[lane];
        count += counts[lane];
    }
    return count > 0 ? sum / count : 0;
}

static double robust_scale(const band *level) {
    static const double OF_GAUSSIAN = 0.7921; /* m = E min(|z|, 3m), for a standard normal z */
    double mean = clipped_mean(level, INFINITY), before = INFINITY;
    for (int round = 0; round < 8 && mean < 0.97 * before; round++) {
        before = mean;
        mean = clipped_mean(level, (float)(3 * before));
    }
    return mean / OF_GAUSSIAN;
}

static float larger(float a, float b) {
    return a > b ? a : b;
}

static float smaller(float a, float b) {
    return a < b ? a : b;
}

/* Sets bit x % LANES of marks[x / LANES] where the row is above all eight neighbours and
 * `lowest`, or as far below. */
FOR_EACH_VECTOR_WIDTH
static void mark_extremes(const float *row, size_t width, size_t stride, float lowest,
                          uint32_t *marks) {
    static const uint32_t BITS[LANES] = {1,   2,   4,    8,    16,   32,   64,    128,
                                         256, 512, 1024, 2048, 4096, 8192, 16384, 32768};
    for (size_t start = 0; start < width; start += LANES) {
        const float *on = row + start, *up = on - stride, *down = on + stride;
        uint32_t found = 0;
#pragma omp simd reduction(| : found)
        for (ptrdiff_t x = 0; x < LANES; x++) {
            float high =
                larger(larger(larger(up[x - 1], up[x]), larger(up[x + 1], on[x - 1])),
                       larger(larger(down[x - 1], down[x]), larger(down[x + 1], on[x + 1])));
            float low =
                smaller(smaller(smaller(up[x - 1], up[x]), smaller(up[x + 1], on[x - 1])),
                        smaller(smaller(down[x - 1], down[x]), smaller(down[x + 1], on[x + 1])));
            uint32_t extreme = (uint32_t)(on[x] > larger(high, lowest)) |
                               (uint32_t)(on[x] < smaller(low, -lowest));
            found |= -extreme & BITS[x];
        }
        marks[start / LANES] = found;
    }
}

/* Whether the detail has fallen by half at a short distance, along each of four lines. */
static bool is_compact(const float *centre, ptrdiff_t stride) {
    ptrdiff_t offsets[] = {3, 3 * stride, 2 * stride + 2, 2 * stride - 2};
    bool compact = true;
    for (size_t i = 0; i < LENGTH(offsets); i++)
        compact &= (centre[offsets[i]] + centre[-offsets[i]] - *centre) * *centre < 0;
    return compact;
}

static void list_peaks(band *level, size_t number) {
    uint32_t marks[FRAME_MAX_SIDE / LANES];
    float lowest = (float)(KIND[number].lowest * level->scale), unit = (float)(1 / level->scale);
    for (size_t y = 0; y < level->height; y++) {
        const float *row = level->detail + y * level->stride;
        const float *gain = level->gain + y * level->stride;
        mark_extremes(row, level->width, level->stride, lowest, marks);
        for (size_t start = 0; start < level->width; start += LANES)
            for (uint32_t bits = marks[start / LANES]; bits; bits &= bits - 1) {
                size_t x = start + (size_t)__builtin_ctz(bits);
                if (gain[x] < KIND[number].most_gain)
                    level->peaks[level->peak_count++] =
                        (peak){(int)x, (int)y, row[x] * unit,
                               is_compact(row + x, (ptrdiff_t)level->stride)};
            }
    }
}

void bands_find_peaks(bands *split, double quantum) {
    for (size_t number = 0; number < BANDS; number++) {
        band *level = &split->level[number];
        level->scale = fmax(robust_scale(level), quantum * band_response(number, 0.4));
        level->peak_count = 0;
        if (level->scale > 1e-15 && level->scale < 1e15)
            list_peaks(level, number);
    }
}

void bands_fine_detail(const bands *split, double *detail) {
    const band *level = &split->level[BAND_FINE];
    for (size_t y = 0; y < level->height; y++) {
        const float *image = split->level[BAND_PIXELS].image + y * level->stride;
        const float *smooth = level->smooth + y * level->stride;
        double *out = detail + y * level->width;
#pragma omp simd
        for (size_t x = 0; x < level->width; x++)
            out[x] = image[x] - smooth[x];
    }
}

double band_detail(const band *level, size_t x, size_t y) {
    size_t step = level->step, column = (x + step / 2) / step, row = (y + step / 2) / step;
    return level->detail[(row < level->height ? row : row - 1) * level->stride +
                         (column < level->width ? column : column - 1)];
}

double band_response(size_t number, double width) {
    double square = width * width, before = square / (square + KIND[number].before);
    double after = square / (square + KIND[number].after);
    return number == BAND_POINTS ? before - 2 * after + square / (square + 3) : before - after;
}

const peak *band_peak_near(const band *level, int x, int y, int sign, int reach,
                           const uint8_t *taken) {
    size_t first = 0;
    for (size_t last = level->peak_count; first < last;) {
        size_t middle = (first + last) / 2;
        if (level->peaks[middle].y < y - reach)
            first = middle + 1;
        else
            last = middle;
    }
    const peak *best = NULL;
    float highest = 0;
    for (size_t i = first; i < level->peak_count && level->peaks[i].y <= y + reach; i++) {
        const peak *each = &level->peaks[i];
        int dx = each->x - x, dy = each->y - y;
        if (dx * dx + dy * dy <= reach * reach && (float)sign * each->height > highest &&
            !(taken && taken[i])) {
            best = each;
            highest = (float)sign * each->height;
        }
    }
    return best;
}
