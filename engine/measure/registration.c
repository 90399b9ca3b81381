#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "fit/linear.h"
#include "measure/excess.h"
#include "measure/registration_step.h"

enum {
    TILES = 4,     /* along each side */
    FIRST_RING = 2 /* longer waves show the taper, which stands still, as much as the sample */
};

static const double CORRELATED = 5;          /* standard deviations */
static const double USED_INFORMATION = 0.98; /* the rings that hold the rest are skipped */
static const double MOST_CORRELATION = 0.995;

registration *registration_new(waves *set, size_t frames) {
    size_t cells = set->nx * set->ny;
    registration *tool = memory_alloc(
        set->context, 1, sizeof *tool + cells * sizeof(float) + 3 * set->count * sizeof(wave));
    if (!tool)
        return NULL;
    tool->set = set;
    tool->frames = frames;
    tool->residual = (float *)(tool + 1);
    tool->cross = (wave *)(tool->residual + cells);
    tool->shifted = tool->cross + set->count;
    tool->spare = tool->shifted + set->count;
    tool->redundancy = set->redundancy;
    for (size_t ring = 0; ring < set->rings; ring++)
        tool->trust[ring] = 1;
    return tool;
}

static void add_powers(registration *tool, const wave *before, const wave *after) {
    const waves *set = tool->set;
    for (size_t ring = 0; ring < set->rings; ring++)
        tool->seen.power[ring] +=
            (waves_product(set, ring, before, before) + waves_product(set, ring, after, after)) / 2;
    tool->seen.pairs++;
}

void registration_survey(registration *tool, const wave *before, const wave *after, double gap) {
    for (size_t i = 0; i < tool->set->count; i++) {
        wave product = cross_product(before[i], after[i], 1);
        tool->spare[i].re += product.re;
        tool->spare[i].im += product.im;
    }
    add_powers(tool, before, after);
    tool->seen.time += gap;
}

/* The taper makes a mode k stand for waves q, mostly longer, and it is their phase that it shows.
 */
static void find_gains(registration *tool) {
    const waves *set = tool->set;
    double lasting[WAVES_MAX_RINGS] = {0}, sources[WAVES_SOURCES];
    for (size_t ring = 0; ring < set->rings; ring++)
        lasting[ring] =
            fmax(tool->seen.lagged[ring] + tool->seen.in_mean[ring], 1e-4 * tool->seen.power[ring]);
    waves_unmix(set, lasting, sources);
    for (size_t ring = 0; ring < set->rings; ring++)
        tool->gains[ring] = fmax(linear_dot(set->along[ring], sources, WAVES_SOURCES) /
                                     linear_dot(set->leak[ring], sources, WAVES_SOURCES),
                                 0.3);
}

/* A ring's part in the curvature of the match. */
static double information_in(const registration *tool, size_t ring) {
    double k = tool->set->k[ring];
    return waves_in_ring(tool->set, ring) * tool->weight[ring] * tool->lagged[ring] * k * k / 2;
}

/* Subtracting the mean of N frames makes unrelated ones covary by -P/(N - 1), in place. */
static double taken_by_mean(const registration *tool, size_t ring, double power, displacement d) {
    return power / (double)(tool->frames - 1) * j0(tool->set->k[ring] * hypot(d.x, d.y));
}

static void choose_weights(registration *tool) {
    const waves *set = tool->set;
    const experience *seen = &tool->seen;
    double total = 0, shown = 0, sharpness = 0;
    find_gains(tool);
    for (size_t ring = 0; ring < set->rings; ring++) {
        double power = seen->power[ring] / seen->pairs, count = waves_in_ring(set, ring);
        double lagged = tool->lagged[ring] = seen->lagged[ring] / seen->pairs;
        double correlation =
            fmin((lagged + seen->in_mean[ring] / seen->pairs) / power, MOST_CORRELATION);
        /* Rings that hold only noise are many, and some would pass a milder test. */
        bool real = correlation > 4 * sqrt(set->redundancy / (2 * count * seen->pairs));
        tool->weight[ring] =
            real && lagged > 0 && ring >= FIRST_RING
                ? tool->trust[ring] * correlation / (power * (1 - correlation * correlation))
                : 0;
        total += information_in(tool, ring);
    }
    tool->mismatch = tool->curvature = 0;
    for (tool->rings = 0; tool->curvature < USED_INFORMATION * total; tool->rings++) {
        size_t ring = tool->rings;
        double information = information_in(tool, ring);
        tool->curvature += information;
        tool->mismatch += waves_in_ring(set, ring) * tool->weight[ring] *
                          (seen->power[ring] / seen->pairs - tool->lagged[ring]);
        sharpness += information * set->k[ring] * set->k[ring];
        shown += information * tool->gains[ring];
    }
    tool->sharpness = total > 0 ? sharpness / tool->curvature : 0;
    tool->gain = total > 0 ? shown / tool->curvature : 1;
}

