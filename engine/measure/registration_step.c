#include "measure/registration_step.h"

#include <math.h>

enum {
    NEWTON_STEPS = 8
};

static const double DECISIVE = 15; /* the log likelihood by which a distant peak must win */
static const double STILL_ALIKE = 0.8;

match registration_match(registration *tool, displacement d) {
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

bool registration_climb(registration *tool, displacement *d, match *at) {
    for (int i = 0; i < NEWTON_STEPS; i++) {
        if (i > 0)
            *at = registration_match(tool, *d);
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

displacement registration_search(registration *tool) {
    size_t nx = tool->set->nx, ny = tool->set->ny, best = 0;
    const float *map = waves_image(tool->set, tool->cross, tool->rings);
    for (size_t i = 0; i < nx * ny; i++)
        best = map[i] > map[best] ? i : best;
    size_t x = best % nx, y = best / nx;
    return (displacement){(double)x - (2 * x > nx ? (double)nx : 0),
                          (double)y - (2 * y > ny ? (double)ny : 0)};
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
    match near = registration_match(tool, expected), at = near;
    bool found = is_sharp(tool, tool->curvature) && registration_climb(tool, &d, &at);
    if (perfect - (found ? at : near).value > 1.3 * tool->mismatch) {
        displacement far = registration_search(tool);
        match there = registration_match(tool, far);
        if (registration_climb(tool, &far, &there) &&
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
