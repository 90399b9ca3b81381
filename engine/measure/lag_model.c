/* With C the covariance in time, a frame less the mean and moved back by its displacement d has
 *   b(t) = f(t) - u(t) mean[f(v) conj u(v)],  u = exp(ik.d).
 * Over a ring u(t) conj u(s) averages to J(t, s) = J0(k |d(t) - d(s)|). So half of E|b(t) - b(s)|^2
 * is C(0) - C(t, s), less the mean over v of [C(t, v) - C(s, v)] [J(t, v) - J(s, v)], plus half of
 * E|mean|^2 |u(t) - u(s)|^2. Each C also loses the part of the region that has drifted out. */
#include "measure/lag_model.h"

#include <math.h>

#include "core/memory.h"

enum {
    NODES_IN_OCTAVE = 8,
    BESSEL_STEPS = 100, /* in each unit of the argument */
    BESSEL_TABLE = 40 * BESSEL_STEPS,
    SAMPLED_TERMS = 1024, /* in each bin, for the small terms of the mean */
    SAMPLED_FRAMES = 96   /* for a variance at uneven times */
};

typedef struct {
    size_t below;
    double above; /* the share of the next node */
} place;

typedef struct {
    lag_model *model;
    double bessel[BESSEL_TABLE + 2];
} builder;

static place locate(const lag_model *model, double lag) {
    if (lag == 0)
        return (place){0, 0};
    int octave = 0;
    double within = 2 * frexp(fabs(lag), &octave) - 1;
    double node = 1 + NODES_IN_OCTAVE * (octave - 1 - model->lowest_octave + within);
    node = node < 1 ? 1 : node > (double)model->nodes - 2 ? (double)model->nodes - 2 : node;
    size_t below = (size_t)node;
    return (place){below, node - (double)below};
}

double lag_model_at(const lag_model *model, const double *covariance, double lag) {
    place at = locate(model, lag);
    return covariance[at.below] * (1 - at.above) + covariance[at.below + 1] * at.above;
}

static void choose_nodes(lag_model *model) {
    const lag_sums *sums = model->setting.sums;
    double shortest = 1, duration = sums->times[sums->frames - 1] - sums->times[0];
    for (size_t i = 1; i < sums->frames; i++)
        shortest = fmin(shortest, sums->times[i] - sums->times[i - 1]);
    model->lowest_octave = (int)fmax(floor(log2(shortest)), -4);
    for (model->nodes = 1; model->nodes < LAG_MAX_NODES; model->nodes++) {
        int step = (int)model->nodes - 1, octave = model->lowest_octave + step / NODES_IN_OCTAVE;
        model->lag[model->nodes] = ldexp(1 + (double)(step % NODES_IN_OCTAVE) / 8, octave);
        if (model->nodes > 2 && model->lag[model->nodes - 2] > 2 * duration)
            break;
    }
}

static double bessel_at(const builder *build, double x) {
    double steps = x * BESSEL_STEPS;
    if (!(steps < BESSEL_TABLE))
        return 0;
    size_t i = (size_t)steps;
    return build->bessel[i] + (steps - (double)i) * (build->bessel[i + 1] - build->bessel[i]);
}

/* Two frames: how far apart they are, and what that leaves of their covariance. */
typedef struct {
    place at;
    displacement d;
    double distance, overlap;
} separation;

static double length_of(double x, double y) {
    return sqrt(x * x + y * y);
}

static separation separate(const lag_model *model, size_t a, size_t b) {
    const lag_setting *setting = &model->setting;
    displacement d = {setting->path[a].x - setting->path[b].x,
                      setting->path[a].y - setting->path[b].y};
    return (separation){locate(model, setting->sums->times[a] - setting->sums->times[b]), d,
                        length_of(d.x, d.y), waves_overlap(setting->set, d)};
}

static void add_term(double *row, const separation *pair, double amount) {
    row[pair->at.below] += amount * pair->overlap * (1 - pair->at.above);
    row[pair->at.below + 1] += amount * pair->overlap * pair->at.above;
}

