/* A line meets a shape in intervals. Shifted by r along the line, they overlap themselves in
 * length - r intervals + the sum of +-(r - d) over the pairs of ends at distances d < r, with
 * + where one is a start and one a finish. Averaging over lines gives the shape's overlap. */
#include "measure/overlap.h"

#include <math.h>
#include <string.h>

#include "core/memory.h"

enum {
    DIRECTIONS = 720,
    TILE_DIRECTION_STEP = 12, /* the tiles serve only the error bars, and get fewer */
    LINES = 384
};

/* Sums over lines. `moments` has those of +-1, +-d and +-d^3 in each bin. */
typedef struct {
    double length, intervals, *moments;
} tally;

typedef struct {
    const outline *shape;
    const pair_layout *layout;
    tally *tallies; /* the whole shape's, and then the change when each tile is cut out */
    double *moments, *ends, *cut_ends;
    size_t capacity, counts[LINES];
} overlap_job;

static void add_line(const pair_layout *layout, const double *ends, size_t count, double weight,
                     tally *sums) {
    double reach = layout->bin_width * (double)layout->bins;
    sums->intervals += weight * (double)count / 2;
    for (size_t i = 0; i < count; i++) {
        sums->length += i % 2 ? weight * (ends[i] - ends[i - 1]) : 0;
        for (size_t j = i + 1; j < count && ends[j] - ends[i] < reach; j++) {
            double d = ends[j] - ends[i], sign = (j - i) % 2 ? weight : -weight;
            double *bin = sums->moments + 3 * (size_t)(d / layout->bin_width);
            bin[0] += sign;
            bin[1] += sign * d;
            bin[2] += sign * d * d * d;
        }
    }
}

/* The ends that are left when the stretch from `enter` to `leave` is taken out. */
static size_t cut_out(const double *ends, size_t count, double enter, double leave, double *left) {
    size_t kept = 0, i = 0;
    for (; i < count && ends[i] < enter; i++)
        left[kept++] = ends[i];
    if (i % 2)
        left[kept++] = enter;
    while (i < count && ends[i] <= leave)
        i++;
    if (i % 2)
        left[kept++] = leave;
    for (; i < count; i++)
        left[kept++] = ends[i];
    return kept;
}

/* The line is (-s, c) offset + (c, s) t, from the corner of the bounding box. */
static void add_line_to_tiles(overlap_job *job, double c, double s, double offset,
                              const double *ends, size_t count, double weight) {
    const pair_layout *layout = job->layout;
    double width = (job->shape->right - job->shape->left) / (double)layout->across;
    double height = (job->shape->top - job->shape->bottom) / (double)layout->down;
    /* Wide enough to leave no sliver between a tile and an edge that it shares. */
    double margin = 1e-9 * (width + height);
    for (size_t row = 0; row < layout->down; row++) {
        double bottom = ((double)row * height - c * offset) / s, top = bottom + height / s;
        for (size_t column = 0; column < layout->across; column++) {
            double left = ((double)column * width + s * offset) / c, right = left + width / c;
            double enter = c > 0 ? left : right, leave = c > 0 ? right : left;
            enter = enter > bottom ? enter : bottom;
            leave = leave < top ? leave : top;
            if (enter >= leave)
                continue;
            tally *change = job->tallies + 1 + row * layout->across + column;
            size_t kept = cut_out(ends, count, enter - margin, leave + margin, job->cut_ends);
            add_line(layout, ends, count, -weight, change);
            add_line(layout, job->cut_ends, kept, weight, change);
        }
    }
}

static void insert_end(overlap_job *job, size_t line, double end) {
    double *ends = job->ends + line * job->capacity;
    size_t place = job->counts[line]++;
    for (; place > 0 && ends[place - 1] > end; place--)
        ends[place] = ends[place - 1];
    ends[place] = end;
}

