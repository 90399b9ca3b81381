#include "measure/registration.h"

#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "fit/linear.h"
#include "measure/excess.h"

enum {
    TILES = 4, /* along each side */
    NEWTON_STEPS = 8,
    FIRST_RING = 2 /* longer waves show the taper, which stands still, as much as the sample */
};

static const double CORRELATED = 5; /* standard deviations */
static const double DECISIVE = 15;  /* the log likelihood by which a distant peak must win */
static const double USED_INFORMATION = 0.98; /* the rings that hold the rest are skipped */
static const double MOST_CORRELATION = 0.995, STILL_ALIKE = 0.8;

typedef struct {
    double pairs, time, power[WAVES_MAX_RINGS], lagged[WAVES_MAX_RINGS];
    double
        in_mean[WAVES_MAX_RINGS]; /* what the mean of unrelated frames would take from `lagged` */
    double claimed, scatter;      /* two estimates of the variance of the match's slope */
} experience;

struct registration {
    waves *set;
    size_t frames;
    experience seen;
    displacement usual;    /* the peak of the surveyed pairs */
    displacement velocity; /* where each search starts */
    size_t rings;          /* those in use */
    double weight[WAVES_MAX_RINGS], lagged[WAVES_MAX_RINGS];
    double trust[WAVES_MAX_RINGS]; /* a factor on the weight, where the rings disagree */
    double disagreement;           /* the error that it adds to the velocity */
    double curvature, mismatch;    /* expected of a pair in register */
    double sharpness;              /* the mean square of the wavenumbers that place a frame */
    double redundancy; /* of the modes, and so the factor on a variance that ignores it */
    double gain, gains[WAVES_MAX_RINGS]; /* the share of a displacement that the phases show */
    wave *cross, *shifted, *spare;
    float *residual;
};

/* The weighted sum of the cross spectrum after a shift, with its derivatives. */
typedef struct {
    double value, x, y, xx, xy, yy, slope_variance;
} match;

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

