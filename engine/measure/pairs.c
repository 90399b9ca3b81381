/* The points are sorted into horizontal strips and by x within each, so that a point's neighbours
 * in a strip are one run. Unlike a grid of cells, this costs nothing for empty space. */
#include "measure/pairs.h"

#include <math.h>
#include <stdlib.h>

#include "core/memory.h"
#include "theory/vector_width.h"

enum {
    STRIPS_IN_REACH = 3,
    CHUNK = 256,
    PADDING = 8, /* runs are read in whole vectors */
    POINTS_IN_BUCKET = 4,
    COPIES = 4 /* of each sum, so that neighbours in one bin need not wait for each other */
};

typedef struct {
    double x, y;
    int64_t strip;
    size_t source;
} placed_point;

typedef struct {
    placed_point *points;
    size_t count;
    /* The same again in plain arrays, over which the inner loop is vectorised. */
    double *x, *y, *time, *weight;
} sorted_points;

/* The sum of two places, times the scale, plus the shift, is their midpoint's column or row. */
typedef struct {
    double scale_x, scale_y, shift_x, shift_y, last_x, last_y;
    int stride_x, stride_y;
} tile_grid;

/* Lengths are in bins. Points of a periodic box have images in a margin around it. */
typedef struct {
    isg_context *context;
    const pair_layout *layout;
    double reach, width, height, margin;
    tile_grid grid;
    /* For each tile and bin. A last bin takes the misses, and a border of tiles the margin. */
    double *sums;
    size_t work;
} pair_job;

static int compare_points(const void *left, const void *right) {
    const placed_point *a = left, *b = right;
    return a->strip != b->strip ? (a->strip > b->strip) - (a->strip < b->strip)
                                : (a->x > b->x) - (a->x < b->x);
}

typedef struct {
    size_t count;
    double strip_length, scale;
} bucket_rule;

/* Never falls along the order of the points. */
static size_t bucket_of(const bucket_rule *rule, const placed_point *point) {
    size_t bucket = (size_t)(((double)point->strip + point->x / rule->strip_length) * rule->scale);
    return bucket < rule->count ? bucket : rule->count - 1;
}

/* Deals the points into buckets first, which leaves little to compare unless they are clumped. */
static isg_status put_in_order(pair_job *job, sorted_points *sorted) {
    double width = job->width + 2 * job->margin, height = job->height + 2 * job->margin;
    size_t buckets = sorted->count / POINTS_IN_BUCKET + 1;
    bucket_rule rule = {buckets, width + 1,
                        (double)buckets / (height / job->reach * STRIPS_IN_REACH + 1)};
    size_t *ends = memory_alloc(job->context, buckets + 1, sizeof *ends);
    placed_point *dealt = ends ? memory_alloc(job->context, sorted->count, sizeof *dealt) : NULL;
    if (!dealt) {
        memory_free(ends);
        return ISG_ERROR_MEMORY;
    }
    for (size_t i = 0; i < sorted->count; i++)
        ends[bucket_of(&rule, sorted->points + i) + 1]++;
    for (size_t bucket = 0; bucket < buckets; bucket++)
        ends[bucket + 1] += ends[bucket];
    for (size_t i = 0; i < sorted->count; i++)
        dealt[ends[bucket_of(&rule, sorted->points + i)]++] = sorted->points[i];
    memory_free(sorted->points);
    sorted->points = dealt;
    isg_status status = ISG_OK;
    for (size_t bucket = 0, start = 0; bucket < buckets && status == ISG_OK;
         start = ends[bucket++]) {
        qsort(dealt + start, ends[bucket] - start, sizeof *dealt, compare_points);
        if (bucket % 16384 == 0)
            status = context_poll(job->context);
    }
    memory_free(ends);
    return status;
}

/* Gives the number of points with their images, and stores them unless `placed` is NULL. */
static size_t place_points(const pair_job *job, const point_set *set, placed_point *placed) {
    size_t count = 0;
    int images = job->layout->periodic;
    for (size_t i = 0; i < set->count; i++)
        for (int up = -images; up <= images; up++)
            for (int right = -images; right <= images; right++) {
                double x = set->x[i] / job->layout->bin_width + right * job->width + job->margin;
                double y = set->y[i] / job->layout->bin_width + up * job->height + job->margin;
                if (x < 0 || x > job->width + 2 * job->margin || y < 0 ||
                    y > job->height + 2 * job->margin)
                    continue;
                if (placed)
                    placed[count] =
                        (placed_point){x, y, (int64_t)(y / job->reach * STRIPS_IN_REACH), i};
                count++;
            }
    return count;
}

