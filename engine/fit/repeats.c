#include "fit/repeats.h"

#include <gsl/gsl_cdf.h>
#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "fit/linear.h"
#include "sim/team.h"

/* Normal numbers are looked up among this many quantiles, which is ten times as fast as computing
 * them. They end at 3.7 deviations, and every statistic mixes several. */
enum {
    QUANTILE_BITS = 12,
    QUANTILES = 1 << QUANTILE_BITS
};

typedef struct {
    repeats *all;
    const repeats_request *request;
    size_t columns; /* the most in any set's factor */
    size_t scratch_size;
    double *scratch, *quantiles;
} simulation;

static void tabulate_normals(double *quantiles) {
    for (size_t i = 0; i < QUANTILES / 2; i++) {
        quantiles[i] = gsl_cdf_ugaussian_Pinv(((double)i + 0.5) / QUANTILES);
        quantiles[QUANTILES - 1 - i] = -quantiles[i];
    }
}

/* One batch's work. Matrices with a row for each column of a factor are named `by_column`. */
typedef struct {
    const simulation *run;
    const joint *problem;
    size_t batch;
    double *factor, *covariance;
    double *ratios; /* of the batch's weights to the experiment's */
    double *rows, *noise, *normals, *redrawn, *by_column, *paired;
} batch_job;

static bool is_experiment(const batch_job *job) {
    return job->batch == job->run->all->batches;
}

/* A stream for each batch, noise and purpose, so that nothing depends on the order of the work. */
static void draw(const batch_job *job, const noise *set, uint64_t purpose, size_t count) {
    uint64_t source = job->problem->paired && set->replicated ? 0 : set->stream + 1;
    random_stream random;
    random_seed(&random, job->run->request->seed, (source << 24 | job->batch) << 1 | purpose);
    for (size_t i = 0; i < count;) {
        uint64_t bits = random_bits(&random);
        for (int left = 64 / QUANTILE_BITS; left > 0 && i < count; left--, bits >>= QUANTILE_BITS)
            job->normals[i++] = job->run->quantiles[bits % QUANTILES];
    }
}

/* The noise's factor as this batch would estimate it. Gives its number of columns. */
static size_t redraw_factor(const batch_job *job, const noise *set, const double **factor) {
    *factor = set->factor;
    if (is_experiment(job) || !noise_is_uncertain(set))
        return set->columns;
    size_t degrees = set->columns - 1;
    draw(job, set, 0, set->columns * degrees);
    linear_multiply(set->count, set->columns, degrees, 1 / sqrt((double)degrees), set->factor,
                    false, job->normals, job->redrawn);
    *factor = job->redrawn;
    return degrees;
}

static void weigh_rows(const batch_job *job, const joint_set *set) {
    size_t width = arrow_width(&job->problem->shape, set->block);
    for (size_t i = 0; i < set->noise->count; i++)
        for (size_t j = 0; j < width; j++)
            job->rows[i * width + j] = job->ratios[set->row + i] * set->jacobian[i * width + j];
}

static void factor_curvature(const batch_job *job) {
    const joint *problem = job->problem;
    memset(job->factor, 0, problem->shape.size * sizeof *job->factor);
    for (const joint_set *set = problem->sets; set < problem->sets + problem->set_count; set++) {
        const double *factor = NULL;
        size_t columns = redraw_factor(job, set->noise, &factor);
        noise_weight_ratios(set->noise, factor, columns, job->ratios + set->row, job->noise);
        weigh_rows(job, set);
        arrow_add_rows(&problem->shape, set->block, job->rows, set->noise->count, true,
                       job->factor);
    }
    for (size_t j = 0, column = 0; is_experiment(job) && j < problem->shape.parameters; j++) {
        size_t block = arrow_locate(&problem->shape, j, &column);
        job->run->all->diagonal[j] = arrow_diagonal(&problem->shape, job->factor, block, column);
    }
    arrow_factor(&problem->shape, JOINT_RIDGE, job->run->request->held, job->factor);
}

/* `rows` holds how y answers to the set's weighted noise. */
static void add_covariance(const batch_job *job, const joint_set *set) {
    const arrow *shape = &job->problem->shape;
    size_t width = arrow_width(shape, set->block);
    if (!set->noise->factor) {
        arrow_add_rows(shape, set->block, job->rows, set->noise->count, true, job->covariance);
        return;
    }
    const double *factor = NULL;
    size_t columns = redraw_factor(job, set->noise, &factor);
    linear_multiply(columns, set->noise->count, width, 1, factor, true, job->rows, job->by_column);
    if (!(job->problem->paired && set->noise->replicated)) {
        arrow_add_rows(shape, set->block, job->by_column, columns, true, job->covariance);
        return;
    }
    for (size_t c = 0; c < columns; c++)
        for (size_t j = 0; j < width; j++)
            job->paired[c * shape->parameters + arrow_parameter(shape, set->block, j)] +=
                job->by_column[c * width + j];
}