static void add_direction(overlap_job *job, double angle, bool with_tiles) {
    const outline *shape = job->shape;
    double c = cos(angle), s = sin(angle), lowest = INFINITY, highest = -INFINITY;
    for (size_t i = 0; i < shape->count; i++) {
        double offset = c * (shape->y[i] - shape->bottom) - s * (shape->x[i] - shape->left);
        lowest = fmin(lowest, offset);
        highest = fmax(highest, offset);
    }
    double spacing = (highest - lowest) / LINES, line_before = 0, along_before = 0;
    memset(job->counts, 0, sizeof job->counts);
    for (size_t i = 0; i <= shape->count; i++) {
        double x = shape->x[i] - shape->left, y = shape->y[i] - shape->bottom;
        double line = (c * y - s * x - lowest) / spacing - 0.5, along = c * x + s * y;
        long last = i > 0 ? (long)ceil(fmax(line, line_before)) : 0;
        for (long n = (long)ceil(fmin(line, line_before)); n < last; n++)
            insert_end(job, (size_t)n,
                       along + ((double)n - line) / (line_before - line) * (along_before - along));
        line_before = line;
        along_before = along;
    }
    for (size_t n = 0; n < LINES; n++) {
        const double *ends = job->ends + n * job->capacity;
        add_line(job->layout, ends, job->counts[n], spacing / DIRECTIONS, job->tallies);
        if (with_tiles)
            add_line_to_tiles(job, c, s, lowest + ((double)n + 0.5) * spacing, ends, job->counts[n],
                              spacing * TILE_DIRECTION_STEP / DIRECTIONS);
    }
}

/* Integrates 2 pi r times the overlap over each ring. */
static void integrate(const pair_layout *layout, const tally *sums, double *volumes) {
    double count = -sums->intervals, first = 0, third = 0, inside = 0;
    for (size_t bin = 0; bin < layout->bins; bin++) {
        double r = layout->bin_width * (double)(bin + 1);
        count += sums->moments[3 * bin];
        first += sums->moments[3 * bin + 1];
        third += sums->moments[3 * bin + 2];
        double disc = M_PI * (r * r * (sums->length - first + 2 * r * count / 3) + third / 3);
        volumes[bin] = disc - inside;
        inside = disc;
    }
}

static isg_status run_job(isg_context *context, overlap_job *job, double *volumes, double *areas) {
    size_t rows = job->layout->across * job->layout->down + 1, bins = job->layout->bins;
    job->capacity = job->shape->count + 2;
    if (!(job->tallies = memory_alloc(context, rows, sizeof(tally))) ||
        !(job->moments = memory_alloc(context, rows * 3 * (bins + 1), sizeof(double))) ||
        !(job->ends = memory_alloc(context, (LINES + 1) * job->capacity, sizeof(double))))
        return ISG_ERROR_MEMORY;
    job->cut_ends = job->ends + LINES * job->capacity;
    for (size_t row = 0; row < rows; row++)
        job->tallies[row].moments = job->moments + row * 3 * (bins + 1);
    for (int i = 0; i < DIRECTIONS; i++) {
        TRY(context_poll(context));
        add_direction(job, M_PI * (i + 0.5) / DIRECTIONS,
                      rows > 2 && i % TILE_DIRECTION_STEP == TILE_DIRECTION_STEP / 2);
    }
    /* The signed area falls short of the true one where edges cross. */
    if (fabs(job->tallies->length / job->shape->area - 1) > 0.005)
        return FAIL(context, ISG_ERROR_ARGUMENT,
                    "the polygon crosses itself: give its vertices in order round the edge");
    job->tallies->length = job->shape->area;
    for (size_t row = 0; row < rows; row++) {
        integrate(job->layout, job->tallies + row, volumes + row * bins);
        areas[row] = job->tallies[row].length + (row > 0 ? areas[0] : 0);
        for (size_t bin = 0; row > 0 && bin < bins; bin++)
            volumes[row * bins + bin] += volumes[bin];
    }
    return ISG_OK;
}

isg_status overlap_volumes(isg_context *context, const outline *shape, const pair_layout *layout,
                           double *volumes, double *areas) {
    overlap_job job = {.shape = shape, .layout = layout};
    isg_status status = run_job(context, &job, volumes, areas);
    memory_free(job.tallies);
    memory_free(job.moments);
    memory_free(job.ends);
    return status;
}
