#include "fit/ratio.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "sim/team.h"

/* A quantity and the bounds that move most with it are its `axes`. A bound is left out if no
 * repeat would reach it, or if it changes under a hundredth of the quantity's variance. */
enum {
    MOST_AXES = 5
};
static const double OUT_OF_REACH = 6, LEAST_CORRELATION = 0.1;

typedef struct {
    size_t parameter, block, column;
    double side, place; /* +1 for a lower bound, -1 for an upper */
    double *white;
} bound;

typedef struct {
    const repeats *all;
    bound *bounds; /* those within reach */
    size_t bound_count, scratch_size;
    double *scratch;
} survey;

/* The products of the axes' whitened gradients, so that chi2 = d' inv(of) d for a shift d. */
typedef struct {
    double of[MOST_AXES][MOST_AXES];
    double scale; /* s^2 */
} metric;

typedef struct {
    const repeats *all;
    size_t axes;
    const bound *bounds[MOST_AXES]; /* from 1 */
    metric *metrics;                /* for each batch, and then the experiment */
    double *shifts;                 /* of each repeat's unbounded fit: `axes` numbers for each */
    double *statistics;
} reduced;

/* The least chi2 with the axes from `first` on at or above `floors`, and axis 0 exactly there,
 * measured from an unbounded best fit at 0. It pins the worst offender in turn, and tries again
 * without any pin that then pulls the wrong way. `shift` gets the place. */
static double least_rise(const metric *m, size_t first, size_t axes, const double *floors,
                         double *shift) {
    for (unsigned barred = 0;;) {
        double left[MOST_AXES][MOST_AXES], pulls[MOST_AXES], rise = 0;
        size_t pins[MOST_AXES], count = 0;
        memset(shift, 0, axes * sizeof *shift);
        for (size_t pin = first == 0 ? 0 : axes;; pin = axes) {
            double rest = m->of[0][0], worst = 0;
            for (size_t a = 1; a < axes && (count > 0 || first > 0); a++) {
                double gap = floors[a] - shift[a], own = m->of[a][a];
                for (size_t k = 0; gap > 0 && k < count; k++)
                    own -= left[k][a] * left[k][a];
                if (gap > 0 && own > 1e-9 * m->of[a][a] && gap * gap > worst * own &&
                    !(barred >> a & 1))
                    pin = a, rest = own, worst = gap * gap / own;
            }
            if (pin == axes)
                break;
            rest = 1 / sqrt(rest);
            pulls[count] = (floors[pin] - shift[pin]) * rest;
            for (size_t a = 0; a < axes; a++) {
                left[count][a] = m->of[pin][a];
                for (size_t k = 0; k < count; k++)
                    left[count][a] -= left[k][pin] * left[k][a];
                left[count][a] *= rest;
                shift[a] += pulls[count] * left[count][a];
            }
            rise += pulls[count] * pulls[count];
            pins[count++] = pin;
        }
        unsigned before = barred;
        for (size_t k = count; k-- > (first == 0) && barred == before;) {
            for (size_t later = k + 1; later < count; later++)
                pulls[k] -= left[k][pins[later]] * pulls[later];
            pulls[k] /= left[k][pins[k]];
            barred |= pulls[k] < 0 ? 1U << pins[k] : 0;
        }
        if (barred == before)
            return rise;
    }
}

/* The rise of chi2 from holding the quantity at the truth. `rooms` are the truth's distances from
 * the bounds, and `fitted` the unbounded fit's from the truth. */
static double held_rise(const metric *m, size_t axes, const double *rooms, const double *fitted,
                        double *shift) {
    if (axes == 1)
        return fitted[0] * fitted[0] / m->of[0][0];
    double floors[MOST_AXES];
    for (size_t a = 0; a < axes; a++)
        floors[a] = -rooms[a] - fitted[a];
    double unheld = least_rise(m, 1, axes, floors, shift);
    return least_rise(m, 0, axes, floors, shift) - unheld;
}

static double threshold_at(const reduced *view, const double *rooms, double level) {
    const repeats *all = view->all;
    double shift[MOST_AXES];
    for (size_t r = 0; r < all->count; r++) {
        const metric *m = view->metrics + r / REPEATS_IN_BATCH;
        double scale = all->scaled ? m->scale * all->chi2[r] : m->scale;
        double rise = held_rise(m, view->axes, rooms, view->shifts + r * view->axes, shift);
        view->statistics[r] = scale > 0 && isfinite(rise) ? rise / scale : INFINITY;
    }
    size_t rank = (size_t)fmin(level * (double)all->count, (double)all->count - 1);
    return gsl_stats_select(view->statistics, 1, all->count, rank) *
           view->metrics[all->batches].scale * (all->scaled ? all->observed_chi2 : 1);
}

static void whiten_bound(const repeats *all, const bound *limit, size_t batch, double *white) {
    const arrow *shape = &all->problem->shape;
    memset(white, 0, shape->widest * sizeof *white);
    white[limit->column] = limit->side;
    arrow_whiten(shape, all->factors + batch * shape->size, limit->block, white);
}