/* Compression, for one, freezes short waves, so that they seem to drift less. Where the rings'
 * mean steps differ by more than their errors, a variance between rings is added to each, which
 * evens out their weights (DerSimonian and Laird). tool->shifted holds the summed cross spectrum,
 * moved back by `mean`. */
static void compare_rings(registration *tool, displacement mean) {
    const waves *set = tool->set;
    double precision[WAVES_MAX_RINGS] = {0}, sum = 0, squares = 0, chi2 = 0, degrees = -2;
    displacement centre = {0, 0};
    for (size_t ring = 0; ring < set->rings; ring++) {
        double information = information_in(tool, ring) * tool->seen.pairs;
        if (!(information > 0))
            continue;
        displacement own = mean;
        for (size_t i = set->first[ring]; i < set->first[ring + 1]; i++) {
            own.x -= set->kx[i] * tool->shifted[i].im * tool->weight[ring] / information;
            own.y -= set->ky[i] * tool->shifted[i].im * tool->weight[ring] / information;
        }
        double gain = tool->gains[ring];
        double weight = precision[ring] = 2 * information * gain * gain / set->redundancy;
        sum += weight;
        squares += weight * weight;
        centre = (displacement){centre.x + weight * own.x / gain, centre.y + weight * own.y / gain};
        chi2 += weight * (own.x * own.x + own.y * own.y) / (gain * gain);
        degrees += 2;
    }
    if (sum > 0)
        tool->usual = (displacement){tool->gain * centre.x / sum, tool->gain * centre.y / sum};
    chi2 -= (centre.x * centre.x + centre.y * centre.y) / sum;
    if (!is_excessive(chi2, degrees))
        return;
    double between = (chi2 - degrees) / (2 * (sum - squares / sum)), trusted = 0;
    for (size_t ring = 0; ring < set->rings; ring++) {
        tool->trust[ring] = 1 / (1 + between * precision[ring]);
        trusted += tool->trust[ring] * precision[ring];
    }
    tool->disagreement = sqrt(1 / trusted) * tool->seen.pairs / tool->seen.time;
}

/* Before anything is known, each octave of k gets the same weight. */
bool registration_is_correlated(registration *tool) {
    waves *set = tool->set;
    experience *seen = &tool->seen;
    double variance = 0;
    for (size_t ring = 0; ring < set->rings; ring++) {
        double power = seen->power[ring];
        if (!(power > 0))
            return false;
        float weight = (float)(1 / (power * set->k[ring]));
        float of_mean = (float)(power / (double)(tool->frames - 1));
        for (size_t i = set->first[ring]; i < set->first[ring + 1]; i++)
            tool->cross[i] =
                (wave){weight * (tool->spare[i].re + of_mean), weight * tool->spare[i].im};
        variance += waves_in_ring(set, ring) / (2 * seen->pairs * set->k[ring] * set->k[ring]);
    }
    tool->rings = set->rings;
    double chance = sqrt(tool->redundancy * variance);
    /* The largest of n normal numbers is about sqrt(2 ln n). */
    double luck = sqrt(2 * log((double)set->count));
    displacement d = registration_search(tool), start = {0, 0};
    match at = registration_match(tool, d);
    if (at.value > hypot(CORRELATED, luck) * chance)
        start = d;
    else if (!(registration_match(tool, start).value > CORRELATED * chance))
        return false;
    d = start;
    at = registration_match(tool, d);
    tool->usual = registration_climb(tool, &d, &at) ? d : start;
    return true;
}

void registration_start(registration *tool) {
    waves *set = tool->set;
    experience *seen = &tool->seen;
    waves_shift(set, tool->spare, set->rings, tool->usual, tool->shifted);
    for (size_t ring = 0; ring < set->rings; ring++) {
        for (size_t i = set->first[ring]; i < set->first[ring + 1]; i++)
            seen->lagged[ring] += tool->shifted[i].re / waves_in_ring(set, ring);
        seen->in_mean[ring] = taken_by_mean(tool, ring, seen->power[ring], tool->usual);
    }
    choose_weights(tool);
    compare_rings(tool, tool->usual);
    choose_weights(tool);
    double spacing = seen->time / seen->pairs;
    tool->velocity = (displacement){tool->usual.x / spacing, tool->usual.y / spacing};
    *seen = (experience){0};
}