static isg_status sort_points(pair_job *job, const point_set *set, sorted_points *sorted) {
    size_t room = job->layout->periodic ? place_points(job, set, NULL) : set->count;
    if (!(sorted->points = memory_alloc(job->context, room, sizeof(placed_point))))
        return ISG_ERROR_MEMORY;
    sorted->count = place_points(job, set, sorted->points);
    TRY(put_in_order(job, sorted));
    size_t padded = sorted->count + PADDING, arrays = 2U + !!set->time + !!set->weight;
    if (!(sorted->x = memory_alloc(job->context, padded, arrays * sizeof(double))))
        return ISG_ERROR_MEMORY;
    sorted->y = sorted->x + padded;
    sorted->time = set->time ? sorted->y + padded : NULL;
    sorted->weight = set->weight ? sorted->x + (arrays - 1) * padded : NULL;
    for (size_t i = 0; i < sorted->count; i++) {
        sorted->x[i] = sorted->points[i].x;
        sorted->y[i] = sorted->points[i].y;
        if (set->time)
            sorted->time[i] = set->time[sorted->points[i].source];
        if (set->weight)
            sorted->weight[i] = set->weight[sorted->points[i].source];
    }
    return ISG_OK;
}

/* The bin 0 of the tile that has the midpoint of two places, from their sum. */
static inline int tile_start(const tile_grid *grid, double x, double y) {
    double u = x * grid->scale_x + grid->shift_x, v = y * grid->scale_y + grid->shift_y;
    u = u < grid->last_x ? u : grid->last_x, v = v < grid->last_y ? v : grid->last_y;
    return grid->stride_x * (int)(u > 0 ? u : 0) + grid->stride_y * (int)(v > 0 ? v : 0);
}

/* Pairs point `centre` of `own` with a run of `others`. `home` is where the tile of all its
 * midpoints starts, or negative if they may be in several. */
ALSO_COMPILED_FOR("avx2")
static void count_run(pair_job *job, const sorted_points *own, size_t centre, int home,
                      const sorted_points *others, size_t from, size_t end) {
    const pair_layout *layout = job->layout;
    const tile_grid grid = job->grid;
    double x = own->x[centre], y = own->y[centre], miss = job->reach, *sums = job->sums;
    int start = home < 0 ? 0 : home;
    job->work += end - from + 1;
    for (; from < end; from += CHUNK) {
        const double *xs = others->x + from, *ys = others->y + from;
        size_t size = end - from < CHUNK ? end - from : CHUNK;
        int places[CHUNK];
        size_t padded = (size + PADDING - 1) / PADDING * PADDING;
#pragma omp simd
        for (size_t i = 0; i < padded; i++) {
            double r = sqrt((xs[i] - x) * (xs[i] - x) + (ys[i] - y) * (ys[i] - y));
            places[i] = start + (int)(r < miss ? r : miss);
        }
        if (home < 0) {
#pragma omp simd
            for (size_t i = 0; i < padded; i++)
                places[i] += tile_start(&grid, xs[i] + x, ys[i] + y);
        }
        for (size_t i = 0; own->time && i < size; i++) {
            double lag = fabs(others->time[from + i] - own->time[centre]);
            places[i] *= (lag >= layout->least_lag) & (lag <= layout->most_lag);
        }
        if (own->weight) {
            for (size_t i = 0; i < size; i++)
                sums[(size_t)places[i] * COPIES + i % COPIES] +=
                    own->weight[centre] * others->weight[from + i];
        } else {
            for (size_t i = size; i < padded; i++)
                places[i] = 0;
            for (size_t i = 0; i < padded; i += COPIES)
#pragma GCC unroll 4
                for (size_t copy = 0; copy < COPIES; copy++)
                    sums[(size_t)places[i + copy] * COPIES + copy]++;
        }
    }
}

static bool is_before(const placed_point *point, int64_t strip, double x) {
    return point->strip < strip || (point->strip == strip && point->x < x);
}

/* Within one list, each pair is met once, from the point that sorts first. */
static isg_status count_all(pair_job *job, const sorted_points *a, const sorted_points *b) {
    size_t starts[2 * STRIPS_IN_REACH + 1] = {0}, ends[2 * STRIPS_IN_REACH + 1] = {0};
    double half_width[2 * STRIPS_IN_REACH + 1];
    for (int step = -STRIPS_IN_REACH; step <= STRIPS_IN_REACH; step++) {
        double gap = fmax(abs(step) - 1, 0) / STRIPS_IN_REACH;
        half_width[step + STRIPS_IN_REACH] = job->reach * sqrt(1 - gap * gap);
    }
    for (size_t i = 0; i < a->count; i++) {
        const placed_point *centre = a->points + i;
        double x = 2 * centre->x, y = 2 * centre->y;
        int home = tile_start(&job->grid, x - job->reach, y - job->reach);
        home = home == tile_start(&job->grid, x + job->reach, y + job->reach) ? home : -1;
        for (int step = a == b ? 0 : -STRIPS_IN_REACH; step <= STRIPS_IN_REACH; step++) {
            size_t *start = starts + step + STRIPS_IN_REACH, *end = ends + step + STRIPS_IN_REACH;
            double half = half_width[step + STRIPS_IN_REACH];
            int64_t strip = centre->strip + step;
            while (*start < b->count && is_before(b->points + *start, strip, centre->x - half))
                ++*start;
            while (*end < b->count && is_before(b->points + *end, strip, centre->x + half))
                ++*end;
            size_t from = a == b && step == 0 ? i + 1 : *start;
            if (*end > from)
                count_run(job, a, i, home, b, from, *end);
        }
        if (job->work > 1 << 22) {
            job->work = 0;
            TRY(context_progress(job->context, "counting pairs", (double)i / (double)a->count));
        }
    }
    return context_progress(job->context, "counting pairs", 1);
}

