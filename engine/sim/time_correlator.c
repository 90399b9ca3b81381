#include "sim/time_correlator.h"

#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "sim/kernels.h"
#include "sim/modes.h"

enum {
    MOST_LAGS = 128,
    MOST_MODES = 26, /* the ladder up to ISG_MAX_SIDE/2 */
    /* At least this many periods of the short lags fit between two samples. */
    PERIODS_IN_SPACING = 8,
    /* With fewer pairs of states, a lag has no error worth the name. */
    FEWEST_PAIRS = 8
};

typedef enum {
    OF_SPIN,
    OF_M,
    OF_ENERGY,
    OF_MODES,
    MOST_QUANTITIES = OF_MODES + MOST_MODES
} quantity;

/* A quantity's columns at one lag, for states a and b: a.b, (a.a + b.b)/2, and the parts of
 * (a + b)/2 unless their means are known to be zero. */
enum {
    SUM_PRODUCT,
    SUM_SQUARE,
    SUM_PARTS
};

typedef struct {
    double parts[MOST_QUANTITIES][MODE_PARTS];
    uint64_t *words;
} lattice_frame;

struct time_correlator {
    isg_context *context;
    time_plan plan;
    size_t side, lag_count, quantity_count, origin_count;
    uint64_t lags[MOST_LAGS], due;
    uint64_t shortest_period; /* origin i has 2^i times this */
    size_t origin_of[MOST_LAGS];
    /* Within a lag's columns, of which the first counts the pairs. The last entry is their number.
     */
    size_t first_column[MOST_QUANTITIES + 1];
    lattice_frame *origins;
    uint64_t *origin_words;
    axis_modes *modes;
    double *sample;
    sample_table table;
};

static uint64_t next_rung(uint64_t rung) {
    return rung + (rung & (rung - 1) ? rung / 3 : (rung + 1) / 2);
}

static size_t lag_columns(const time_correlator *correlator) {
    return correlator->first_column[correlator->quantity_count];
}

static void lay_out(time_correlator *correlator, bool pinned) {
    const time_plan *plan = &correlator->plan;
    uint64_t period = 1;
    while (2 * period * PERIODS_IN_SPACING <= plan->spacing)
        period *= 2;
    correlator->shortest_period = period;
    correlator->origin_count = 1;
    for (uint64_t lag = 1; lag <= plan->t_max; lag = next_rung(lag)) {
        if (lag > period) {
            period *= 2;
            correlator->origin_count++;
        }
        correlator->origin_of[correlator->lag_count] = correlator->origin_count - 1;
        correlator->lags[correlator->lag_count++] = lag;
    }
    correlator->quantity_count = OF_MODES;
    for (size_t n = 1; n <= correlator->side / 2; n = next_rung(n))
        correlator->quantity_count++;
    correlator->first_column[0] = 1;
    for (size_t q = 0; q < correlator->quantity_count; q++) {
        size_t means = q >= OF_MODES ? pinned * MODE_PARTS : q == OF_ENERGY || !plan->zero_mean;
        correlator->first_column[q + 1] = correlator->first_column[q] + SUM_PARTS + means;
    }
}

isg_status time_correlator_new(const isg_spins *spins, const time_plan *plan,
                               time_correlator **result) {
    isg_context *context = spins->context;
    time_correlator *correlator = *result = memory_alloc(context, 1, sizeof *correlator);
    if (!correlator)
        return ISG_ERROR_MEMORY;
    *correlator = (time_correlator){.context = context, .plan = *plan, .side = spins->side};
    lay_out(correlator, spins->pinned != NULL);
    size_t columns = correlator->lag_count * lag_columns(correlator);
    size_t words = spins->side * spins->row_words, origins = correlator->origin_count;
    TRY(memory_require(context, table_bytes(columns, plan->samples) + 8 * (double)(origins * words),
                       "the correlations in time"));
    TRY(table_allocate(context, columns, plan->samples, &correlator->table));
    if (!(correlator->origins = memory_alloc(context, origins, sizeof(lattice_frame))) ||
        !(correlator->origin_words = memory_alloc(context, origins * words, sizeof(uint64_t))) ||
        !(correlator->sample = memory_alloc(context, columns, sizeof(double))) ||
        !(correlator->modes = modes_new(context, spins->side)))
        return ISG_ERROR_MEMORY;
    for (size_t i = 0; i < origins; i++)
        correlator->origins[i].words = correlator->origin_words + i * words;
    time_correlator_look(correlator, spins);
    return ISG_OK;
}

