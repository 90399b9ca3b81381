/* A line meets a shape in intervals. Shifted by r along the line, they overlap themselves in
 * length - r intervals + the sum of +-(r - d) over the pairs of ends at distances d < r, with
 * + where one is a start and one a finish. Averaging over lines gives the shape's overlap. */
#include "measure/overlap.h"

#include <math.h>
#include <string.h>

#include "core/memory.h"

enum {
    DIRECTIONS = 720
};

/* Sums over lines. `moments` has those of +-1, +-d and +-d^3 in each bin. */
typedef struct {
    size_t bins;
    double bin_width, length, intervals, *moments;
} tally;

static void add_line(tally *sums, const double *ends, size_t count, double weight) {
    double reach = sums->bin_width * (double)sums->bins;
    sums->intervals += weight * (double)count / 2;
    for (size_t i = 0; i < count; i++) {
        sums->length += i % 2 ? weight * (ends[i] - ends[i - 1]) : 0;
        for (size_t j = i + 1; j < count && ends[j] - ends[i] < reach; j++) {
            double d = ends[j] - ends[i], sign = (j - i) % 2 ? weight : -weight;
            double *bin = sums->moments + 3 * (size_t)(d / sums->bin_width);
            bin[0] += sign;
            bin[1] += sign * d;
            bin[2] += sign * d * d * d;
        }
    }
}

chords *chords_new(isg_context *context, const outline *shape) {
    size_t capacity = shape->count + 2;
    chords *cut = memory_alloc(context, 1, sizeof *cut + CHORD_LINES * capacity * sizeof(double));
    if (cut)
        cut->capacity = capacity;
    return cut;
}

static void insert_end(chords *cut, size_t line, double end) {
    double *ends = cut->ends + line * cut->capacity;
    size_t place = cut->counts[line]++;
    for (; place > 0 && ends[place - 1] > end; place--)
        ends[place] = ends[place - 1];
    ends[place] = end;
}

void chords_cut(chords *cut, const outline *shape, double angle) {
    double c = cut->c = cos(angle), s = cut->s = sin(angle), lowest = INFINITY, highest = -INFINITY;
    for (size_t i = 0; i < shape->count; i++) {
        double offset = c * (shape->y[i] - shape->bottom) - s * (shape->x[i] - shape->left);
        lowest = fmin(lowest, offset);
        highest = fmax(highest, offset);
    }
    cut->lowest = lowest;
    cut->spacing = (highest - lowest) / CHORD_LINES;
    memset(cut->counts, 0, sizeof cut->counts);
    double line_before = 0, along_before = 0;
    for (size_t i = 0; i <= shape->count; i++) {
        double x = shape->x[i] - shape->left, y = shape->y[i] - shape->bottom;
        double line = (c * y - s * x - lowest) / cut->spacing - 0.5, along = c * x + s * y;
        long last = i > 0 ? (long)ceil(fmax(line, line_before)) : 0;
        for (long n = (long)ceil(fmin(line, line_before)); n < last; n++)
            insert_end(cut, (size_t)n,
                       along + ((double)n - line) / (line_before - line) * (along_before - along));
        line_before = line;
        along_before = along;
    }
}

/* Integrates 2 pi r times the overlap over each ring. */
static void integrate(const tally *sums, double *volumes) {
    double count = -sums->intervals, first = 0, third = 0, inside = 0;
    for (size_t bin = 0; bin < sums->bins; bin++) {
        double r = sums->bin_width * (double)(bin + 1);
        count += sums->moments[3 * bin];
        first += sums->moments[3 * bin + 1];
        third += sums->moments[3 * bin + 2];
        double disc = M_PI * (r * r * (sums->length - first + 2 * r * count / 3) + third / 3);
        volumes[bin] = disc - inside;
        inside = disc;
    }
}

static isg_status add_directions(isg_context *context, const outline *shape, chords *cut,
                                 tally *sums) {
    for (int i = 0; i < DIRECTIONS; i++) {
        TRY(context_poll(context));
        chords_cut(cut, shape, M_PI * (i + 0.5) / DIRECTIONS);
        for (size_t n = 0; n < CHORD_LINES; n++)
            add_line(sums, cut->ends + n * cut->capacity, cut->counts[n],
                     cut->spacing / DIRECTIONS);
    }
    /* The signed area falls short of the true one where edges cross. */
    if (fabs(sums->length / shape->area - 1) > 0.005)
        return FAIL(context, ISG_ERROR_ARGUMENT,
                    "the polygon crosses itself: give its vertices in order round the edge");
    sums->length = shape->area;
    return ISG_OK;
}

isg_status overlap_volumes(isg_context *context, const outline *shape, size_t bins,
                           double bin_width, double *volumes) {
    tally sums = {bins, bin_width, 0, 0, memory_alloc(context, 3 * (bins + 1), sizeof(double))};
    chords *cut = sums.moments ? chords_new(context, shape) : NULL;
    isg_status status = cut ? add_directions(context, shape, cut, &sums) : ISG_ERROR_MEMORY;
    if (status == ISG_OK)
        integrate(&sums, volumes);
    memory_free(sums.moments);
    memory_free(cut);
    return status;
}