/* The terms of the mean for the frames t and s. `other` stands for all frames in |mean|^2. */
static void add_mean_terms(builder *build, size_t bin, size_t t, size_t s, size_t other,
                           double weight) {
    lag_model *model = build->model;
    const waves *set = model->setting.set;
    size_t frames = model->setting.sums->frames;
    displacement d = separate(model, t, s).d;
    weight /= (double)frames;
    for (size_t v = 0; (d.x != 0 || d.y != 0) && v < frames; v++) {
        separation to_t = separate(model, t, v), to_s = separate(model, s, v);
        separation apart = separate(model, other, v);
        double sum = length_of(apart.d.x + d.x, apart.d.y + d.y);
        double difference = length_of(apart.d.x - d.x, apart.d.y - d.y);
        for (size_t ring = 0; ring < set->rings; ring++) {
            double k = set->k[ring], *row = model->response[ring][bin];
            double change =
                bessel_at(build, k * to_t.distance) - bessel_at(build, k * to_s.distance);
            double turned = (bessel_at(build, k * sum) + bessel_at(build, k * difference)) / 2;
            add_term(row, &to_t, -weight * change);
            add_term(row, &to_s, weight * change);
            add_term(row, &apart, weight * (bessel_at(build, k * apart.distance) - turned));
        }
    }
}

static void fill_bins(builder *build, double *noise) {
    lag_model *model = build->model;
    const lag_sums *sums = model->setting.sums;
    double wanted = fmax(2, round(SAMPLED_TERMS / (double)sums->frames)), seen[LAG_MAX_BINS] = {0};
    double(*direct)[LAG_MAX_NODES] = model->response[model->setting.set->rings];
    for (size_t i = 0; i < sums->offsets; i++)
        for (size_t t = sums->offset[i]; t < sums->frames; t++) {
            size_t s = t - sums->offset[i], bin = lag_sums_bin(sums, t, s);
            if (!lag_sums_has(sums, t, s))
                continue;
            double share = 1 / sums->pairs[bin], samples = fmin(wanted, sums->pairs[bin]);
            separation pair = separate(model, t, s);
            direct[bin][0] += share;
            add_term(direct[bin], &pair, -share);
            noise[bin] += share * (model->setting.noise[t] + model->setting.noise[s]) / 2;
            double before = seen[bin]++ * share, after = before + share;
            if (round(before * samples) < round(after * samples))
                add_mean_terms(build, bin, t, s,
                               (size_t)((before + share / 2) * (double)sums->frames), 1 / samples);
        }
    for (size_t ring = 0; ring < model->setting.set->rings; ring++)
        for (size_t bin = 0; bin < sums->bins; bin++)
            for (size_t node = 0; node < model->nodes; node++)
                model->response[ring][bin][node] += direct[bin][node];
}

static void fill_mean(builder *build) {
    lag_model *model = build->model;
    const waves *set = model->setting.set;
    size_t frames = model->setting.sums->frames, bins = model->setting.sums->bins;
    size_t samples = frames < 32 ? frames : 32;
    for (size_t i = 0; i < samples; i++)
        for (size_t v = 0; v < frames; v++) {
            separation pair = separate(model, (2 * i + 1) * frames / (2 * samples), v);
            for (size_t ring = 0; ring < set->rings; ring++)
                add_term(model->response[ring][bins + 1], &pair,
                         bessel_at(build, set->k[ring] * pair.distance) /
                             (double)(samples * frames));
        }
    for (size_t ring = 0; ring < set->rings; ring++)
        for (size_t node = 0; node < model->nodes; node++)
            model->response[ring][bins][node] = (node == 0) - model->response[ring][bins + 1][node];
}

