#include "measure/round_profile.h"

#include <lapacke.h>
#include <math.h>

#include "core/memory.h"

enum {
    POSE_TERMS = 5,
    MOST_STEPS = 25,
    SAMPLES_IN_REACH = 50 /* matching looks at about this many pixels along a radius */
};

static const double SETTLED = 0.02; /* a step, in pixels */

typedef struct {
    size_t left, right, top, bottom;
} box;

static size_t clamped(double place, size_t size) {
    return (size_t)fmin(fmax(place, 0), (double)size);
}

static double reach_of(const round_profile *profile) {
    return (double)(profile->bins - 1) * profile->step;
}

static box box_around(const frame *image, const round_pose *pose, double reach) {
    return (box){clamped(pose->x - reach, image->width), clamped(pose->x + reach + 1, image->width),
                 clamped(pose->y - reach, image->height),
                 clamped(pose->y + reach + 1, image->height)};
}

void profile_start(round_profile *profile, double reach, double offset) {
    double step = fmax(1, reach / (PROFILE_BINS - 2));
    *profile = (round_profile){.step = step, .offset = offset, .bins = (size_t)(reach / step) + 2};
}

void profile_add(round_profile *profile, const frame *image, const round_pose *pose) {
    box near = box_around(image, pose, reach_of(profile));
    for (size_t y = near.top; y < near.bottom; y++)
        for (size_t x = near.left; x < near.right; x++) {
            double dx = (double)x + 0.5 - pose->x, dy = (double)y + 0.5 - pose->y;
            double place = sqrt(dx * dx + dy * dy) / profile->step;
            double value = (image->values[y * image->width + x] - profile->offset) / pose->gain;
            size_t bin = (size_t)place;
            if (bin + 1 >= profile->bins || !isfinite(value))
                continue;
            double share = place - (double)bin;
            profile->sums[bin] += (1 - share) * value;
            profile->weights[bin] += 1 - share;
            profile->sums[bin + 1] += share * value;
            profile->weights[bin + 1] += share;
        }
}

static double level(const round_profile *profile, size_t bin) {
    return profile->weights[bin] > 0 ? profile->sums[bin] / profile->weights[bin] : NAN;
}

double profile_at(const round_profile *profile, double r) {
    double place = r / profile->step;
    if (!(place >= 0 && place < (double)(profile->bins - 1)))
        return NAN;
    size_t bin = (size_t)place;
    double share = place - (double)bin;
    return (1 - share) * level(profile, bin) + share * level(profile, bin + 1);
}

/* The first place below the threshold, going from `bin` by `direction`, or else the last one. */
static double crossing(const round_profile *profile, size_t bin, int direction, double threshold) {
    for (size_t next = bin + (size_t)direction; next < profile->bins; next += (size_t)direction) {
        double here = level(profile, bin), there = level(profile, next);
        if (there < threshold && here >= threshold)
            return ((double)bin + direction * (here - threshold) / (here - there)) * profile->step;
        bin = next;
    }
    return (double)bin * profile->step;
}

round_shape profile_shape(const round_profile *profile) {
    size_t top = 0;
    double brightest = -INFINITY, sum = 0, weight = 0;
    /* The innermost bins have too few pixels to be trusted. */
    for (size_t bin = 2; bin < profile->bins; bin++)
        if (level(profile, bin) > brightest)
            brightest = level(profile, top = bin);
    double darkest = brightest;
    for (size_t bin = top; bin < profile->bins; bin++)
        darkest = fmin(darkest, level(profile, bin));
    for (size_t bin = 0; 5 * bin <= 2 * top; bin++) {
        sum += profile->sums[bin];
        weight += profile->weights[bin];
    }
    double middle = sum / weight, half = (middle + brightest) / 2, high = (half + brightest) / 2;
    return (round_shape){(crossing(profile, top, 1, high) + crossing(profile, top, -1, high)) / 2,
                         brightest / middle,
                         crossing(profile, top, 1, half) - crossing(profile, top, -1, half),
                         crossing(profile, top, 1, middle),
                         crossing(profile, top, 1, (brightest + darkest) / 2),
                         darkest / brightest};
}

typedef struct {
    double normal[POSE_TERMS][POSE_TERMS], right[POSE_TERMS];
    double count, sum, squares, left_over;
} pose_sums;

