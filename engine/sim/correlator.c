/* One complex transform serves every step, and always carries two real sequences. Shells are
 * symmetric under reflection, so the power is made even in both directions: its transform back is
 * then real, and only one quadrant is needed. */
#include "sim/correlator.h"

#include <fftw3.h>
#include <math.h>
#include <string.h>

#include "core/fftw_lock.h"
#include "core/machine.h"
#include "core/memory.h"
#include "sim/shells.h"

enum {
    GROUP = 8, /* rows that are transposed together, to use whole cache lines */
    PAIRS = GROUP / 2,
    LINES = PAIRS + 1,
    TASKS_EACH = 32,
    /* The transforms leave out a factor 1/2 in the amplitude, and another in making it even. */
    POWER_GAIN = 8
};

typedef double pair __attribute__((vector_size(16)));

/* What each member of the team adds up, by shell. */
typedef enum {
    SUM_AXIS,
    SUM_RADIAL,
    SUM_POWER,
    SUM_KINDS
} sum_kind;

struct spin_correlator {
    size_t side, half, r_max, members;
    size_t stride, shells; /* of the lines of numbers, and of the sums */
    double power_scale;
    fftw_plan plan;
    pair *columns; /* by kx from 0 to half, and then by y */
    pair *scratch;
    int64_t *sums;
    double *radii, *shell_sizes;
};

typedef struct transform_step transform_step;
struct transform_step {
    const spin_correlator *correlator;
    const isg_spins *spins;
    thread_team *team;
    size_t count, tasks;
    void (*run)(const transform_step *step, size_t index, size_t member);
};

/* An odd number of cache lines, so that columns do not compete for one set of the cache. */
static size_t line_stride(size_t side) {
    return (side + GROUP - 1) / GROUP * GROUP + 4;
}

static size_t shell_stride(size_t side) {
    return (side / 2 + 16) / 8 * 8;
}

double correlator_bytes(size_t side, size_t members) {
    size_t lines = side / 2 + 2 + LINES * members;
    return (double)(lines * line_stride(side) * sizeof(pair) +
                    (SUM_KINDS * members + 2) * shell_stride(side) * sizeof(double));
}

static isg_status survey_shells(isg_context *context, spin_correlator *correlator) {
    size_t side = correlator->side, half = correlator->half;
    for (size_t y = 0; y <= half; y++) {
        TRY(context_poll(context));
        shell_walk walk = walk_from(y);
        for (size_t x = 0; x <= y && walk.shell <= half; walk_past(&walk, x++)) {
            double weight = (double)(images(side, x) * images(side, y) * (x < y ? 2 : 1));
            correlator->shell_sizes[walk.shell] += weight;
            correlator->radii[walk.shell] += weight * sqrt((double)(x * x + y * y));
        }
    }
    for (size_t shell = 1; shell <= half; shell++)
        correlator->radii[shell] /= correlator->shell_sizes[shell];
    return ISG_OK;
}

/* Transposing touches a page for each column, so large pages help greatly, and they are quick to
 * give back after an interrupt. They are first touched here, where that can be cancelled. */
static isg_status use_large_pages(isg_context *context, void *block, size_t bytes) {
    const size_t page = (size_t)2 << 20;
    machine_prefer_large_pages(block, bytes);
    for (size_t offset = 0; offset < bytes; offset += page) {
        TRY(context_poll(context));
        ((char *)block)[offset] = 0;
    }
    return ISG_OK;
}