static void choose_bounds(const survey *near, size_t block, const double *white, reduced *view) {
    const arrow *shape = &near->all->problem->shape;
    double strengths[MOST_AXES + 1] = {INFINITY};
    double own = arrow_product(shape, NULL, block, white, block, white);
    for (const bound *each = near->bounds; each < near->bounds + near->bound_count; each++) {
        double strength = fabs(arrow_product(shape, NULL, block, white, each->block, each->white)) /
                          sqrt(own * arrow_product(shape, NULL, each->block, each->white,
                                                   each->block, each->white));
        if (!(strength > LEAST_CORRELATION) ||
            (view->axes == MOST_AXES && strength < strengths[MOST_AXES - 1]))
            continue;
        size_t at = view->axes < MOST_AXES ? view->axes++ : MOST_AXES - 1;
        for (; strengths[at - 1] < strength; at--)
            strengths[at] = strengths[at - 1], view->bounds[at] = view->bounds[at - 1];
        strengths[at] = strength, view->bounds[at] = each;
    }
}

static void reduce_batch(reduced *view, quantity of, size_t batch, double *white) {
    const repeats *all = view->all;
    const arrow *shape = &all->problem->shape;
    metric *m = view->metrics + batch;
    size_t blocks[MOST_AXES] = {of.block};
    memcpy(white, of.gradient, arrow_width(shape, of.block) * sizeof *white);
    arrow_whiten(shape, all->factors + batch * shape->size, of.block, white);
    for (size_t a = 0; a < view->axes; a++) {
        double *own = white + a * shape->widest, sums[REPEATS_IN_BATCH] = {0};
        if (view->bounds[a]) { /* the first axis is the quantity itself */
            blocks[a] = view->bounds[a]->block;
            whiten_bound(all, view->bounds[a], batch, own);
        }
        for (size_t b = 0; b <= a; b++)
            m->of[a][b] = m->of[b][a] =
                arrow_product(shape, NULL, blocks[a], own, blocks[b], white + b * shape->widest);
        for (size_t j = 0; batch < all->batches && j < arrow_width(shape, blocks[a]); j++) {
            size_t row = batch * shape->parameters + arrow_parameter(shape, blocks[a], j);
#pragma omp simd
            for (size_t r = 0; r < REPEATS_IN_BATCH; r++)
                sums[r] += own[j] * all->moves[row * REPEATS_IN_BATCH + r];
        }
        for (size_t r = 0; batch < all->batches && r < REPEATS_IN_BATCH; r++)
            view->shifts[(batch * REPEATS_IN_BATCH + r) * view->axes + a] = sums[r];
    }
    const double *covariance = all->covariances + batch * shape->size;
    m->scale = arrow_product(shape, covariance, of.block, white, of.block, white) / m->of[0][0];
}

/* Whether the quantity changes along a direction that only the ridge holds, or that has no effect.
 * Along the first, the noise moves nothing, so that s^2 is all but 0. */
static bool is_undetermined(const reduced *view, quantity of) {
    const arrow *shape = &view->all->problem->shape;
    for (size_t j = 0; j < arrow_width(shape, of.block); j++)
        if (of.gradient[j] != 0 && view->all->diagonal[arrow_parameter(shape, of.block, j)] == 0)
            return true;
    return view->metrics[view->all->batches].scale < 1e-3;
}

static reduced reduce(const survey *near, quantity of, size_t member) {
    const repeats *all = near->all;
    double *white = near->scratch + member * near->scratch_size;
    reduced view = {all, 1, .shifts = white + MOST_AXES * all->problem->shape.widest};
    view.statistics = view.shifts + MOST_AXES * all->count;
    view.metrics = (metric *)(view.statistics + all->count);
    reduce_batch(&view, of, all->batches, white);
    choose_bounds(near, of.block, white, &view);
    for (size_t batch = 0; batch <= all->batches; batch++)
        reduce_batch(&view, of, batch, white);
    return view;
}

/* Free near->bounds whatever the status. */
static isg_status survey_bounds(const repeats *all, size_t members, survey *near) {
    const joint *problem = all->problem;
    const arrow *shape = &problem->shape;
    size_t p = shape->parameters, width = shape->widest;
    *near = (survey){all, .scratch_size = MOST_AXES * (width + all->count) + all->count +
                                          (all->batches + 1) * sizeof(metric) / sizeof(double)};
    near->bounds = memory_alloc(all->context, 1,
                                p * sizeof(bound) + (p * width + members * near->scratch_size) * 8);
    if (!near->bounds)
        return ISG_ERROR_MEMORY;
    double *whites = (double *)(near->bounds + p);
    near->scratch = whites + p * width;
    for (size_t j = 0; j < p; j++) {
        bool lower = all->x[j] - problem->lower[j] < problem->upper[j] - all->x[j];
        bound *each = near->bounds + near->bound_count;
        *each = (bound){j, .side = lower ? 1 : -1, lower ? problem->lower[j] : problem->upper[j],
                        whites + j * width};
        if (isinf(each->place))
            continue;
        each->block = arrow_locate(shape, j, &each->column);
        whiten_bound(all, each, all->batches, each->white);
        double variance = arrow_product(shape, all->covariances + all->batches * shape->size,
                                        each->block, each->white, each->block, each->white);
        variance *= all->scaled ? all->observed_chi2 / all->expected_chi2 : 1;
        near->bound_count += fabs(all->x[j] - each->place) < OUT_OF_REACH * sqrt(variance);
    }
    return ISG_OK;
}