static wave cross_product(wave before, wave after, float weight) {
    return (wave){weight * (after.re * before.re + after.im * before.im),
                  weight * (after.im * before.re - after.re * before.im)};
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

static match match_at(registration *tool, displacement d) {
    const waves *set = tool->set;
    waves_shift(tool->set, tool->cross, tool->rings, d, tool->shifted);
    const wave *z = tool->shifted;
    float value = 0, x = 0, y = 0, xx = 0, xy = 0, yy = 0, variance = 0;
#pragma omp simd reduction(+ : value, x, y, xx, xy, yy, variance)
    for (size_t i = 0; i < set->first[tool->rings]; i++) {
        float kx = set->kx[i], ky = set->ky[i], along_x = kx * z[i].im, along_y = ky * z[i].im;
        value += z[i].re;
        x -= along_x;
        y -= along_y;
        xx += kx * kx * z[i].re;
        xy += kx * ky * z[i].re;
        yy += ky * ky * z[i].re;
        variance += (along_x * along_x + along_y * along_y) / 2;
    }
    return (match){value, x, y, xx, xy, yy, variance};
}

/* Newton's method, from a place and its match. It gives false where there is no peak. */
static bool climb(registration *tool, displacement *d, match *at) {
    for (int i = 0; i < NEWTON_STEPS; i++) {
        if (i > 0)
            *at = match_at(tool, *d);
        double determinant = at->xx * at->yy - at->xy * at->xy;
        if (!(at->xx > 0 && determinant > 0 && at->value > 0))
            return false;
        displacement move = {(at->yy * at->x - at->xy * at->y) / determinant,
                             (at->xx * at->y - at->xy * at->x) / determinant};
        double radians = hypot(move.x, move.y) * sqrt((at->xx + at->yy) / at->value);
        d->x += move.x / fmax(radians, 1);
        d->y += move.y / fmax(radians, 1);
        if (radians < 0.1)
            return true;
    }
    return false;
}

/* The best whole displacement. */
static displacement search(registration *tool) {
    size_t nx = tool->set->nx, ny = tool->set->ny, best = 0;
    const float *map = waves_image(tool->set, tool->cross, tool->rings);
    for (size_t i = 0; i < nx * ny; i++)
        best = map[i] > map[best] ? i : best;
    size_t x = best % nx, y = best / nx;
    return (displacement){(double)x - (2 * x > nx ? (double)nx : 0),
                          (double)y - (2 * y > ny ? (double)ny : 0)};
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
    displacement d = search(tool), start = {0, 0};
    match at = match_at(tool, d);
    if (at.value > hypot(CORRELATED, luck) * chance)
        start = d;
    else if (!(match_at(tool, start).value > CORRELATED * chance))
        return false;
    d = start;
    at = match_at(tool, d);
    tool->usual = climb(tool, &d, &at) ? d : start;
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

/* Fills in the weighted cross spectrum, and gives what it would sum to for equal frames. */
static double cross_frames(registration *tool, const wave *before, const wave *after) {
    const waves *set = tool->set;
    double perfect = 0;
    for (size_t ring = 0; ring < tool->rings; ring++) {
        float weight = (float)tool->weight[ring], power = 0;
#pragma omp simd reduction(+ : power)
        for (size_t i = set->first[ring]; i < set->first[ring + 1]; i++) {
            tool->cross[i] = cross_product(before[i], after[i], weight);
            power += before[i].re * before[i].re + before[i].im * before[i].im +
                     after[i].re * after[i].re + after[i].im * after[i].im;
        }
        perfect += weight * power / 2;
    }
    return perfect;
}

/* Whether the peak's place is known to a small part of a wavelength. */
static bool is_sharp(const registration *tool, double curvature) {
    return tool->redundancy * tool->sharpness < 0.1 * 2 * curvature;
}

/* How many times the weights overstate the likelihood, for frames that differ more than usual. */
static double dispersion(const registration *tool, double perfect, const match *at) {
    return pow(fmax((perfect - at->value) / tool->mismatch, 1), 2);
}

/* Twice the match is the log likelihood of a displacement. A distant peak is sought only where
 * the frames fit worse than usual. */
step registration_step(registration *tool, const wave *before, const wave *after, double gap) {
    displacement expected = {tool->velocity.x * gap, tool->velocity.y * gap}, d = expected;
    if (tool->rings == 0)
        return (step){expected, gap, INFINITY};
    double perfect = cross_frames(tool, before, after);
    match near = match_at(tool, expected), at = near;
    bool found = is_sharp(tool, tool->curvature) && climb(tool, &d, &at);
    if (perfect - (found ? at : near).value > 1.3 * tool->mismatch) {
        displacement far = search(tool);
        match there = match_at(tool, far);
        if (climb(tool, &far, &there) &&
            2 * (there.value - (found ? at : near).value) >
                DECISIVE * tool->redundancy * dispersion(tool, perfect, &there)) {
            found = true;
            d = far;
            at = there;
        }
    }
    double curvature = (at.xx + at.yy) / 2;
    found = found && curvature > tool->curvature / 4;
    /* After a pause the weights no longer hold, and chance makes peaks. */
    if (gap > REGISTRATION_USUAL_GAP && !(found && at.value > STILL_ALIKE * perfect))
        return (step){expected, gap, INFINITY};
    if (!found) {
        /* One step of Fisher's scoring is linear in the data, so that the noise averages out. */
        at = near;
        curvature = tool->curvature;
        d = (displacement){expected.x + at.x / curvature, expected.y + at.y / curvature};
    }
    double variance = tool->redundancy * at.slope_variance / pow(curvature * tool->gain, 2);
    return (step){{d.x / tool->gain, d.y / tool->gain}, gap, fmax(variance, 1e-12)};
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
        tool->seen.claimed += match_at(tool, d).slope_variance;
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