void time_correlator_free(time_correlator *correlator) {
    if (!correlator)
        return;
    memory_free(correlator->table.sums);
    memory_free(correlator->origins);
    memory_free(correlator->origin_words);
    memory_free(correlator->sample);
    memory_free(correlator->modes);
    memory_free(correlator);
}

uint64_t time_correlator_due(const time_correlator *correlator) {
    return correlator->due;
}

static void read_frame(time_correlator *correlator, const isg_spins *spins, lattice_frame *frame) {
    double m = frame->parts[OF_SPIN][0] = isg_spins_magnetization(spins);
    frame->parts[OF_M][0] = correlator->plan.absolute_M ? fabs(m) : m;
    frame->parts[OF_ENERGY][0] = isg_spins_energy(spins);
    modes_read(correlator->modes, spins);
    for (size_t q = OF_MODES, n = 1; q < correlator->quantity_count; q++, n = next_rung(n))
        modes_amplitudes(correlator->modes, n, frame->parts[q]);
}

static void add_pair(const time_correlator *correlator, const isg_spins *spins,
                     const lattice_frame *then, const lattice_frame *now, double *columns) {
    columns[0]++;
    uint64_t unlike =
        spins->kernels->count_unlike(then->words, spins->words, spins->side * spins->row_words);
    for (size_t q = 0; q < correlator->quantity_count; q++) {
        const double *a = then->parts[q], *b = now->parts[q];
        double *sums = columns + correlator->first_column[q], product = 0, square = 0;
        for (size_t i = 0; i < MODE_PARTS; i++) {
            product += a[i] * b[i];
            square += (a[i] * a[i] + b[i] * b[i]) / 2;
        }
        sums[SUM_PRODUCT] += q == OF_SPIN ? 1 - 2 * (double)unlike / spins_sites(spins) : product;
        sums[SUM_SQUARE] += q == OF_SPIN ? 1 : square;
        for (double *sum = sums + SUM_PARTS; sum < columns + correlator->first_column[q + 1]; sum++)
            *sum += (*a++ + *b++) / 2;
    }
}

void time_correlator_look(time_correlator *correlator, const isg_spins *spins) {
    lattice_frame now = {0};
    read_frame(correlator, spins, &now);
    uint64_t time = correlator->due, shortest = correlator->shortest_period;
    uint64_t wait = shortest - time % shortest;
    for (size_t i = 0; i < correlator->lag_count; i++) {
        size_t origin = correlator->origin_of[i];
        uint64_t period = shortest << origin, since = (time - correlator->lags[i]) & (period - 1);
        if (since == 0 && time > 0)
            add_pair(correlator, spins, &correlator->origins[origin], &now,
                     correlator->sample + i * lag_columns(correlator));
        wait = period - since < wait ? period - since : wait;
    }
    for (size_t i = 0; i < correlator->origin_count && time % (shortest << i) == 0; i++) {
        lattice_frame *origin = &correlator->origins[i];
        memcpy(origin->parts, now.parts, sizeof now.parts);
        memcpy(origin->words, spins->words, spins->side * spins->row_words * sizeof(uint64_t));
    }
    correlator->due += wait;
}

void time_correlator_end_sample(time_correlator *correlator) {
    table_add(&correlator->table, correlator->sample);
    memset(correlator->sample, 0, correlator->table.columns * sizeof(double));
}

/* The mean of a column over the pairs of states, and its deviations. */
static double mean_of_pairs(const sample_table *table, const batch_rule *rule, size_t pairs_column,
                            size_t column, double *deviations) {
    double pairs = table_mean(table, pairs_column), mean = table_mean(table, column) / pairs;
    double counts[MAX_BLOCKS];
    table_series(table, pairs_column, counts);
    table_series(table, column, deviations);
    for (size_t i = 0; i < rule->blocks; i++)
        deviations[i] = (deviations[i] - mean * counts[i]) / pairs;
    batch_deviations(rule, deviations);
    return mean;
}