static void find_rooms(const reduced *view, const double *truth, double *rooms) {
    rooms[0] = 0;
    for (size_t a = 1; a < view->axes; a++)
        rooms[a] = fabs(truth[view->bounds[a]->parameter] - view->bounds[a]->place);
}

isg_status ratio_threshold(const repeats *all, quantity of, const double *truth, double level,
                           double *rise) {
    survey near;
    TRY(survey_bounds(all, 1, &near));
    reduced view = reduce(&near, of, 0);
    double rooms[MOST_AXES];
    find_rooms(&view, truth, rooms);
    *rise = is_undetermined(&view, of) ? INFINITY : threshold_at(&view, rooms, level);
    memory_free(near.bounds);
    return ISG_OK;
}

/* Where the experiment's own chi2 has risen by `threshold`. `rooms` get those of the fit there. */
static double find_edge(const reduced *view, double side, double threshold, double *rooms) {
    const repeats *all = view->all;
    const metric *m = view->metrics + all->batches;
    double best[MOST_AXES], fitted[MOST_AXES] = {0}, shift[MOST_AXES];
    find_rooms(view, all->x, best);
    for (size_t a = 1; a < view->axes; a++) {
        double pull = view->bounds[a]->side * all->gradient[view->bounds[a]->parameter];
        for (size_t b = 0; best[a] == 0 && pull > 0 && b < view->axes; b++)
            fitted[b] -= m->of[b][a] * pull;
    }
    double centre = fitted[0], inner = 0, outer = 3 * sqrt(threshold * m->of[0][0]);
    for (int halving = 0; halving < 24; halving++) {
        double reach = (inner + outer) / 2;
        fitted[0] = centre - side * reach;
        bool within = held_rise(m, view->axes, best, fitted, shift) < threshold;
        for (size_t a = 1; a < view->axes; a++) {
            rooms[a] = best[a] + fitted[a] + shift[a];
            within = within && rooms[a] > -1e-6 * sqrt(m->of[a][a]);
        }
        *(within ? &inner : &outer) = reach;
    }
    return inner;
}

static void find_interval(const survey *near, quantity of, double level, size_t member,
                          double *reaches) {
    reduced view = reduce(near, of, member);
    double variance = view.metrics[near->all->batches].of[0][0], rooms[MOST_AXES];
    bool undetermined = is_undetermined(&view, of) || isnan(variance);
    reaches[0] = reaches[1] = undetermined ? INFINITY : 0;
    if (undetermined || variance == 0)
        return;
    find_rooms(&view, near->all->x, rooms);
    double threshold = threshold_at(&view, rooms, level);
    for (int side = 0; side < 2; side++) {
        reaches[side] = sqrt(threshold * variance);
        if (view.axes > 1 && isfinite(threshold)) {
            find_edge(&view, 2 * side - 1, threshold, rooms);
            reaches[side] =
                find_edge(&view, 2 * side - 1, threshold_at(&view, rooms, level), rooms);
        }
    }
}

typedef struct {
    survey near;
    thread_team team;
    const quantity *of;
    size_t count, tasks;
    double level, *reaches;
} interval_job;

static void find_intervals(void *data, size_t task, size_t member) {
    interval_job *job = data;
    for (size_t i = task; i < job->count && !team_cancelled(&job->team, member); i += job->tasks)
        find_interval(&job->near, job->of[i], job->level, member, job->reaches + 2 * i);
}

isg_status ratio_intervals(const repeats *all, const quantity *of, size_t count, double level,
                           double *reaches) {
    interval_job job = {.of = of, .count = count, .level = level, .reaches = reaches};
    job.tasks = count < TEAM_MAX_TASKS ? count : TEAM_MAX_TASKS;
    team_start(&job.team, all->context, count > 4 ? team_threads(0) : 1);
    isg_status status = survey_bounds(all, job.team.size, &job.near);
    if (status == ISG_OK && count > 0)
        status = team_run(&job.team, job.tasks, find_intervals, &job);
    team_stop(&job.team);
    memory_free(job.near.bounds);
    return status;
}

double ratio_drift(const repeats *all, quantity of, double *drift) {
    const arrow *shape = &all->problem->shape;
    size_t width = arrow_width(shape, of.block);
    double variance = 0;
    memset(drift, 0, shape->parameters * sizeof *drift);
    for (size_t j = 0; j < width; j++)
        drift[arrow_parameter(shape, of.block, j)] = of.gradient[j];
    arrow_solve(shape, all->factors + all->batches * shape->size, drift);
    for (size_t j = 0; j < width; j++)
        variance += of.gradient[j] * drift[arrow_parameter(shape, of.block, j)];
    for (size_t j = 0; j < shape->parameters && variance > 0; j++)
        drift[j] /= variance;
    return sqrt(variance);
}
