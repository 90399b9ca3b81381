/* There are two passes over the frames. The first finds their mean, which holds all that is fixed
 * to the camera. The second registers them and sums their differences, a batch at a time. Between
 * the two, the first frames show whether there is anything to measure, and how to register it. */
#include "measure/movie.h"

#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "theory/vector_width.h"

enum {
    SURVEYED = 128,   /* pairs of frames, to see whether they are correlated at all */
    REHEARSED = 32,   /* pairs, to learn how well they can be registered */
    REMEMBERED = 256, /* frames, whose steps smooth the path of a batch */
    DEFAULT_LAG = 128
};

static const double KEPT_BYTES = 32 << 20; /* a movie this small is transformed only once */
static const double DEFAULT_LAG_BYTES = 512 << 20;

typedef struct {
    isg_context *context;
    const movie_request *request;
    movie *result;
    wave *mean, *whole; /* one block: the mean, two spares, and the last frame or all of them */
    bool keeps;
    const wave *current, *previous;
    registration *aligner;
    step *steps;
} movie_job;

static size_t at_most(size_t value, size_t limit) {
    return value < limit ? value : limit;
}

FOR_EACH_VECTOR_WIDTH static void accumulate(const double *values, double share, size_t count,
                                             double *sum) {
#pragma omp simd
    for (size_t i = 0; i < count; i++)
        sum[i] += share * values[i];
}

FOR_EACH_VECTOR_WIDTH static void subtract(const wave *a, const wave *b, size_t count,
                                           wave *difference) {
    const float *first = (const float *)a, *second = (const float *)b;
#pragma omp simd
    for (size_t i = 0; i < 2 * count; i++)
        ((float *)difference)[i] = first[i] - second[i];
}

static isg_status average(movie_job *job) {
    const movie_request *request = job->request;
    waves *set = job->result->set;
    double *mean = job->result->mean_frame, share = 1 / (double)request->frames;
    for (size_t index = 0; index < request->frames; index++) {
        const double *values = NULL;
        TRY(request->read(request->user, index, &values));
        accumulate(values, share, set->width * set->height, mean);
        if (job->keeps || index == 0)
            waves_transform(set, values, job->whole + index * set->count);
        TRY(context_progress(job->context, "averaging frames", share * (double)(index + 1)));
    }
    waves_transform(set, mean, job->mean);
    return ISG_OK;
}

/* Puts a frame, less the mean, in a place, which becomes the current one. */
static isg_status advance(movie_job *job, size_t index, wave *modes) {
    waves *set = job->result->set;
    job->previous = job->current;
    job->current = modes;
    if (!job->keeps) {
        const double *values = NULL;
        TRY(job->request->read(job->request->user, index, &values));
        waves_transform(set, values, job->whole);
    }
    subtract(job->whole + (job->keeps ? index * set->count : 0), job->mean, set->count, modes);
    return context_poll(job->context);
}

static wave *spare_for(const movie_job *job, size_t index) {
    return job->mean + (1 + index % 2) * job->result->set->count;
}

static double gap_before(const movie_job *job, size_t index) {
    return index > 0 ? job->request->times[index] - job->request->times[index - 1] : INFINITY;
}

static isg_status survey(movie_job *job) {
    for (size_t index = 0, pairs = 0; index < job->request->frames && pairs < SURVEYED; index++) {
        TRY(advance(job, index, spare_for(job, index)));
        if (gap_before(job, index) > REGISTRATION_USUAL_GAP)
            continue;
        registration_survey(job->aligner, job->previous, job->current, gap_before(job, index));
        pairs++;
    }
    job->result->correlated = registration_is_correlated(job->aligner);
    return ISG_OK;
}

static isg_status rehearse(movie_job *job) {
    registration_start(job->aligner);
    for (size_t index = 0, pairs = 0; index < job->request->frames && pairs < REHEARSED; index++) {
        TRY(advance(job, index, spare_for(job, index)));
        if (gap_before(job, index) > REGISTRATION_USUAL_GAP)
            continue;
        registration_rehearse(job->aligner, job->previous, job->current, gap_before(job, index));
        pairs++;
    }
    registration_learn(job->aligner);
    return ISG_OK;
}

static size_t longest_lag(const movie_request *request, const waves *set) {
    double affordable = DEFAULT_LAG_BYTES / (double)(set->count * sizeof(wave)) - LAG_BATCH;
    size_t usual =
        at_most((size_t)fmin(fmax(affordable, 16), DEFAULT_LAG), request->frames * 3 / 4);
    return at_most(request->longest_lag > 0 ? request->longest_lag : usual, request->frames - 1);
}