static isg_status equip(isg_context *context, spin_correlator *correlator) {
    size_t stride = correlator->stride, shells = correlator->shells, members = correlator->members;
    correlator->columns = memory_alloc(context, (correlator->half + 2) * stride, sizeof(pair));
    correlator->scratch = memory_alloc(context, LINES * members * stride, sizeof(pair));
    correlator->sums = memory_alloc(context, SUM_KINDS * members * shells, sizeof(int64_t));
    correlator->radii = memory_alloc(context, 2 * shells, sizeof(double));
    if (!correlator->columns || !correlator->scratch || !correlator->sums || !correlator->radii)
        return ISG_ERROR_MEMORY;
    correlator->shell_sizes = correlator->radii + shells;
    TRY(use_large_pages(context, correlator->columns,
                        (correlator->half + 2) * stride * sizeof(pair)));
    planner_lock();
    correlator->plan = fftw_plan_dft_1d((int)correlator->side, (fftw_complex *)correlator->scratch,
                                        (fftw_complex *)(correlator->scratch + stride),
                                        FFTW_FORWARD, FFTW_ESTIMATE | FFTW_DESTROY_INPUT);
    planner_unlock();
    if (!correlator->plan)
        return FAIL(context, ISG_ERROR_MEMORY, "FFTW could not plan a transform");
    return survey_shells(context, correlator);
}

isg_status correlator_new(isg_context *context, size_t side, size_t r_max, size_t members,
                          spin_correlator **result) {
    spin_correlator *correlator = *result = memory_alloc(context, 1, sizeof *correlator);
    if (!correlator)
        return ISG_ERROR_MEMORY;
    /* By Parseval's theorem, the power of all modes adds up to the square of the sites. */
    double sites = (double)(side * side), total_power = POWER_GAIN * sites * sites;
    *correlator = (spin_correlator){.side = side,
                                    .half = side / 2,
                                    .r_max = r_max,
                                    .members = members,
                                    .stride = line_stride(side),
                                    .shells = shell_stride(side),
                                    .power_scale = ldexp(1, 61 - ilogb(total_power))};
    isg_status status = equip(context, correlator);
    if (status != ISG_OK) {
        correlator_free(correlator);
        *result = NULL;
    }
    return status;
}

void correlator_free(spin_correlator *correlator) {
    if (!correlator)
        return;
    if (correlator->plan) {
        planner_lock();
        fftw_destroy_plan(correlator->plan);
        planner_unlock();
    }
    memory_free(correlator->columns);
    memory_free(correlator->scratch);
    memory_free(correlator->sums);
    memory_free(correlator->radii);
    memory_free(correlator);
}

const double *correlator_radii(const spin_correlator *correlator) {
    return correlator->radii + 1;
}

const double *correlator_shell_sizes(const spin_correlator *correlator) {
    return correlator->shell_sizes + 1;
}

static pair *scratch_line(const spin_correlator *correlator, size_t member, size_t line) {
    return correlator->scratch + (member * LINES + line) * correlator->stride;
}

static int64_t *sums_of(const spin_correlator *correlator, size_t member, sum_kind kind) {
    return correlator->sums + (member * SUM_KINDS + kind) * correlator->shells;
}

static void transform(const spin_correlator *correlator, pair *from, pair *to) {
    fftw_execute_dft(correlator->plan, (fftw_complex *)from, (fftw_complex *)to);
}

/* Rows y and y + 1. Past the last row it repeats that one, into padding. */
static void unpack_rows(const isg_spins *spins, size_t y, pair *line) {
#define SPIN(bits, bit) ((bits) & (bit) ? 1 : -1)
#define SPINS(bits)                                                                                \
    {                                                                                              \
        {SPIN(bits, 1), SPIN(bits, 4)}, {                                                          \
            SPIN(bits, 2), SPIN(bits, 8)                                                           \
        }                                                                                          \
    }
#define FOUR(bits) SPINS(bits), SPINS((bits) + 1), SPINS((bits) + 2), SPINS((bits) + 3)
    static const pair two_by_two[16][2] = {FOUR(0), FOUR(4), FOUR(8), FOUR(12)};
    size_t side = spins->side;
    const uint8_t *upper = (uint8_t *)(spins->words + (y < side ? y : side - 1) * spins->row_words);
    const uint8_t *lower = upper + (y + 1 < side ? 8 * spins->row_words : 0);
    for (size_t x = 0; x < side; x += 8) {
        unsigned first = upper[x / 8], second = lower[x / 8];
        unsigned even = (first & 0x33) | (second & 0x33) << 2;
        unsigned odd = (first & 0xcc) >> 2 | (second & 0xcc);
        memcpy(line + x, two_by_two[even & 15], sizeof two_by_two[0]);
        memcpy(line + x + 2, two_by_two[odd & 15], sizeof two_by_two[0]);
        memcpy(line + x + 4, two_by_two[even >> 4], sizeof two_by_two[0]);
        memcpy(line + x + 6, two_by_two[odd >> 4], sizeof two_by_two[0]);
    }
}

