#include "measure/pair_estimate.h"

#include <math.h>
#include <stdlib.h>

#include "core/memory.h"
#include "measure/overlap.h"
#include "measure/tiles.h"

/* A periodic box is shifted by this share of itself, so that points on a lattice have no midpoints
 * on its edge, where rounding would decide whether they count. */
static const double NUDGE = 1e-6 * M_PI;

typedef struct {
    isg_context *context;
    pair_layout layout;
    size_t kinds;
    point_set sets[2];
    double *partners[2]; /* the weight of each point's pairs at any distance */
    double *tallies;     /* a few rows of bins for each tile */
} estimate_job;

typedef struct {
    double time, weight;
} moment;

static double weight_of(const point_set *set, size_t i) {
    return set->weight ? set->weight[i] : 1;
}

static double wrapped(double position, double period) {
    return fmod(fmod(position, period) + (1 + NUDGE) * period, period);
}

static isg_status gather(estimate_job *job, const timed_points *given, bool weighted, size_t kind) {
    const outline *window = job->layout.window;
    point_set *set = job->sets + kind;
    size_t room = given->places.count, arrays = 3U + !!given->time + weighted;
    if (!(set->x = memory_alloc(job->context, room, arrays * sizeof(double))))
        return ISG_ERROR_MEMORY;
    set->y = set->x + room;
    job->partners[kind] = set->y + room;
    set->time = given->time ? set->x + 3 * room : NULL;
    set->weight = weighted ? set->x + (arrays - 1) * room : NULL;
    for (size_t i = 0; i < room; i++) {
        if (i % 65536 == 0)
            TRY(context_poll(job->context));
        double x = given->places.x[i], y = given->places.y[i];
        if (!job->layout.periodic && !outline_contains(window, x, y))
            continue;
        x -= window->left, y -= window->bottom;
        set->x[set->count] = job->layout.periodic ? wrapped(x, window->right - window->left) : x;
        set->y[set->count] = job->layout.periodic ? wrapped(y, window->top - window->bottom) : y;
        if (set->time)
            set->time[set->count] = given->time[i];
        set->count++;
    }
    return ISG_OK;
}

/* Times such as 0.3 and 0.1 are 0.2 apart only up to rounding. */
static void widen_lags(estimate_job *job) {
    double hair = 0;
    for (size_t kind = 0; kind < job->kinds; kind++)
        for (size_t i = 0; job->sets[kind].time && i < job->sets[kind].count; i++)
            hair = fmax(hair, 1e-14 * fabs(job->sets[kind].time[i]));
    job->layout.least_lag -= hair;
    job->layout.most_lag += hair;
}

static int compare_moments(const void *left, const void *right) {
    const moment *a = left, *b = right;
    return (a->time > b->time) - (a->time < b->time);
}

/* The weight of the moments before a time, or up to it. They hold the weight before each. */
static double weight_before(const moment *moments, size_t count, double time, bool inclusive) {
    size_t low = 0, high = count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (moments[middle].time < time || (inclusive && moments[middle].time == time))
            low = middle + 1;
        else
            high = middle;
    }
    return moments[low].weight;
}

static isg_status find_timely_partners(estimate_job *job, const point_set *own,
                                       const point_set *others, double *partners) {
    size_t count = others->count;
    moment *moments = memory_alloc(job->context, count + 1, sizeof *moments);
    if (!moments)
        return ISG_ERROR_MEMORY;
    for (size_t i = 0; i < count; i++)
        moments[i] = (moment){others->time[i], weight_of(others, i)};
    qsort(moments, count, sizeof *moments, compare_moments);
    double sum = 0, least = job->layout.least_lag, most = job->layout.most_lag;
    for (size_t i = 0; i <= count; i++) {
        double before = sum;
        sum += moments[i].weight;
        moments[i].weight = before;
    }
    for (size_t i = 0; i < own->count; i++) {
        double time = own->time[i];
        partners[i] = weight_before(moments, count, time + most, true) -
                      weight_before(moments, count, time - most, false);
        if (least > 0)
            partners[i] -= weight_before(moments, count, time + least, false) -
                           weight_before(moments, count, time - least, true);
    }
    memory_free(moments);
    return context_poll(job->context);
}

/* Gives `couples` their sum. */
static isg_status find_partners(estimate_job *job, size_t kind, double *couples) {
    const point_set *own = job->sets + kind, *others = job->sets + (job->kinds - 1 - kind);
    double *partners = job->partners[kind], all = 0;
    if (own->time)
        TRY(find_timely_partners(job, own, others, partners));
    for (size_t i = 0; i < others->count; i++)
        all += weight_of(others, i);
    bool with_itself = own == others && !(own->time && job->layout.least_lag > 0);
    *couples = 0;
    for (size_t i = 0; i < own->count; i++) {
        double weight = weight_of(own, i);
        partners[i] = weight * ((own->time ? partners[i] : all) - (with_itself ? weight : 0));
        *couples += partners[i];
    }
    return ISG_OK;
}

