/* Whether a run can be believed: its length beside tau, and its size beside xi. */
#include <math.h>

#include "core/memory.h"
#include "isg_theory.h"
#include "sim/run.h"

enum {
    /* A series shorter than this many tau, or this many records, underestimates its own tau. */
    RESOLVING_TAUS = 40,
    RESOLVING_RECORDS = 32,
    ENOUGH_INDEPENDENT = 16,
    EQUILIBRATION_TAUS = 10,
    SIDE_IN_LENGTHS = 8
};

bool samples_frozen(const run_data *data) {
    size_t parts = data->parts, end = data->table.samples * parts;
    for (size_t i = 2 * parts - 1; i < end; i += parts) {
        chain_record now = data->records[i], before = data->records[i - parts];
        if (fabs(now.M) != fabs(before.M) || now.energy != before.energy)
            return false;
    }
    return data->table.samples > 1;
}

/* Sets tau in updates, and says whether anything ran for long enough to measure it. */
static bool combine_taus(const run_data *data, chain_memory memory, double record_step,
                         double *tau) {
    double records = (double)(data->table.samples * data->parts), length = records * record_step;
    const pilot_estimate *pilot = &data->pilot;
    double own = memory.varies ? memory.tau * record_step : 0;
    bool own_resolved = records >= RESOLVING_RECORDS && own > 0 && length >= RESOLVING_TAUS * own;
    bool pilot_resolved = pilot->tau > 0 && pilot->length >= RESOLVING_TAUS * pilot->tau;
    /* Records far apart give only an upper bound. */
    if (pilot_resolved && memory.tau < 1 && pilot->tau < own && records < 16 * RESOLVING_RECORDS)
        own = pilot->tau;
    if (own_resolved && pilot_resolved)
        *tau = (own * length + pilot->tau * pilot->length) / (length + pilot->length);
    else
        *tau = own_resolved ? own : fmax(own, pilot->tau);
    return own_resolved || pilot_resolved;
}

static void warn_of_sampling(const run_data *data, bool resolved, isg_run_results *results) {
    isg_context *context = data->context;
    const char *updates = data->options.algorithm == ISG_WOLFF ? "clusters" : "sweeps";
    double before = (double)(results->equilibration + results->calibration);
    if (samples_frozen(data)) {
        context_warn(context,
                     "all %zu samples have the same energy and |M|, so the errors only "
                     "allow for one flipped spin: take more samples, or space them further",
                     results->samples);
        return;
    }
    bool enough = results->independent_samples >= ENOUGH_INDEPENDENT;
    bool settled = before + (double)results->spacing >= EQUILIBRATION_TAUS * results->tau;
    if (!resolved && data->pilot.abandoned)
        context_warn(context,
                     "the lattice relaxes too slowly here: %.0f %s did not measure its "
                     "autocorrelation time, so the lattice may be far from equilibrium. Use a "
                     "smaller L, or give a longer equilibration",
                     before, updates);
    else if (!resolved)
        context_warn(context, "the run is too short to measure its autocorrelation time, so its "
                              "errors may be too small: take more samples, or leave the "
                              "equilibration and spacing automatic");
    else if (!enough)
        context_warn(context,
                     "the run is too short: its samples are worth %.1f independent ones, "
                     "and errors need at least %d to be trusted",
                     results->independent_samples, ENOUGH_INDEPENDENT);
    if (results->tau > 0 && !settled)
        context_warn(context,
                     "the equilibration of %.0f %s is too short beside the autocorrelation "
                     "time of %.3g: the results may remember the %s start",
                     before, updates, results->tau,
                     data->options.algorithm == ISG_KAWASAKI ? "random" : "ordered");
    results->reliable = resolved && enough && settled;
}