/* (product - mean^2)/(square - mean^2), with its deviations to first order. */
static double correlation_at(const time_correlator *correlator, const batch_rule *rule, size_t q,
                             size_t lag, double *deviations) {
    const sample_table *table = &correlator->table;
    size_t pairs = lag * lag_columns(correlator), first = pairs + correlator->first_column[q];
    double other[MAX_BLOCKS], of_mean[MAX_BLOCKS] = {0}, mean_squared = 0;
    for (size_t part = first + SUM_PARTS; part < pairs + correlator->first_column[q + 1]; part++) {
        double mean = mean_of_pairs(table, rule, pairs, part, other);
        /* The square of a mean is too large, on average, by the mean's variance. */
        mean_squared += mean * mean - fmax(0, batch_product(rule, other, other));
        for (size_t i = 0; i < rule->count; i++)
            of_mean[i] += 2 * mean * other[i];
    }
    double product = mean_of_pairs(table, rule, pairs, first + SUM_PRODUCT, deviations);
    double square = mean_of_pairs(table, rule, pairs, first + SUM_SQUARE, other);
    /* Of a constant, such as a conserved M, only rounding is left. */
    double variance = square - mean_squared > 1e-11 * square ? square - mean_squared : NAN;
    double value = (product - mean_squared) / variance;
    for (size_t i = 0; i < rule->count; i++)
        deviations[i] = (deviations[i] - value * other[i] - (1 - value) * of_mean[i]) / variance;
    return value;
}

typedef struct {
    double t, value, deviations[MAX_BLOCKS];
} decay_point;

/* Where an exponential through both points is 1/e, or a line if the second is not positive. */
static isg_estimate crossing(const batch_rule *rule, const decay_point *a, const decay_point *b) {
    bool curved = b->value > 0;
    /* Heights above 1/e, relative to it, and their slopes against the value. */
    double above = curved ? 1 + log(a->value) : M_E * a->value - 1;
    double below = curved ? 1 + log(b->value) : M_E * b->value - 1;
    double a_slope = curved ? 1 / a->value : M_E, b_slope = curved ? 1 / b->value : M_E;
    double share = above / (above - below), tau = a->t + share * (b->t - a->t), height[MAX_BLOCKS];
    for (size_t i = 0; i < rule->count; i++)
        height[i] = (1 - share) * a_slope * a->deviations[i] + share * b_slope * b->deviations[i];
    /* A sum of exponentials falls there at a rate of 1/tau at most. Any more is noise. */
    double rate = fmin((above - below) / (b->t - a->t), 1 / tau);
    return (isg_estimate){tau, sqrt(batch_product(rule, height, height)) / rate};
}

static isg_run_decay estimate_decay(const time_correlator *correlator, const batch_rule *rule,
                                    size_t q, size_t count, double *numbers) {
    isg_run_decay decay = {numbers, numbers + count, {NAN, NAN}};
    decay_point points[2] = {{.value = 1}};
    for (size_t lag = 0; lag < count; lag++) {
        decay_point *before = &points[lag % 2], *point = &points[1 - lag % 2];
        point->t = (double)correlator->lags[lag];
        numbers[lag] = point->value = correlation_at(correlator, rule, q, lag, point->deviations);
        numbers[count + lag] = sqrt(batch_product(rule, point->deviations, point->deviations));
        if (isnan(decay.tau.value) && point->value < 1 / M_E)
            decay.tau = crossing(rule, before, point);
    }
    return decay;
}

isg_status time_correlator_estimate(const time_correlator *correlator, double tau,
                                    isg_run_times *results, void **memory) {
    const sample_table *table = &correlator->table;
    size_t count = 0, quantities = correlator->quantity_count, modes = quantities - OF_MODES;
    while (count < correlator->lag_count &&
           table_mean(table, count * lag_columns(correlator)) * (double)table->samples >
               FEWEST_PAIRS - 0.5)
        count++;
    size_t number_count = count + modes + 2 * quantities * count;
    isg_run_decay *decays = *memory = memory_alloc(
        correlator->context, 1, quantities * sizeof *decays + number_count * sizeof(double));
    if (!decays)
        return ISG_ERROR_MEMORY;
    double *t = (double *)(decays + quantities), *k = t + count;
    for (size_t lag = 0; lag < count; lag++)
        t[lag] = (double)correlator->lags[lag];
    for (size_t i = 0, n = 1; i < modes; i++, n = next_rung(n))
        k[i] = 2 * M_PI * (double)n / (double)correlator->side;
    batch_rule rule = choose_batches(table, tau);
    for (size_t q = 0; q < quantities; q++)
        decays[q] = estimate_decay(correlator, &rule, q, count, k + modes + 2 * q * count);
    *results = (isg_run_times){count, t, decays[OF_SPIN],  decays[OF_M], decays[OF_ENERGY],
                               modes, k, decays + OF_MODES};
    return ISG_OK;
}
