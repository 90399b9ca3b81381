/* A ring is sampled by rays. Along one, the partners of a tile or of the window are stretches of
 * r, whose ends are noted as steps and added up at last. */
#include "measure/tiles.h"

#include <math.h>

#include "core/memory.h"
#include "measure/overlap.h"

enum {
    RAYS = 16,
    STARTS = 8 /* on a chord of a tile, where the rays reach beyond it */
};

static const double EVERYWHERE[] = {-INFINITY, INFINITY};

typedef struct {
    const pair_layout *layout;
    chords *cut;
    double width, height, reach; /* the first two are a tile's */
    double *moved, *lost;        /* steps, for each tile */
} ray_job;

/* A place that moves from tile to tile along the chords' direction. */
typedef struct {
    long column, row;
    double to_column, to_row; /* the distances at which each next changes */
} walker;

static long index_along(double position, size_t count) {
    return position > 0 ? (long)(position < (double)count ? position : (double)count - 1) : 0;
}

static double tile_width(const pair_layout *layout) {
    return (layout->window->right - layout->window->left) / (double)layout->across;
}

static double tile_height(const pair_layout *layout) {
    return (layout->window->top - layout->window->bottom) / (double)layout->down;
}

size_t tiles_find(const pair_layout *layout, double x, double y) {
    return (size_t)index_along(y / tile_height(layout), layout->down) * layout->across +
           (size_t)index_along(x / tile_width(layout), layout->across);
}

/* The mean of max(x, 0) as x goes evenly from a to b. */
static double mean_above_zero(double a, double b) {
    double low = fmin(a, b), high = fmax(a, b);
    return low >= 0 ? (a + b) / 2 : high <= 0 ? 0 : high * high / (2 * (high - low));
}

/* By Green's theorem, with x and y held within the tile. */
void tiles_areas(const pair_layout *layout, double *areas) {
    const outline *shape = layout->window;
    double width = tile_width(layout), height = tile_height(layout);
    for (size_t row = 0; row < layout->down; row++)
        for (size_t column = 0; column < layout->across; column++) {
            double left = shape->left + (double)column * width, sum = 0;
            double bottom = shape->bottom + (double)row * height, top = bottom + height;
            for (size_t i = 0; i < shape->count; i++) {
                const double *x = shape->x + i, *y = shape->y + i;
                double from = fmin(fmax(y[0], bottom), top), to = fmin(fmax(y[1], bottom), top);
                if (from == to)
                    continue;
                double slope = (x[1] - x[0]) / (y[1] - y[0]);
                double a = x[0] - left + slope * (from - y[0]), b = a + slope * (to - from);
                sum +=
                    (to - from) * (mean_above_zero(a, b) - mean_above_zero(a - width, b - width));
            }
            *areas++ = fabs(sum);
        }
}

static inline walker walk_from(const ray_job *job, double x, double y) {
    double c = job->cut->c, s = job->cut->s;
    long column = index_along(x / job->width, job->layout->across);
    long row = index_along(y / job->height, job->layout->down);
    return (walker){column, row, ((double)(column + (c > 0)) * job->width - x) / c,
                    ((double)(row + (s > 0)) * job->height - y) / s};
}

static double next_border(const walker *at) {
    return at->to_column < at->to_row ? at->to_column : at->to_row;
}

static size_t tile_of(const ray_job *job, const walker *at) {
    return (size_t)at->row * job->layout->across + (size_t)at->column;
}

/* Gives false on leaving the grid, which it then enters again from the other side. */
static bool cross_border(const ray_job *job, walker *at) {
    bool sideways = at->to_column < at->to_row;
    long *index = sideways ? &at->column : &at->row;
    long count = (long)(sideways ? job->layout->across : job->layout->down);
    double speed = sideways ? job->cut->c : job->cut->s;
    *(sideways ? &at->to_column : &at->to_row) +=
        (sideways ? job->width : job->height) / fabs(speed);
    long next = *index + (speed > 0 ? 1 : -1);
    *index = (next + count) % count;
    return *index == next;
}

static void add_step(const ray_job *job, double *steps, size_t tile, double r, double height) {
    size_t bins = job->layout->bins;
    double place = r / job->layout->bin_width;
    size_t bin = (size_t)place;
    if (bin < bins)
        steps[tile * bins + bin] += height * ((double)bin + 1 - place);
    if (bin + 1 < bins)
        steps[tile * bins + bin + 1] += height * (place - (double)bin);
}

/* Adds the partners from r = `from` to `to` that the window has on a line, ahead of `along`. */
static void add_partners(const ray_job *job, double *steps, size_t tile, size_t line, double along,
                         double from, double to, double weight) {
    bool periodic = job->layout->periodic;
    const double *ends = periodic ? EVERYWHERE : job->cut->ends + line * job->cut->capacity;
    size_t count = periodic ? 2 : job->cut->counts[line];
    for (size_t i = 0; i + 1 < count && ends[i] - along < to; i += 2) {
        double start = ends[i] - along > from ? ends[i] - along : from;
        double finish = ends[i + 1] - along < to ? ends[i + 1] - along : to;
        if (start < finish) {
            add_step(job, steps, tile, start, weight);
            add_step(job, steps, tile, finish, -weight);
        }
    }
}