lag_model *lag_model_new(const lag_setting *setting) {
    size_t rings = setting->set->rings, bins = setting->sums->bins;
    lag_model *model = memory_alloc(setting->set->context, 1,
                                    sizeof *model + (rings + 1) * sizeof *model->response +
                                        rings * sizeof *model->of_noise);
    if (!model)
        return NULL;
    model->setting = *setting;
    model->response = (void *)(model + 1);
    model->of_noise = (void *)(model->response + rings + 1);
    choose_nodes(model);
    builder build = {.model = model};
    for (size_t i = 0; i < LENGTH(build.bessel); i++)
        build.bessel[i] = j0((double)i / BESSEL_STEPS);
    double noise[LAG_MAX_BINS] = {0};
    fill_bins(&build, noise);
    fill_mean(&build);
    for (size_t ring = 0; ring < rings; ring++)
        for (size_t row = 0; row < bins + 2; row++)
            model->of_noise[ring][row] =
                model->response[ring][row][0] * (row < bins ? noise[row] : 1);
    return model;
}

/* Half a squared difference x^2/2 covaries with y^2/2 as <xy>^2/2. This sums that over the pairs
 * (t, t + a) and (t + m, t + m + b) of `span` even frames, as far as C has not decayed. */
static double sum_over_pairs(const double *C, long span, long reach, long a, long b) {
    long first = a + 1 - span > -b - reach ? a + 1 - span : -b - reach;
    long last = span - b - 1 < a + reach ? span - b - 1 : a + reach;
    double sum = 0;
    for (long m = first; m <= last; m++) {
        long pairs = (span - a < span - b - m ? span - a : span - b - m) + (m < 0 ? m : 0);
        double both = C[m] - C[m + b] - C[m - a] + C[m + b - a];
        sum += (double)pairs * both * both;
    }
    return sum / (2 * (double)(span - a) * (double)(span - b));
}

isg_status lag_model_scatter(const lag_model *model, const double *covariance, double *matrix) {
    const lag_sums *sums = model->setting.sums;
    long lags[LAG_MAX_BINS], span = (long)sums->frames, reach = 0;
    for (size_t bin = 0; bin < sums->bins; bin++) {
        lags[bin] = lround(fmin(fmax(sums->lag[bin], 1), LAG_LONGEST));
        span = sums->even || span > 2 * lags[bin] ? span : 2 * lags[bin];
    }
    double *table = memory_alloc(model->setting.set->context, 2 * (size_t)span + 1, sizeof(double));
    if (!table)
        return ISG_ERROR_MEMORY;
    double *C = table + span;
    for (long m = 0; m <= span; m++) {
        C[m] = C[-m] = lag_model_at(model, covariance, (double)m);
        reach = C[m] > 1e-3 * C[0] ? m : reach;
    }
    for (size_t a = 0; a < sums->bins; a++) {
        for (size_t b = 0; b <= a; b++)
            matrix[a * sums->bins + b] = matrix[b * sums->bins + a] =
                sum_over_pairs(C, span, reach, lags[a], lags[b]);
        /* Bins that hold different frames, and fewer, do not cancel each other's noise as well. */
        double fewer = (double)(span - lags[a]) / sums->pairs[a];
        matrix[a * (sums->bins + 1)] *= sums->even ? 1 + 1e-6 : fmax(fewer, 1.1);
    }
    memory_free(table);
    return ISG_OK;
}

typedef struct {
    size_t later, earlier;
    double weight;
} weighted_pair;

/* The sum is a quadratic form Q of the frames, with the variance 2 tr(QCQC). This gives the
 * diagonal element t of QCQC. `work` has two numbers for each frame. */
static double diagonal_term(const lag_model *model, const double *covariance,
                            const weighted_pair *pairs, size_t count, size_t t, double *work) {
    const lag_sums *sums = model->setting.sums;
    const double *times = sums->times;
    double *own = work, *column = work + sums->frames, term = 0, own_term = 0, degree = 0;
    for (size_t v = 0; v < sums->frames; v++) {
        own[v] = lag_model_at(model, covariance, times[v] - times[t]);
        column[v] = 0;
    }
    for (const weighted_pair *pair = pairs; pair < pairs + count; pair++) {
        double flow = pair->weight * (own[pair->later] - own[pair->earlier]);
        column[pair->later] += flow;
        column[pair->earlier] -= flow;
    }
    for (size_t v = 0; v < sums->frames; v++)
        own_term += own[v] * column[v];
    for (const weighted_pair *pair = pairs; pair < pairs + count; pair++) {
        if (pair->later != t && pair->earlier != t)
            continue;
        double time = times[pair->later + pair->earlier - t];
        degree += pair->weight;
        for (size_t v = 0; v < sums->frames; v++)
            term -= pair->weight * column[v] * lag_model_at(model, covariance, times[v] - time);
    }
    return term + degree * own_term;
}