static void transform_rows(const transform_step *step, size_t group, size_t member) {
    const spin_correlator *correlator = step->correlator;
    size_t side = correlator->side, stride = correlator->stride, half = correlator->half;
    pair *input = scratch_line(correlator, member, PAIRS),
         *lines = scratch_line(correlator, member, 0);
    for (size_t i = 0; i < PAIRS; i++) {
        unpack_rows(step->spins, GROUP * group + 2 * i, input);
        transform(correlator, input, lines + i * stride);
        lines[i * stride + side] = lines[i * stride];
    }
    pair *column = correlator->columns + GROUP * group;
    for (size_t k = 0; k <= half; k++, column += stride) {
        if (k + 8 <= half) {
            __builtin_prefetch(column + 8 * stride, 1);
            __builtin_prefetch(column + 8 * stride + PAIRS, 1);
        }
#pragma GCC unroll 4
        for (size_t i = 0; i < PAIRS; i++) {
            pair forward = lines[i * stride + k], backward = lines[i * stride + side - k];
            pair sum = forward + backward, difference = forward - backward;
            column[2 * i] = (pair){sum[0], difference[1]};
            column[2 * i + 1] = (pair){sum[1], -difference[0]};
        }
    }
}

/* Adds the numbers of lines y and y + 1, for x from 0 to half, to their shells up to `last`. */
static void add_to_shells(const spin_correlator *correlator, const pair *line, size_t y,
                          double scale, size_t last, int64_t *sums) {
    size_t side = correlator->side, half = correlator->half;
    shell_walk first = walk_from(y), second = walk_from(y + 1);
    int64_t first_images = images(side, y), second_images = y < half ? images(side, y + 1) : 0;
    for (size_t x = 0; x <= half && first.shell <= last; x++) {
        pair scaled = line[x] * scale;
        /* The second may go one shell too far, into padding. */
        sums[first.shell] += llrint(scaled[0]) * first_images * images(side, x);
        sums[second.shell] += llrint(scaled[1]) * second_images * images(side, x);
        walk_past(&first, x);
        walk_past(&second, x);
    }
}

/* Takes two columns to their power, and back along y. The first column then holds both. */
static void transform_columns(const transform_step *step, size_t index, size_t member) {
    const spin_correlator *correlator = step->correlator;
    size_t side = correlator->side, half = correlator->half, kx = 2 * index;
    pair *column = correlator->columns + kx * correlator->stride;
    pair *first = scratch_line(correlator, member, 0),
         *second = scratch_line(correlator, member, 1);
    pair *power = scratch_line(correlator, member, 2);
    transform(correlator, column, first);
    transform(correlator, column + correlator->stride, second);
    first[side] = first[0];
    second[side] = second[0];
    for (size_t ky = 0; ky <= half; ky++) {
        pair a = first[ky] * first[ky] + first[side - ky] * first[side - ky];
        pair b = second[ky] * second[ky] + second[side - ky] * second[side - ky];
        power[ky] = power[side - ky] = (pair){a[0], b[0]} + (pair){a[1], b[1]};
    }
    add_to_shells(correlator, power, kx, correlator->power_scale, half,
                  sums_of(correlator, member, SUM_POWER));
    transform(correlator, power, column);
}