isg_status judge_sampling(const run_data *data, isg_run_results *results, double *sample_tau) {
    *sample_tau = 0.5;
    results->tau = NAN;
    size_t samples = data->table.samples;
    if (samples == 0)
        return ISG_OK;
    double spacing = (double)results->spacing, record_step = spacing / (double)data->parts, tau;
    chain_memory memory;
    TRY(measure_memory(data->context, data->records, samples * data->parts, &memory));
    bool resolved = combine_taus(data, memory, record_step, &tau);
    if (tau > 0) {
        results->tau = tau;
        /* A short series hides its slowest changes in its mean. */
        *sample_tau = rescale_tau(fmax(0.5, (resolved ? 1 : 3) * tau), spacing);
    }
    results->independent_samples = fmax(1, (double)samples / (2 * *sample_tau));
    warn_of_sampling(data, resolved, results);
    return ISG_OK;
}

/* The shorter of the exact lengths with the same T at h = 0, and with the same h at Tc. */
double correlation_length(double T, double h) {
    double gap = fabs(2 / T + log(tanh(1 / T)));
    return 1 / fmax(T < ISG_TC ? 2 * gap : gap, 4.010399119 * pow(fabs(h), 8.0 / 15));
}

static double spontaneous_magnetization(double T) {
    return T < ISG_TC ? pow(1 - pow(sinh(2 / T), -4), 0.125) : 0;
}

/* At Tc, M = 1.058986129 h^(1/15). Below Tc it takes less field to give that M, and above more. */
static void warn_of_fixed_M(const run_data *data, double M) {
    double T = data->options.lattice.T, pure = spontaneous_magnetization(T);
    double h = T < ISG_TC ? 0 : pow(fabs(M) / 1.058986129, 15), xi = correlation_length(T, h);
    if (fabs(M) < pure)
        context_warn(data->context,
                     "at T = %g, M = %g lies between the two phases at +-%.4g: the lattice "
                     "separates, and C, G and S are mostly those of its domains",
                     T, M, pure);
    else if (SIDE_IN_LENGTHS * xi > data->options.lattice.L)
        context_warn(data->context,
                     "at T = %g and M = %g the correlation length may not be small beside L = %d: "
                     "the results are those of a finite lattice",
                     T, M, data->options.lattice.L);
}

static void warn_of_finite_size(const run_data *data, const isg_run_results *results) {
    isg_context *context = data->context;
    const isg_spins_options *lattice = &data->options.lattice;
    double T = lattice->T, h = lattice->h, xi = correlation_length(T, h), side = lattice->L;
    double kept = fabs(results->M.value) / results->abs_M.value;
    double chi_of_reversal = pow(side * results->abs_M.value, 2) * (1 - kept * kept);
    if (xi > 1e9)
        context_warn(context,
                     "the correlation length is infinite at the critical point: the results are "
                     "those of a finite lattice of side %d",
                     lattice->L);
    else if (SIDE_IN_LENGTHS * xi > side)
        context_warn(context,
                     "at T = %g and h = %g the correlation length, about %.3g, is not small beside "
                     "L = %d: the results are those of a finite lattice",
                     T, h, xi, lattice->L);
    else if (T < ISG_TC && h != 0 && kept < 1 - 1e-12 &&
             chi_of_reversal > 0.02 * results->chi.value)
        context_warn(context,
                     "at T = %g, h = %g is too weak to hold a lattice of side %d in one phase: it "
                     "is reversed %.2g%% of the time, which changes M, chi and G, but hardly C",
                     T, h, lattice->L, 50 * (1 - kept));
}

/* Pins change the correlation length, and belong to this one lattice in any case. */
static void warn_of_pins(const run_data *data) {
    bool up = run_starts_up(data);
    if (data->options.lattice.T < ISG_TC && (up ? data->pins.down : data->pins.up) > 0)
        context_warn(data->context,
                     "below Tc a run can stay in the phase that it starts in, which is %s, even "
                     "where the pins favour the other, or domains of both",
                     up ? "up" : "down");
}

void warn_of_state(const run_data *data, const isg_run_results *results) {
    if (data->options.algorithm == ISG_KAWASAKI) {
        if (!data->pinned)
            warn_of_fixed_M(data, data->extras.M);
    } else if (data->pinned) {
        warn_of_pins(data);
    } else {
        warn_of_finite_size(data, results);
    }
}