static void add_paired_covariance(const batch_job *job) {
    const arrow *shape = &job->problem->shape;
    for (size_t block = 0; block < shape->blocks; block++)
        for (size_t c = 0; c < job->run->columns; c++) {
            for (size_t j = 0; j < arrow_width(shape, block); j++)
                job->rows[j] =
                    job->paired[c * shape->parameters + arrow_parameter(shape, block, j)];
            arrow_add_rows(shape, block, job->rows, 1, block == 0, job->covariance);
        }
}

static void add_noise(const batch_job *job, const joint_set *set, double *moves, double *chi2) {
    const noise *own = set->noise;
    size_t width = arrow_width(&job->problem->shape, set->block);
    const double *misfit = job->run->request->misfit;
    double *drawn = own->factor ? job->noise : job->normals;
    draw(job, own, 1, (own->factor ? own->columns : own->count) * REPEATS_IN_BATCH);
    if (own->factor)
        linear_multiply(own->count, own->columns, REPEATS_IN_BATCH, 1, own->factor, false,
                        job->normals, job->noise);
    for (size_t i = 0; i < own->count; i++)
        for (size_t r = 0; r < REPEATS_IN_BATCH; r++) {
            drawn[i * REPEATS_IN_BATCH + r] += misfit ? misfit[set->row + i] : 0;
            double residual = job->ratios[set->row + i] * drawn[i * REPEATS_IN_BATCH + r];
            chi2[r] += residual * residual;
        }
    linear_multiply(width, own->count, REPEATS_IN_BATCH, 1, job->rows, true, drawn, job->by_column);
    for (size_t j = 0; j < width; j++) {
        double *move =
            moves + arrow_parameter(&job->problem->shape, set->block, j) * REPEATS_IN_BATCH;
        for (size_t r = 0; r < REPEATS_IN_BATCH; r++)
            move[r] += job->by_column[j * REPEATS_IN_BATCH + r];
    }
}

/* With NULL for `pool`, only counts. */
static size_t share_out(batch_job *job, double *pool) {
    const joint *problem = job->problem;
    size_t n = problem->longest, width = problem->shape.widest, columns = job->run->columns;
    size_t across = columns > REPEATS_IN_BATCH ? columns : REPEATS_IN_BATCH;
    size_t redrawn = columns < NOISE_PLENTY ? columns : NOISE_PLENTY;
    const struct {
        double **part;
        size_t size;
    } parts[] = {{&job->ratios, problem->points},
                 {&job->rows, n * width},
                 {&job->noise, n * REPEATS_IN_BATCH},
                 {&job->normals, (n + columns) * REPEATS_IN_BATCH + redrawn * redrawn},
                 {&job->redrawn, n * redrawn},
                 {&job->by_column, across * width},
                 {&job->paired, problem->paired ? columns * problem->shape.parameters : 0}};
    size_t used = 0;
    for (size_t i = 0; i < LENGTH(parts); used += parts[i++].size)
        *parts[i].part = pool ? pool + used : NULL;
    return used;
}

static void run_batch(const simulation *run, size_t batch, size_t member) {
    repeats *all = run->all;
    const joint *problem = all->problem;
    const arrow *shape = &problem->shape;
    batch_job job = {run, problem, batch, .factor = all->factors + batch * shape->size,
                     .covariance = all->covariances + batch * shape->size};
    share_out(&job, run->scratch + member * run->scratch_size);
    double *moves = all->moves + batch * shape->parameters * REPEATS_IN_BATCH;
    double *chi2 = all->chi2 + batch * REPEATS_IN_BATCH;
    factor_curvature(&job);
    memset(job.paired, 0,
           (problem->paired ? run->columns * shape->parameters : 0) * sizeof(double));
    for (const joint_set *set = problem->sets; set < problem->sets + problem->set_count; set++) {
        size_t width = arrow_width(shape, set->block);
        weigh_rows(&job, set);
        for (size_t i = 0; i < set->noise->count; i++) {
            arrow_whiten(shape, job.factor, set->block, job.rows + i * width);
            for (size_t j = 0; j < width; j++)
                job.rows[i * width + j] *= job.ratios[set->row + i];
        }
        if (!is_experiment(&job))
            add_noise(&job, set, moves, chi2);
        if (!run->request->chi2_only)
            add_covariance(&job, set);
    }
    if (problem->paired && !run->request->chi2_only)
        add_paired_covariance(&job);
    for (size_t i = 0; !is_experiment(&job) && i < shape->parameters * REPEATS_IN_BATCH; i++)
        chi2[i % REPEATS_IN_BATCH] -= moves[i] * moves[i];
}

typedef struct {
    const simulation *run;
    thread_team *team;
    size_t tasks;
} shared_work;