static void transform_back(const transform_step *step, size_t group, size_t member) {
    const spin_correlator *correlator = step->correlator;
    size_t side = correlator->side, stride = correlator->stride, half = correlator->half;
    size_t r_max = correlator->r_max;
    pair *lines = scratch_line(correlator, member, 0),
         *output = scratch_line(correlator, member, PAIRS);
    const pair *column = correlator->columns + GROUP * group;
    for (size_t kx = 0; kx <= half; kx += 2, column += 2 * stride) {
        if (kx + 16 <= half) {
            __builtin_prefetch(column + 16 * stride);
            __builtin_prefetch(column + 16 * stride + PAIRS);
        }
#pragma GCC unroll 4
        for (size_t i = 0; i < PAIRS; i++) {
            pair *line = lines + i * stride, upper = column[2 * i], lower = column[2 * i + 1];
            line[kx] = line[side - kx] = (pair){upper[0], lower[0]};
            if (kx < half)
                line[kx + 1] = line[side - kx - 1] = (pair){upper[1], lower[1]};
        }
    }
    double scale = 1 / (POWER_GAIN * (double)(side * side));
    int64_t *axis = sums_of(correlator, member, SUM_AXIS);
    for (size_t i = 0, dy = GROUP * group; i < PAIRS && dy <= r_max; i++, dy += 2) {
        transform(correlator, lines + i * stride, output);
        add_to_shells(correlator, output, dy, scale, r_max,
                      sums_of(correlator, member, SUM_RADIAL));
        axis[dy] += llrint(output[0][0] * scale);
        axis[dy + 1] += llrint(output[0][1] * scale);
        for (size_t dx = 1; dy == 0 && dx <= r_max; dx++)
            axis[dx] += llrint(output[dx][0] * scale);
    }
}

static void run_share(void *argument, size_t task, size_t member) {
    const transform_step *step = argument;
    size_t end = step->count * (task + 1) / step->tasks;
    for (size_t i = step->count * task / step->tasks; i < end; i++)
        if (!team_cancelled(step->team, member))
            step->run(step, i, member);
}

static isg_status run_step(transform_step step, size_t count,
                           void (*run)(const transform_step *, size_t, size_t)) {
    size_t tasks = TASKS_EACH * step.team->size;
    tasks = tasks < TEAM_MAX_TASKS ? tasks : TEAM_MAX_TASKS;
    step.count = count;
    step.tasks = count < tasks ? count : tasks;
    step.run = run;
    return team_run(step.team, step.tasks, run_share, &step);
}

static double total(const spin_correlator *correlator, sum_kind kind, size_t shell) {
    int64_t sum = 0;
    for (size_t member = 0; member < correlator->members; member++)
        sum += sums_of(correlator, member, kind)[shell];
    return (double)sum;
}

isg_status correlator_measure(spin_correlator *correlator, const isg_spins *spins,
                              thread_team *team, double *axis, double *radial, double *structure) {
    memset(correlator->sums, 0,
           SUM_KINDS * correlator->members * correlator->shells * sizeof *correlator->sums);
    transform_step step = {.correlator = correlator, .spins = spins, .team = team};
    TRY(run_step(step, (correlator->side + GROUP - 1) / GROUP, transform_rows));
    TRY(run_step(step, correlator->half / 2 + 1, transform_columns));
    TRY(run_step(step, correlator->r_max / GROUP + 1, transform_back));

    double sites = spins_sites(spins);
    for (size_t r = 1; r <= correlator->r_max; r++) {
        axis[r - 1] = total(correlator, SUM_AXIS, r) / (2 * sites);
        radial[r - 1] = total(correlator, SUM_RADIAL, r) / (correlator->shell_sizes[r] * sites);
    }
    for (size_t k = 1; k <= correlator->half; k++) {
        double S = total(correlator, SUM_POWER, k) /
                   (POWER_GAIN * correlator->power_scale * correlator->shell_sizes[k] * sites);
        /* The offset makes rounding errors vanish where S is zero. */
        structure[k - 1] = (double)(float)(S + 0x1p-10) - 0x1p-10;
    }
    return ISG_OK;
}