/* The window is seen as on the nearest line, which matters only where it meets a tile's border. */
static void follow_ray(const ray_job *job, double x, double y, double weight) {
    walker at = walk_from(job, x, y);
    if (2 * next_border(&at) >= job->reach)
        return;
    const chords *cut = job->cut;
    size_t home = tile_of(job, &at);
    size_t line =
        (size_t)index_along((cut->c * y - cut->s * x - cut->lowest) / cut->spacing, CHORD_LINES);
    double along = cut->c * x + cut->s * y, from = fmax(2 * next_border(&at), 0);
    while (from < job->reach && (cross_border(job, &at) || job->layout->periodic)) {
        double to = fmin(fmax(2 * next_border(&at), from), job->reach);
        add_partners(job, job->moved, tile_of(job, &at), line, along, from, to, weight);
        add_partners(job, job->moved, home, line, along, from, to, -weight);
        from = to;
    }
}

/* Spreads rays over a stretch of a line that is within one tile and the window. Those that start
 * farther from its end than the reach neither move nor lose anything. */
static void follow_stretch(const ray_job *job, size_t line, size_t tile, double from, double to) {
    const chords *cut = job->cut;
    double offset = cut->lowest + ((double)line + 0.5) * cut->spacing;
    double step = fmin(to - from, job->reach) / STARTS, weight = step * cut->spacing / RAYS;
    /* Multiples of the golden ratio stagger the starts evenly from line to line. */
    double stagger = fmod(((double)line + 0.5) * 0.6180339887498949, 1);
    for (int i = 0; i < STARTS; i++) {
        double along = to - (i + stagger) * step;
        follow_ray(job, cut->c * along - cut->s * offset, cut->s * along + cut->c * offset, weight);
        add_step(job, job->lost, tile, 0, weight);
        add_partners(job, job->lost, tile, line, along, 0, job->reach, -weight);
    }
}

static void follow_line(const ray_job *job, size_t line) {
    const chords *cut = job->cut;
    const double *ends = cut->ends + line * cut->capacity;
    double offset = cut->lowest + ((double)line + 0.5) * cut->spacing;
    for (size_t i = 0; i + 1 < cut->counts[line]; i += 2) {
        double start = ends[i], from = start;
        walker at =
            walk_from(job, cut->c * start - cut->s * offset, cut->s * start + cut->c * offset);
        do {
            double to = fmin(start + next_border(&at), ends[i + 1]);
            if (to > from)
                follow_stretch(job, line, tile_of(job, &at), from, to);
            from = to;
        } while (from < ends[i + 1] && cross_border(job, &at));
    }
}

static void add_up_steps(const pair_layout *layout, double *steps) {
    for (size_t tile = 0; tile < layout->across * layout->down; tile++)
        for (size_t bin = 1; bin < layout->bins; bin++)
            steps[tile * layout->bins + bin] += steps[tile * layout->bins + bin - 1];
}

static bool is_near_border(double position, double side, double reach) {
    double inside = position - side * floor(position / side);
    return inside <= reach / 2 || inside >= side - reach / 2;
}

/* One of `points` and `lost` is NULL. */
static isg_status follow(isg_context *context, const pair_layout *layout, const point_set *points,
                         const double *masses, double *moved, double *lost) {
    ray_job job = {layout,
                   chords_new(context, layout->window),
                   tile_width(layout),
                   tile_height(layout),
                   (double)layout->bins * layout->bin_width,
                   moved,
                   lost};
    /* The others' midpoints all stay in their own tile. */
    size_t count = 0, *near = memory_alloc(context, points ? points->count + 1 : 1, sizeof *near);
    for (size_t i = 0; near && points && i < points->count; i++)
        if (is_near_border(points->x[i], job.width, job.reach) ||
            is_near_border(points->y[i], job.height, job.reach))
            near[count++] = i;
    isg_status status = job.cut && near ? ISG_OK : ISG_ERROR_MEMORY;
    for (int ray = 0; ray < RAYS && status == ISG_OK; ray++) {
        chords_cut(job.cut, layout->window, 2 * M_PI * (ray + 0.5) / RAYS);
        for (size_t i = 0; i < count; i++)
            follow_ray(&job, points->x[near[i]], points->y[near[i]], masses[near[i]] / RAYS);
        for (size_t line = 0; lost && line < CHORD_LINES; line++)
            follow_line(&job, line);
        status = context_poll(context);
    }
    memory_free(job.cut);
    memory_free(near);
    add_up_steps(layout, moved);
    if (lost)
        add_up_steps(layout, lost);
    return status;
}

isg_status tiles_follow_points(isg_context *context, const pair_layout *layout,
                               const point_set *points, const double *masses, double *moved) {
    return follow(context, layout, points, masses, moved, NULL);
}

isg_status tiles_follow_window(isg_context *context, const pair_layout *layout, double *moved,
                               double *lost) {
    return follow(context, layout, NULL, NULL, moved, lost);
}