static void run_batches(void *data, size_t task, size_t member) {
    const shared_work *work = data;
    for (size_t batch = task; batch <= work->run->all->batches; batch += work->tasks)
        if (!team_cancelled(work->team, member))
            run_batch(work->run, batch, member);
}

isg_status repeats_simulate(const joint *problem, const repeats_request *request, repeats *made) {
    isg_context *context = problem->context;
    size_t p = problem->shape.parameters, count = request->batches * REPEATS_IN_BATCH;
    size_t matrices = (request->batches + 1) * problem->shape.size;
    *made = (repeats){context, problem, request->batches, count, .observed_chi2 = problem->chi2};
    size_t numbers = 3 * p + 2 * matrices + (p + 1) * count;
    TRY(memory_require_blas(context));
    TRY(memory_require(context, 8 * (double)numbers, "simulating the experiment"));
    if (!(made->x = memory_alloc(context, numbers, sizeof(double))))
        return ISG_ERROR_MEMORY;
    made->gradient = made->x + p;
    made->diagonal = made->gradient + p;
    made->factors = made->diagonal + p;
    made->covariances = made->factors + matrices;
    made->moves = made->covariances + matrices;
    made->chi2 = made->moves + p * count;
    memcpy(made->x, problem->x, p * sizeof *made->x);
    joint_gradient(problem, problem->residuals, made->gradient);

    simulation run = {.all = made, .request = request};
    for (const joint_set *set = problem->sets; set < problem->sets + problem->set_count; set++)
        run.columns = set->noise->columns > run.columns ? set->noise->columns : run.columns;
    run.scratch_size = share_out(&(batch_job){.run = &run, .problem = problem}, NULL);
    thread_team team;
    team_start(&team, context, team_threads(0));
    shared_work work = {&run, &team, 4 * team.size < TEAM_MAX_TASKS ? 4 * team.size : team.size};
    run.scratch = memory_alloc(context, team.size * run.scratch_size + QUANTILES, sizeof(double));
    if (run.scratch)
        tabulate_normals(run.quantiles = run.scratch + team.size * run.scratch_size);
    isg_status status =
        run.scratch ? team_run(&team, work.tasks, run_batches, &work) : ISG_ERROR_MEMORY;
    team_stop(&team);
    memory_free(run.scratch);
    for (size_t r = 0; r < count; r++)
        made->expected_chi2 += made->chi2[r] / (double)count;
    return status;
}

void repeats_release(repeats *all) {
    memory_free(all->x);
}

/* Column j of L, for the last `count` parameters, over the roots of the diagonal of J'J. */
static void column_of_factor(const repeats *all, size_t j, size_t count, double *column) {
    const arrow *shape = &all->problem->shape;
    size_t at = 0, block = arrow_locate(shape, j, &at), own = shape->block[block].count;
    const double *factor = all->factors + all->batches * shape->size;
    const double *row = at < own
                            ? factor + shape->block[block].offset + at * arrow_width(shape, block)
                            : factor + (at - own) * shape->shared;
    memset(column, 0, count * sizeof *column);
    for (size_t c = at; c < arrow_width(shape, block); c++) {
        size_t other = arrow_parameter(shape, block, c);
        double entry = row[at < own ? c : c - own] / sqrt(all->diagonal[other]);
        column[other + count - shape->parameters] = isfinite(entry) ? entry : 0;
    }
}

isg_status repeats_covariance(const repeats *all, size_t count, double *covariance, double *root,
                              size_t *rank) {
    const arrow *shape = &all->problem->shape;
    size_t first = shape->parameters - count, width = shape->widest, column = 0;
    double *white = memory_alloc(all->context, count * (width + count + 1), sizeof *white);
    if (!white)
        return ISG_ERROR_MEMORY;
    double *curvature = white + count * width, *eigenvalues = curvature + count * count;
    for (size_t i = 0; i < count; i++) {
        size_t block = arrow_locate(shape, first + i, &column);
        white[i * width + column] = 1;
        arrow_whiten(shape, all->factors + all->batches * shape->size, block, white + i * width);
        for (size_t j = 0; j <= i; j++)
            covariance[i * count + j] = covariance[j * count + i] = arrow_product(
                shape, all->covariances + all->batches * shape->size, block, white + i * width,
                arrow_locate(shape, first + j, &column), white + j * width);
        column_of_factor(all, first + i, count, eigenvalues);
        linear_add_outer_product(count, eigenvalues, 1, curvature);
    }
    isg_status status =
        count > 0 ? linear_eigen(all->context, count, curvature, eigenvalues) : ISG_OK;
    *rank = 0;
    for (size_t k = count; status == ISG_OK && k-- > 0 && eigenvalues[k] > 2 * JOINT_RIDGE; ++*rank)
        for (size_t j = 0; j < count; j++)
            root[*rank * count + j] =
                curvature[k * count + j] *
                sqrt((eigenvalues[k] - JOINT_RIDGE) * all->diagonal[first + j]);
    memory_free(white);
    return status;
}