static void sum_pose(const round_profile *profile, const double *levels, const frame *image,
                     const round_pose *pose, pose_sums *sums) {
    box near = box_around(image, pose, reach_of(profile));
    size_t stride = (size_t)fmax(1, reach_of(profile) / SAMPLES_IN_REACH);
    for (size_t y = near.top / stride * stride; y < near.bottom; y += stride)
        for (size_t x = near.left / stride * stride; x < near.right; x += stride) {
            double dx = (double)x + 0.5 - pose->x, dy = (double)y + 0.5 - pose->y;
            double r = sqrt(dx * dx + dy * dy), place = r / profile->step;
            size_t bin = (size_t)place;
            if (bin < 3 || bin + 3 >= profile->bins)
                continue;
            double shown = levels[bin] + (place - (double)bin) * (levels[bin + 1] - levels[bin]);
            double gain = pose->gain + pose->tilt_x * dx + pose->tilt_y * dy;
            double pull = gain * (levels[bin - 1] - levels[bin + 2]) / (3 * profile->step * r);
            double value = image->values[y * image->width + x] - profile->offset;
            double miss = value - gain * shown;
            if (!isfinite(miss + pull))
                continue;
            double terms[POSE_TERMS] = {pull * dx, pull * dy, shown, shown * dx, shown * dy};
            for (size_t i = 0; i < POSE_TERMS; i++) {
                sums->right[i] += terms[i] * miss;
                for (size_t j = 0; j < POSE_TERMS; j++)
                    sums->normal[i][j] += terms[i] * terms[j];
            }
            sums->count++;
            sums->sum += value;
            sums->squares += value * value;
            sums->left_over += miss * miss;
        }
}

isg_status profile_match(isg_context *context, const round_profile *profile, const frame *image,
                         bool tilted, round_pose *pose, double *misfit) {
    TRY(memory_require_blas(context));
    double levels[PROFILE_BINS] = {0};
    for (size_t bin = 0; bin < profile->bins; bin++)
        levels[bin] = level(profile, bin);
    *misfit = 1;
    for (int step = 0; step < MOST_STEPS; step++) {
        pose_sums sums = {0};
        sum_pose(profile, levels, image, pose, &sums);
        const double *change = sums.right;
        if (LAPACKE_dposv_work(LAPACK_COL_MAJOR, 'L', tilted ? POSE_TERMS : 3, 1, sums.normal[0],
                               POSE_TERMS, sums.right, POSE_TERMS) != 0 ||
            !(pose->gain + change[2] > 0) || !isfinite(change[0] + change[1]))
            return ISG_OK;
        *pose = (round_pose){pose->x + change[0], pose->y + change[1], pose->gain + change[2],
                             tilted ? pose->tilt_x + change[3] : 0,
                             tilted ? pose->tilt_y + change[4] : 0};
        if (step > 0 && (hypot(change[0], change[1]) < SETTLED || step == MOST_STEPS - 1)) {
            *misfit = fmin(sums.left_over / (sums.squares - sums.sum * sums.sum / sums.count), 1);
            break;
        }
    }
    return ISG_OK;
}

/* A ray at the angle a to the axis crosses the sphere twice at the incidence i, and gathers
 * cos a / cos i each time. The small imaginary part spreads the grazing rays over the nodes. */
double sphere_brightness(double sine, double r) {
    enum {
        ZONES = 24,
        AZIMUTHS = 48
    };
    double sum = 0, spread = 0.02 * sine;
    for (int j = 0; j < AZIMUTHS; j++) {
        double along = r * cos(M_PI * (j + 0.5) / AZIMUTHS);
        for (int i = 0; i < ZONES; i++) {
            double sin_a = sine * sqrt((i + 0.5) / ZONES), cos_a = sqrt(1 - sin_a * sin_a);
            double square = (along * sin_a + cos_a) * (along * sin_a + cos_a) - r * r;
            double size = sqrt(square * square + spread * spread);
            sum += cos_a * sqrt((size + square) / 2) / size;
        }
    }
    return 2 * sum / (ZONES * AZIMUTHS);
}

round_shape sphere_shape(double sine) {
    round_profile profile = {.step = 0.01, .bins = 130};
    for (size_t bin = 0; bin < profile.bins; bin++) {
        profile.sums[bin] = sphere_brightness(sine, (double)bin * profile.step);
        profile.weights[bin] = 1;
    }
    return profile_shape(&profile);
}

void profile_make_even(round_profile *profile, double reach, double sheet, double sine,
                       double radius) {
    for (size_t bin = 0; bin < profile->bins && (double)bin * profile->step <= reach; bin++)
        profile->sums[bin] =
            profile->weights[bin] * sheet *
            (sine > 0 ? sphere_brightness(sine, (double)bin * profile->step / radius) : 1);
}
