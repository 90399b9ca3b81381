/* The passes over the frames: their mean, which holds all that is fixed to the camera; the steps
 * between them; and their differences at each lag. */
#include "measure/movie.h"

#include <math.h>

#include "core/memory.h"
#include "theory/vector_width.h"

enum {
    SURVEYED = 128, /* pairs of frames, to see whether they are correlated at all */
    REHEARSED = 32, /* pairs, to learn how well they can be registered */
    DEFAULT_LAG = 128
};

static const double KEPT_BYTES = 32 << 20; /* a movie this small is transformed only once */
static const double DEFAULT_LAG_BYTES = 512 << 20;

typedef struct {
    isg_context *context;
    const movie_request *request;
    movie *result;
    wave *mean, *current, *previous, *kept;
    registration *aligner;
    step *steps;
} movie_job;

static size_t at_most(size_t value, size_t limit) {
    return value < limit ? value : limit;
}

FOR_EACH_VECTOR_WIDTH static void accumulate(const double *values, double share, size_t count, double *sum) {
#pragma omp simd
    for (size_t i = 0; i < count; i++)
        sum[i] += share * values[i];
}

FOR_EACH_VECTOR_WIDTH static void subtract(const wave *a, const wave *b, size_t count, wave *difference) {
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
        if (job->kept || index == 0)
            waves_transform(set, values, set->rings, job->kept ? job->kept + index * set->count : job->current);
        TRY(context_progress(job->context, "averaging frames", share * (double)(index + 1)));
    }
    waves_transform(set, mean, set->rings, job->mean);
    return ISG_OK;
}

/* Makes a frame, less the mean, the current one. */
static isg_status advance(movie_job *job, size_t index, size_t rings) {
    waves *set = job->result->set;
    wave *modes = job->previous;
    job->previous = job->current;
    job->current = modes;
    const wave *whole = job->kept ? job->kept + index * set->count : modes;
    if (!job->kept) {
        const double *values = NULL;
        TRY(job->request->read(job->request->user, index, &values));
        waves_transform(set, values, rings, modes);
    }
subtract(whole, job->mean, set->first[rings], modes);
    return context_poll(job->context);
}

static double gap_before(const movie_job *job, size_t index) {
    return index > 0 ? job->request->times[index] - job->request->times[index - 1] : INFINITY;
}

static isg_status survey(movie_job *job) {
    for (size_t index = 0, pairs = 0; index < job->request->frames && pairs < SURVEYED; index++) {
        TRY(advance(job, index, job->result->set->rings));
        if (gap_before(job, index) > REGISTRATION_USUAL_GAP)
            continue;
        registration_survey(job->aligner, job->previous, job->current, gap_before(job, index));
        pairs++;
    }
    job->result->correlated = registration_is_correlated(job->aligner);
    return ISG_OK;
}

static isg_status rehearse(movie_job *job) {
    for (size_t index = 0, pairs = 0; index < job->request->frames && pairs < REHEARSED; index++) {
        TRY(advance(job, index, job->result->set->rings));
        if (gap_before(job, index) > REGISTRATION_USUAL_GAP)
            continue;
        registration_rehearse(job->aligner, job->previous, job->current, gap_before(job, index));
        pairs++;
    }
    registration_learn(job->aligner);
    return ISG_OK;
}

static isg_status find_path(movie_job *job) {
    size_t frames = job->request->frames;
    registration_start(job->aligner);
    TRY(rehearse(job));
    for (size_t index = 0; index < frames; index++) {
        TRY(advance(job, index, registration_rings(job->aligner)));
 if (index > 0)
            job->steps[index - 1] = registration_step(job->aligner, job->previous, job->current,
                                                      gap_before(job, index));
        TRY(context_progress(job->context, "registering frames",
                             (double)(index + 1) / (double)frames));
    }
    drift *motion = &job->result->motion;
    TRY(drift_from_steps(job->context, job->steps, frames - 1, motion));
    motion->error = hypot(motion->error, registration_disagreement(job->aligner));
    return ISG_OK;
}

static isg_status sum_lags(movie_job *job) {
    const movie_request *request = job->request;
    movie *result = job->result;
    size_t longest = request->longest_lag;
    if (longest == 0) {
        double affordable = DEFAULT_LAG_BYTES / (double)(result->set->count * sizeof(wave));
        longest = at_most((size_t)fmin(fmax(affordable, 8), DEFAULT_LAG), request->frames * 3 / 4);
    }
    TRY(lag_sums_start(result->set, request->frames, request->times,
                       at_most(longest, request->frames - 1), &result->sums));
    for (size_t index = 0; index < request->frames; index++) {
        TRY(advance(job, index, job->result->set->rings));
        lag_sums_add(&result->sums, job->current, result->motion.path[index]);
        TRY(context_progress(job->context, "correlating in time",
                             (double)(index + 1) / (double)request->frames));
    }
    return ISG_OK;
}

static isg_status run(movie_job *job, wave **storage) {
    const movie_request *request = job->request;
    isg_context *context = job->context;
    movie *result = job->result;
    TRY(waves_new(context, request->area, &result->set));
    waves *set = result->set;
    size_t frames = request->frames;
    bool keeps = (double)frames * (double)(set->count * sizeof(wave)) <= KEPT_BYTES;
    if (!(result->mean_frame = memory_alloc(context, set->width * set->height, sizeof(double))) ||
        !(*storage =
              memory_alloc(context, (3 + (keeps ? frames : 0)) * set->count, sizeof(wave))) ||
        !(result->motion.path = memory_alloc(context, frames, sizeof(displacement))) ||
        !(job->steps = memory_alloc(context, frames, sizeof(step))) ||
        !(job->aligner = registration_new(set, frames)))
        return ISG_ERROR_MEMORY;
    job->mean = *storage;
    job->current = job->mean + set->count;
    job->previous = job->current + set->count;
    job->kept = keeps ? job->previous + set->count : NULL;

    TRY(average(job));
    TRY(survey(job));
    if (!result->correlated)
        return ISG_OK;
    TRY(waves_describe_rings(set));
    if (request->register_frames)
        TRY(find_path(job));
    TRY(sum_lags(job));

    lag_setting setting = {set, &result->sums, request->noise, result->motion.path,
                           hypot(result->motion.velocity.x, result->motion.velocity.y)};
    TRY(decay_fit(&setting, request->exposure, request->longest_exposure, &result->decay));
    if (request->register_frames)
        drift_scale(&result->motion, frames, request->times,
                    registration_excess(job->aligner, result->decay.losses));
    return ISG_OK;
}

isg_status movie_measure(isg_context *context, const movie_request *request, movie **made) {
    movie_job job = {.context = context, .request = request};
    if (!(job.result = *made = memory_alloc(context, 1, sizeof(movie))))
        return ISG_ERROR_MEMORY;
    if (request->frames < MOVIE_FEWEST_FRAMES || request->area->area < MOVIE_LEAST_AREA)
        return ISG_OK;
    wave *storage = NULL;
    isg_status status = run(&job, &storage);
    memory_free(storage);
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
    memory_free(result->sums.history);
    memory_free(result);
}