/* The weighted difference of the two frames (for `axis` NULL), or the slope of their mean. */
static const float *filtered(registration *tool, const wave *a, const wave *b, const float *axis) {
    const waves *set = tool->set;
    for (size_t ring = 0; ring < tool->rings; ring++) {
        float root = (float)sqrt(tool->weight[ring]);
        for (size_t i = set->first[ring]; i < set->first[ring + 1]; i++)
            tool->spare[i] = axis ? (wave){-root * axis[i] * (a[i].im + b[i].im) / 2,
                                           root * axis[i] * (a[i].re + b[i].re) / 2}
                                  : (wave){root * (b[i].re - a[i].re), root * (b[i].im - a[i].im)};
    }
    return waves_image(tool->set, tool->spare, tool->rings);
}

/* The match's slope is a sum over the frame. A real displacement is the same in every tile, while
 * the sample's own motion is not, whether or not it is Gaussian. */
static double variance_among_tiles(registration *tool, const float *slopes) {
    const waves *set = tool->set;
    double sums[TILES * TILES] = {0}, shares[TILES * TILES] = {0}, total = 0, all = 0;
    for (size_t y = 0; y < set->height; y++)
        for (size_t tile = 0; tile < TILES; tile++) {
            size_t place = y * TILES / set->height * TILES + tile;
            for (size_t x = tile * set->width / TILES; x < (tile + 1) * set->width / TILES; x++) {
                double slope = slopes[y * set->nx + x];
                sums[place] += slope * tool->residual[y * set->nx + x];
                shares[place] += slope * slope;
            }
        }
    for (size_t i = 0; i < LENGTH(sums); i++) {
        total += sums[i];
        all += shares[i];
    }
    double squares = 0, kept = 1, cells = (double)(set->nx * set->ny);
    for (size_t i = 0; i < LENGTH(sums); i++) {
        squares += pow(sums[i] - total * shares[i] / all, 2);
        kept -= pow(shares[i] / all, 2);
    }
    return kept > 0 ? squares / kept / (4 * cells * cells) : 0;
}

void registration_rehearse(registration *tool, const wave *before, const wave *after, double gap) {
    waves *set = tool->set;
    step found = registration_step(tool, before, after, gap);
    /* A step that is mostly noise would only spoil the match. */
    bool sure = found.variance * tool->sharpness < 0.1;
    displacement d = {sure ? found.by.x * tool->gain : tool->velocity.x * gap,
                      sure ? found.by.y * tool->gain : tool->velocity.y * gap};
    if (tool->rings > 0)
        tool->seen.claimed += registration_match(tool, d).slope_variance;
    const wave *aligned = tool->shifted;
    waves_shift(set, after, set->rings, d, tool->shifted);
    add_powers(tool, before, aligned);
    for (size_t ring = 0; ring < set->rings; ring++) {
        tool->seen.lagged[ring] += waves_product(set, ring, before, aligned);
        tool->seen.in_mean[ring] +=
            taken_by_mean(tool, ring, waves_product(set, ring, before, before), d);
    }
    memcpy(tool->residual, filtered(tool, before, aligned, NULL),
           set->nx * set->ny * sizeof(float));
    const float *axis = fmod(tool->seen.pairs, 2) == 0 ? set->kx : set->ky;
    tool->seen.scatter += variance_among_tiles(tool, filtered(tool, before, aligned, axis));
}

void registration_learn(registration *tool) {
    tool->redundancy = fmax(tool->redundancy, tool->seen.scatter / tool->seen.claimed);
    choose_weights(tool);
}

double registration_disagreement(const registration *tool) {
    return tool->disagreement;
}

double registration_excess(const registration *tool, const phase_loss *losses) {
    double turning = 0, standing = 0;
    for (size_t ring = 0; ring < tool->rings; ring++)
        if (tool->weight[ring] > 0) {
            double weight = information_in(tool, ring) / tool->lagged[ring];
            turning += weight * losses[ring].turning;
            standing += weight * losses[ring].standing;
        }
    double excess = (tool->curvature + turning) / (tool->curvature + standing);
    return tool->rings > 0 ? fmin(fmax(excess, 0.5), 2) : 1;
}
