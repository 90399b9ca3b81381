#include "sim/autocorrelation.h"

#include <math.h>

#include "core/memory.h"

enum {
    MAX_LAG = 32 /* for a longer memory, neighbouring values are merged first */
};

static double autocovariance(const double *values, size_t count, size_t lag) {
    double sum = 0;
    for (size_t i = lag; i < count; i++)
        sum += values[i] * values[i - lag];
    return sum / (double)count;
}

/* count times the variance of the mean of centred values, by Geyer's initial monotone sequence:
 * in a reversible chain, sums of two adjacent autocovariances are positive and falling, so the
 * first that is not marks where noise takes over. Overwrites the values. */
static double long_run_variance(double *values, size_t count) {
    for (double merged = 1;; merged *= 2) {
        double sum = -autocovariance(values, count, 0), previous = INFINITY;
        size_t lag = 0;
        for (; lag < MAX_LAG && lag < count; lag += 2) {
            double both =
                autocovariance(values, count, lag) + autocovariance(values, count, lag + 1);
            if (both <= 0)
                break;
            previous = fmin(previous, both);
            sum += 2 * previous;
        }
        /* Subtracting the series' own mean lowered each lag by the variance of that mean. */
        if (lag < MAX_LAG)
            return merged * sum * (1 + 2 * (double)lag / (double)count);
        count /= 2;
        for (size_t i = 0; i < count; i++)
            values[i] = (values[2 * i] + values[2 * i + 1]) / 2;
    }
}

static void include_series(double *values, size_t count, bool zero_mean, chain_memory *memory) {
    double mean = 0;
    bool varies = false;
    for (size_t i = 0; i < count; i++) {
        mean += zero_mean ? 0 : values[i] / (double)count;
        varies |= values[i] != values[0];
    }
    if (!varies)
        return;
    for (size_t i = 0; i < count; i++)
        values[i] -= mean;
    double variance = autocovariance(values, count, 0);
    memory->tau = fmax(memory->tau, long_run_variance(values, count) / (2 * variance));
    memory->varies = true;
}

isg_status measure_memory(isg_context *context, const chain_record *records, size_t count,
                          chain_memory *memory) {
    *memory = (chain_memory){.tau = 0.5};
    double *values = memory_alloc(context, count, sizeof *values);
    if (!values)
        return ISG_ERROR_MEMORY;
    enum {
        ABS_M,
        ENERGY,
        SLOW,
        ODD,
        SERIES
    };
    for (size_t series = 0; series < SERIES; series++) {
        for (size_t i = 0; i < count; i++) {
            const chain_record *at = &records[i];
            values[i] = (double[SERIES]){fabs(at->M), at->energy, at->slow, at->odd}[series];
        }
        include_series(values, count, series == ODD, memory);
    }
    memory_free(values);
    return ISG_OK;
}

double step_correlation(double tau) {
    return (2 * tau - 1) / (2 * tau + 1);
}

/* With a decay exp(-t/x), the mean over one step has the variance 2x (1 - x (1 - exp(-1/x))), and
 * that over n steps tends to 2x/n. */
double averaged_tau(double tau) {
    double correlation = step_correlation(tau), x = -1 / log(correlation);
    return fmax(tau, 0.5 / (1 - x * (1 - correlation)));
}

double rescale_tau(double tau, double factor) {
    double correlation = pow(step_correlation(tau), factor);
    return (1 + correlation) / (2 * (1 - correlation));
}