/* The path of the batch's frames, from their steps and from the recent ones. */
static isg_status extend_path(movie_job *job, size_t start, size_t end) {
    size_t first = end > REMEMBERED ? end - REMEMBERED : 0;
    displacement recent[REMEMBERED] = {{0}}, *path = job->result->used_path;
    drift motion = {.path = recent};
    TRY(drift_from_steps(job->context, job->steps + first, end - first - 1, &motion));
    size_t *scenes = job->result->scenes;
    for (size_t n = 0; n < at_most(motion.jumps, DRIFT_LISTED_JUMPS); n++)
        if (first + motion.jump_to[n] >= start)
            scenes[first + motion.jump_to[n]] = 1;
    for (size_t i = start > 0 ? start : 1; i < end; i++) {
        scenes[i] += scenes[i - 1];
        displacement here = recent[i - first], before = recent[i - first - 1];
        path[i] =
            (displacement){path[i - 1].x + here.x - before.x, path[i - 1].y + here.y - before.y};
    }
    return ISG_OK;
}

/* An exposure e hides a share e/3 of the sample's own random walk from each step, but not from
 * their sum. */
static step step_to(movie_job *job, size_t index) {
    step found =
        registration_step(job->aligner, job->previous, job->current, gap_before(job, index));
    found.variance /= 1 - fmin(job->request->exposure / found.gap, 1) / 3;
    return found;
}

static isg_status add_batch(movie_job *job, size_t start, size_t end) {
    const movie_request *request = job->request;
    lag_sums *sums = &job->result->sums;
    for (size_t index = start; index < end; index++) {
        TRY(advance(job, index, lag_sums_place(sums, index)));
        if (request->register_frames && index > 0)
            job->steps[index - 1] = step_to(job, index);
        TRY(context_progress(job->context, "correlating in time",
                             (double)(index + 1) / (double)request->frames));
    }
    if (request->register_frames)
        TRY(extend_path(job, start, end));
    /* The next step needs this frame as it was. */
    job->current = memcpy(spare_for(job, 0), job->current, job->result->set->count * sizeof(wave));
    return lag_sums_add(sums, end, job->result->used_path);
}

static isg_status correlate(movie_job *job) {
    const movie_request *request = job->request;
    movie *result = job->result;
    size_t frames = request->frames;
    drift *motion = &result->motion;
    TRY(waves_describe_rings(result->set));
    if (request->register_frames)
        TRY(rehearse(job));
    TRY(lag_sums_start(result->set, frames, request->times, result->scenes,
                       longest_lag(request, result->set), &result->sums));
    for (size_t start = 0; start < frames; start += LAG_BATCH)
        TRY(add_batch(job, start, at_most(start + LAG_BATCH, frames)));
    if (request->register_frames)
        TRY(drift_from_steps(job->context, job->steps, frames - 1, motion));
    lag_setting setting = {result->set, &result->sums, request->noise, result->used_path,
                           hypot(motion->velocity.x, motion->velocity.y)};
    TRY(decay_fit(&setting, request->exposure, request->longest_exposure, &result->decay));
    motion->error = hypot(motion->error, registration_disagreement(job->aligner));
    if (request->register_frames)
        drift_scale(motion, frames, request->times,
                    registration_excess(job->aligner, result->decay.losses));
    return ISG_OK;
}

static isg_status run(movie_job *job) {
    const movie_request *request = job->request;
    isg_context *context = job->context;
    movie *result = job->result;
    TRY(waves_new(context, request->area, &result->set));
    waves *set = result->set;
    size_t frames = request->frames;
    job->keeps = (double)frames * (double)(set->count * sizeof(wave)) <= KEPT_BYTES;
    if (!(result->mean_frame = memory_alloc(context, set->width * set->height, sizeof(double))) ||
        !(job->mean =
              memory_alloc(context, (3 + (job->keeps ? frames : 1)) * set->count, sizeof(wave))) ||
        !(result->motion.path = memory_alloc(context, 2 * frames, sizeof(displacement))) ||
        !(result->scenes = memory_alloc(context, frames, sizeof(size_t))) ||
        !(job->steps = memory_alloc(context, frames, sizeof(step))) ||
        !(job->aligner = registration_new(set, frames)))
        return ISG_ERROR_MEMORY;

    job->whole = job->mean + 3 * set->count;
    result->used_path = result->motion.path + frames;
    TRY(average(job));
    TRY(survey(job));
    return result->correlated ? correlate(job) : ISG_OK;
}

isg_status movie_measure(isg_context *context, const movie_request *request, movie **made) {
    movie_job job = {.context = context, .request = request};
    if (!(job.result = *made = memory_alloc(context, 1, sizeof(movie))))
        return ISG_ERROR_MEMORY;
    if (request->frames < MOVIE_FEWEST_FRAMES || request->area->area < MOVIE_LEAST_AREA ||
        at_most(request->area->width, request->area->height) < MOVIE_LEAST_SIDE)
        return ISG_OK;

    isg_status status = run(&job);
    memory_free(job.mean);
    memory_free(job.steps);
    memory_free(job.aligner);
    return status;
}

void movie_free(movie *result) {
    if (!result)
        return;
    waves_free(result->set);
    memory_free(result->mean_frame);
    memory_free(result->motion.path);
    memory_free(result->scenes);
    memory_free(result->sums.history);
    memory_free(result);
}