/* Each point raises the fitted density around itself, and so lowers the weight of its neighbours:
 * by one point's worth for each term. The constant's is in N(N - 1) already. */
static double share_left_by_fit(const point_set *set, int degree) {
    double count = (double)set->count, squares = 0;
    for (size_t i = 0; set->weight && i < set->count; i++)
        squares += set->weight[i] * set->weight[i];
    return 1 - ((double)gradient_terms(degree) - 1) * squares / (count * count);
}

static double ring_area(const pair_layout *layout, size_t bin) {
    return M_PI * (2 * (double)bin + 1) * layout->bin_width * layout->bin_width;
}

/* The tallies start with the pairs of each tile. */
static isg_status find_influences(estimate_job *job, pair_estimate *found) {
    const pair_layout *layout = &job->layout;
    size_t bins = layout->bins, tiles = layout->across * layout->down, size = tiles * bins;
    double area = layout->window->area, couples = found->couples;
    double *even = job->tallies + size, *lost = even + size, *moved = lost + size;
    double *shares = moved + 2 * size; /* of the couples, by the tiles of their two points */
    tiles_areas(layout, found->areas);
    TRY(tiles_follow_window(job->context, layout, even, lost));
    for (size_t kind = 0; kind < job->kinds; kind++) {
        const point_set *set = job->sets + kind;
        TRY(tiles_follow_points(job->context, layout, set, job->partners[kind],
                                moved + kind * size));
        for (size_t i = 0; i < set->count; i++) {
            size_t tile = tiles_find(layout, set->x[i], set->y[i]);
            shares[tile] += job->partners[kind][i] / (couples * (double)job->kinds);
            found->counts[tile] += kind == 0;
        }
    }
    for (size_t bin = 0; bin < bins && found->random[bin] > 0; bin++) {
        double g = found->pairs[bin] / found->random[bin], room = 0;
        for (size_t tile = 0, i = bin; tile < tiles; tile++, i += bins)
            room += found->areas[tile] - lost[i];
        for (size_t tile = 0, i = bin; tile < tiles; tile++, i += bins) {
            double midpoints = (found->areas[tile] - lost[i] + even[i]) / room;
            double excess = shares[tile] - found->areas[tile] / area;
            double strayed = (moved[i] + moved[size + i]) / (double)job->kinds;
            strayed = 2 * ring_area(layout, bin) / area * (strayed - couples / area * even[i]);
            found->influences[i] =
                (job->tallies[i] - strayed) / found->random[bin] - g * (midpoints + 2 * excess);
        }
    }
    return ISG_OK;
}

static isg_status run_job(estimate_job *job, int degree, pair_estimate *found) {
    const pair_layout *layout = &job->layout;
    size_t bins = layout->bins, tiles = layout->across * layout->down;
    double area = layout->window->area, couples = 0;
    for (size_t bin = 0; bin < bins; bin++)
        found->random[bin] = area * ring_area(layout, bin);
    if (!layout->periodic)
        TRY(overlap_volumes(job->context, layout->window, bins, layout->bin_width, found->random));
    widen_lags(job);
    for (size_t kind = 0; kind < job->kinds; kind++) {
        bool even = degree == 0;
        if (!even && job->sets[kind].count > 0)
            TRY(gradient_weigh(job->context, layout->window, degree, job->sets + kind, &even));
        found->uneven |= !even;
    }
    for (size_t kind = 0; kind < job->kinds && !found->uneven; kind++)
        TRY(find_partners(job, kind, &couples));
    if (couples < 0.5)
        return ISG_OK;
    double left = job->kinds == 1 ? share_left_by_fit(job->sets, degree) : 1;
    if ((found->uneven = left < 0.5))
        return ISG_OK;
    found->couples = couples;
    if (!(job->tallies = memory_alloc(job->context, tiles * (5 * bins + 1), sizeof(double))))
        return ISG_ERROR_MEMORY;
    TRY(pairs_count(job->context, layout, job->sets, job->kinds > 1 ? job->sets + 1 : NULL,
                    job->tallies));
    for (size_t bin = 0; bin < bins; bin++) {
        found->random[bin] *= left * couples / (area * area);
        for (size_t tile = 0; tile < tiles; tile++)
            found->pairs[bin] += job->tallies[tile * bins + bin];
    }
    return found->influences ? find_influences(job, found) : ISG_OK;
}

isg_status pair_estimate_make(isg_context *context, const pair_layout *layout, int degree,
                              const timed_points *a, const timed_points *b, pair_estimate *found) {
    estimate_job job = {.context = context, .layout = *layout, .kinds = b ? 2 : 1};
    isg_status status = gather(&job, a, degree > 0, 0);
    if (status == ISG_OK && b)
        status = gather(&job, b, degree > 0, 1);
    found->points[0] = job.sets[0].count, found->points[1] = job.sets[1].count;
    if (status == ISG_OK)
        status = run_job(&job, degree, found);
    memory_free(job.sets[0].x);
    memory_free(job.sets[1].x);
    memory_free(job.tallies);
    return status;
}