/* Of the images of a pair in a periodic box, just one has its midpoint within the border. */
static void drop_border(const pair_job *job, double factor, double *pairs) {
    const pair_layout *layout = job->layout;
    for (size_t row = 1; row <= layout->down; row++)
        for (size_t column = 1; column <= layout->across; column++) {
            size_t tile = row * (layout->across + 2) + column;
            const double *sums = job->sums + tile * (layout->bins + 1) * COPIES;
            for (size_t bin = 0; bin < layout->bins; bin++, sums += COPIES)
                *pairs++ = factor * (sums[0] + sums[1] + sums[2] + sums[3]);
        }
}

isg_status pairs_count(isg_context *context, const pair_layout *layout, const point_set *a,
                       const point_set *b, double *pairs) {
    pair_job job = {.context = context, .layout = layout, .reach = (double)layout->bins};
    job.width = (layout->window->right - layout->window->left) / layout->bin_width;
    job.height = (layout->window->top - layout->window->bottom) / layout->bin_width;
    if (fmax(job.width, job.height) > 1e12)
        return FAIL(context, ISG_ERROR_LIMIT, "the window is over 1e12 bins wide");
    job.margin = layout->periodic ? job.reach / 2 : 0;
    /* A hair keeps a midpoint on the far edge out of the border. */
    double scale_x = (1 - 1e-14) * (double)layout->across / (2 * job.width);
    double scale_y = (1 - 1e-14) * (double)layout->down / (2 * job.height);
    job.grid = (tile_grid){.scale_x = scale_x,
                           .scale_y = scale_y,
                           .shift_x = 1 - 2 * job.margin * scale_x,
                           .shift_y = 1 - 2 * job.margin * scale_y,
                           .last_x = (double)layout->across + 1,
                           .last_y = (double)layout->down + 1,
                           .stride_x = (int)layout->bins + 1,
                           .stride_y = (int)((layout->bins + 1) * (layout->across + 2))};
    size_t entries = (layout->across + 2) * (layout->down + 2) * (layout->bins + 1);
    if (!(job.sums = memory_alloc(context, entries * COPIES, sizeof *job.sums)))
        return ISG_ERROR_MEMORY;
    sorted_points first = {0}, second = {0};
    isg_status status = sort_points(&job, a, &first);
    if (status == ISG_OK && b)
        status = sort_points(&job, b, &second);
    if (status == ISG_OK)
        status = count_all(&job, &first, b ? &second : &first);
    if (status == ISG_OK)
        drop_border(&job, b ? 1 : 2, pairs);
    memory_free(first.points);
    memory_free(first.x);
    memory_free(second.points);
    memory_free(second.x);
    memory_free(job.sums);
    return status;
}

kernel *pairs_response(isg_context *context, size_t bins, double bin_width, double area) {
    double radius = sqrt(area / M_PI), reach = bin_width * (double)bins;
    double least = 0.1 / fmax(radius, reach), most = 15 / bin_width;
    /* Rings need no more than every other node, so these are laid out in the root of k. */
    kernel *map = kernel_new_logarithmic(context, bins + 1, sqrt(least), sqrt(most));
    /* The steps follow both the nodes and the oscillations of the outermost ring. */
    for (double k = least; map && k < most;) {
        double step = fmin(0.01 * k, 0.4 / reach), middle = k + step / 2, inner = 0;
        stencil around = kernel_stencil(map, sqrt(middle));
        for (size_t bin = 0; bin < bins; bin++) {
            double r = bin_width * (double)(bin + 1), outer = r * j1(middle * r);
            double ring_area = M_PI * bin_width * (2 * r - bin_width);
            stencil_spread(&around, step * (outer - inner) / ring_area,
                           map->matrix + bin * map->count);
            inner = outer;
        }
        double disc = 2 * j1(middle * radius) / (middle * radius);
        stencil_spread(&around, step * middle * disc * disc / (2 * M_PI),
                       map->matrix + bins * map->count);
        k += step;
    }
    for (size_t i = 0; map && i < map->count; i++)
        map->nodes[i] *= map->nodes[i];
    return map;
}

kernel *pairs_transform(isg_context *context, const double *r, size_t count, double bin_width) {
    kernel *map = kernel_new(context, count, count);
    double reach = r[count - 1] + bin_width / 2, span = reach - r[0] + bin_width / 2;
    for (size_t wave = 0; map && wave < count; wave++) {
        /* Near the zeros of J1, so that each wave is level at the end of the range. */
        double k = wave > 0 ? M_PI * ((double)wave + 0.25) / span : 0;
        for (size_t i = 0; i < count; i++)
            map->matrix[wave * count + i] = 2 * r[i] * bin_width * j0(k * r[i]) / (reach * reach);
    }
    return map;
}
