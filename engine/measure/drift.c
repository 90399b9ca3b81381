#include "measure/drift.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "core/fftw_lock.h"
#include "core/memory.h"
#include "measure/excess.h"

/* In standard deviations. Noise makes such a jump in one step of 10^6. */
static const double JUMP = 5.3;
static const double MEDIAN_OF_RAYLEIGH = 1.1774; /* sqrt(2 ln 2) */

typedef struct {
    const step *steps;
    size_t count;
    double *x, *y, *work;
    bool *jumped;
} track;

static displacement residual(const step *one, displacement velocity) {
    return (displacement){one->by.x - velocity.x * one->gap, one->by.y - velocity.y * one->gap};
}

static double in_errors(const step *one, displacement velocity) {
    displacement off = residual(one, velocity);
    return hypot(off.x, off.y) / sqrt(one->variance);
}

static void find_jumps(track *all) {
    for (size_t i = 0; i < all->count; i++) {
        all->x[i] = all->steps[i].by.x / all->steps[i].gap;
        all->y[i] = all->steps[i].by.y / all->steps[i].gap;
    }
    displacement usual = {gsl_stats_median(all->x, 1, all->count),
                          gsl_stats_median(all->y, 1, all->count)};
    for (size_t i = 0; i < all->count; i++)
        all->work[i] = in_errors(all->steps + i, usual);
    double scatter = fmax(1, gsl_stats_median(all->work, 1, all->count) / MEDIAN_OF_RAYLEIGH);
    for (size_t i = 0; i < all->count; i++)
        all->jumped[i] = in_errors(all->steps + i, usual) > JUMP * scatter;
}

static bool is_usual(const track *all, size_t i) {
    return !all->jumped[i] && all->steps[i].gap <= REGISTRATION_USUAL_GAP;
}

/* Steps have equal weights: their own variances are too noisy to weigh by. Gives their mean. */
static double fit_velocity(const track *all, drift *motion) {
    double time = 0, variance = 0, used = 0;
    displacement sum = {0, 0};
    for (size_t i = 0; i < all->count; i++)
        if (is_usual(all, i)) {
            const step *one = all->steps + i;
            sum = (displacement){sum.x + one->by.x, sum.y + one->by.y};
            time += one->gap;
            variance += one->variance;
            used++;
        }
    motion->velocity = used > 0 ? (displacement){sum.x / time, sum.y / time} : sum;
    motion->error = used > 0 ? sqrt(variance) / time : INFINITY;
    return variance / used;
}

/* Wiener's filter, an octave of frequency at a time, on the cosine transforms of the steps. An
 * octave is kept only if its power is significantly more than the noise. */
static void shrink(track *all, double variance) {
    double scale = 2 * (double)all->count;
    all->x[0] = all->y[0] = 0;
    for (size_t start = 1, end; start < all->count; start = end) {
        end = start == 1 ? 4 : 2 * start;
        end = 3 * end > 2 * all->count ? all->count : end;
        double power = 0, degrees = 2 * (double)(end - start);
        for (size_t i = start; i < end; i++) {
            /* A frame's shot noise enters two steps with opposite signs, which favours quick
             * changes. */
            double noise = variance * fmax(1, 1 - cos(M_PI * (double)i / (double)all->count));
            power += (all->x[i] * all->x[i] + all->y[i] * all->y[i]) / (scale * degrees * noise);
        }
        double kept = is_excessive(power * degrees, degrees) ? (1 - 1 / power) / scale : 0;
        for (size_t i = start; i < end; i++) {
            all->x[i] *= kept;
            all->y[i] *= kept;
        }
    }
}

static isg_status cosine_transform(isg_context *context, track *all, fftw_r2r_kind kind) {
    int count = (int)all->count;
    planner_lock();
    fftw_plan plan = fftw_plan_many_r2r(1, &count, 2, all->x, NULL, 1, count, all->x, NULL, 1,
                                        count, &kind, FFTW_ESTIMATE);
    if (plan) {
        fftw_execute(plan);
        fftw_destroy_plan(plan);
    }
    planner_unlock();
    return plan ? ISG_OK : FAIL(context, ISG_ERROR_MEMORY, "FFTW could not plan a transform");
}

static void trace_path(const track *all, drift *motion) {
    displacement astray = {0, 0}, centre = {0, 0};
    double squares = 0, frames = (double)all->count + 1;
    for (size_t i = 0; i < all->count; i++) {
        const step *one = all->steps + i;
        displacement by = {motion->velocity.x * one->gap + all->x[i],
                           motion->velocity.y * one->gap + all->y[i]};
        if (all->jumped[i]) {
            by = one->by;
            if (motion->jumps++ < DRIFT_LISTED_JUMPS)
                motion->jump_to[motion->jumps - 1] = i + 1;
        }
        motion->path[i + 1] = (displacement){motion->path[i].x + by.x, motion->path[i].y + by.y};
        astray = (displacement){astray.x + all->x[i], astray.y + all->y[i]};
        centre = (displacement){centre.x + astray.x / frames, centre.y + astray.y / frames};
        squares += (astray.x * astray.x + astray.y * astray.y) / frames;
    }
    motion->wander = sqrt(fmax(squares - centre.x * centre.x - centre.y * centre.y, 0));
}

static isg_status smooth(isg_context *context, track *all, drift *motion) {
    find_jumps(all);
    double variance = fit_velocity(all, motion);
    for (size_t i = 0; i < all->count; i++) {
        displacement off = residual(all->steps + i, motion->velocity);
        all->x[i] = is_usual(all, i) ? off.x : 0;
        all->y[i] = is_usual(all, i) ? off.y : 0;
    }
    TRY(cosine_transform(context, all, FFTW_REDFT10));
    shrink(all, variance);
    TRY(cosine_transform(context, all, FFTW_REDFT01));
    trace_path(all, motion);
    return ISG_OK;
}

isg_status drift_from_steps(isg_context *context, const step *steps, size_t count, drift *motion) {
    double *storage = memory_alloc(context, 4 * count, sizeof(double));
    if (!storage)
        return ISG_ERROR_MEMORY;
    track all = {
        steps, count, storage, storage + count, storage + 2 * count, (bool *)(storage + 3 * count)};
    isg_status status = smooth(context, &all, motion);
    memory_free(storage);
    return status;
}

void drift_scale(drift *motion, size_t frames, const double *times, double excess) {
    displacement was = motion->velocity;
    motion->velocity = (displacement){was.x / excess, was.y / excess};
    motion->error /= excess;
    for (size_t i = 0; i < frames; i++) {
        motion->path[i].x += (motion->velocity.x - was.x) * (times[i] - times[0]);
        motion->path[i].y += (motion->velocity.y - was.y) * (times[i] - times[0]);
    }
}