isg_status lag_model_variance(const lag_model *model, const double *covariance,
                              const double *weights, double *variance) {
    const lag_sums *sums = model->setting.sums;
    isg_context *context = model->setting.set->context;
    size_t frames = sums->frames, count = 0;
    double *work =
        memory_alloc(context, frames, 2 * sizeof(double) + sums->offsets * sizeof(weighted_pair));
    if (!work)
        return ISG_ERROR_MEMORY;
    weighted_pair *pairs = (weighted_pair *)(work + 2 * frames);
    for (size_t i = 0; i < sums->offsets; i++)
        for (size_t t = sums->offset[i]; t < frames; t++) {
            size_t s = t - sums->offset[i], bin = lag_sums_bin(sums, t, s);
            if (!lag_sums_has(sums, t, s))
                continue;
            pairs[count++] = (weighted_pair){t, s, weights[bin] / (2 * sums->pairs[bin])};
        }
    /* The golden ratio spreads the samples, so that they miss no rhythm in the times. */
    size_t samples = frames < SAMPLED_FRAMES ? frames : SAMPLED_FRAMES;
    *variance = 0;
    for (size_t i = 0; i < samples; i++) {
        double within = fmod((double)i * (sqrt(5) - 1) / 2, 1);
        size_t t = (size_t)(((double)i + within) * (double)frames / (double)samples);
        *variance += 2 * (double)frames / (double)samples *
                     diagonal_term(model, covariance, pairs, count, t, work);
    }
    memory_free(work);
    return context_poll(context);
}

double lag_model_product_variance(const lag_model *model, const double *covariance, double lag,
                                  double pairs) {
    const lag_sums *sums = model->setting.sums;
    double spacing = (sums->times[sums->frames - 1] - sums->times[0]) / (double)(sums->frames - 1);
    double sum = 0;
    for (long m = 0; m < (long)pairs; m++) {
        double apart = (double)m * spacing, own = lag_model_at(model, covariance, apart);
        double crossed = lag_model_at(model, covariance, apart + lag) *
                         lag_model_at(model, covariance, apart - lag);
        sum += (m > 0 ? 2 : 1) * (1 - (double)m / pairs) * (own * own + crossed);
    }
    return sum / pairs;
}

/* With x = k speed j, subtracting the mean takes (1/N^2) sum of (N - |j|) C(j) cos(x cos a) from
 * the real part, and (2/N^2) sum over j > 0 of C(j) sin(x cos a) from the imaginary part. Waves at
 * the angle a to the drift count as cos^2 a, which gives J0 - J2 and J1 in place of J0. */
phase_loss lag_model_phase_loss(const lag_model *model, size_t ring, const double *covariance) {
    const lag_sums *sums = model->setting.sums;
    double frames = (double)sums->frames, k = model->setting.set->k[ring];
    double spacing = (sums->times[sums->frames - 1] - sums->times[0]) / (frames - 1);
    double in_mean = covariance[0] / frames, along = in_mean, at_ends = 0;
    for (size_t i = 1; i < sums->frames; i++) {
        double j = (double)i, x = fmax(k * model->setting.speed * j * spacing, 1e-6);
        double C = 2 * lag_model_at(model, covariance, j * spacing) / (frames * frames);
        double round = j0(x), first = 2 * j1(x) / x;
        in_mean += C * (frames - j) * round;
        along += C * (frames - j) * 2 * (round - first / 2);
        at_ends += C * j * first;
    }
    return (phase_loss){in_mean - at_ends, in_mean - along};
}
