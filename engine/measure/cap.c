#include "measure/cap.h"

#include <complex.h>
#include <fftw3.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "core/fftw_lock.h"
#include "core/memory.h"

enum {
    /* The glow is a polynomial in r^2. A freer one would take in the membrane's slow waves. */
    GLOW_TERMS = 4,
    CIRCLES = 12
};

static const double FAR_OUT = 6; /* times the usual difference between neighbours */

struct cap {
    isg_context *context;
    size_t side; /* odd, so that no wave lies at the Nyquist limit, where it has no phase */
    round_profile profile;
    double radius, sheet, glow[GLOW_TERMS];
    double circles[CIRCLES][CAP_ANGLES];
    double *line;
    double complex *waves;
    fftw_plan forward, backward;
};

static isg_status fit_glow(cap *tool, const round_profile *profile) {
    double normal[GLOW_TERMS][GLOW_TERMS] = {{0}}, reach = tool->radius + CAP_MARGIN;
    for (size_t bin = 0; bin < profile->bins && (double)bin * profile->step <= reach; bin++) {
        double square = pow((double)bin * profile->step / tool->radius, 2);
        for (int i = 0; i < GLOW_TERMS; i++) {
            tool->glow[i] += profile->sums[bin] * pow(square, i);
            for (int j = 0; j < GLOW_TERMS; j++)
                normal[i][j] += profile->weights[bin] * pow(square, i + j);
        }
    }
    TRY(memory_require_blas(tool->context));
    if (LAPACKE_dposv_work(LAPACK_COL_MAJOR, 'L', GLOW_TERMS, 1, normal[0], GLOW_TERMS, tool->glow,
                           GLOW_TERMS) != 0)
        return FAIL(tool->context, ISG_ERROR_ARGUMENT, "the vesicle's cap has too few pixels");
    return ISG_OK;
}

/* The least odd number from `least` on whose transform is quick. */
static size_t quick_odd(size_t least) {
    static const size_t PRIMES[] = {3, 5, 7, 11, 13};
    for (size_t side = least | 1;; side += 2) {
        size_t rest = side;
        for (size_t i = 0; i < LENGTH(PRIMES); i++)
            while (rest % PRIMES[i] == 0)
                rest /= PRIMES[i];
        if (rest == 1)
            return side;
    }
}

isg_status cap_new(isg_context *context, const round_profile *profile, double radius, double sheet,
                   cap **made) {
    cap *tool = *made = memory_alloc(context, 1, sizeof *tool);
    if (!tool)
        return ISG_ERROR_MEMORY;
    /* The shears of an eighth of a turn stretch a disc by 1.083. */
    size_t side = quick_odd((size_t)(2.17 * (radius + CAP_MARGIN)) + 3);
    *tool = (cap){context, side, *profile, radius, .sheet = sheet};
    if (!(tool->line = memory_alloc(context, side, sizeof(double))) ||
        !(tool->waves = memory_alloc(context, side, sizeof(double complex))))
        return ISG_ERROR_MEMORY;
    planner_lock();
    tool->forward = fftw_plan_dft_r2c_1d((int)side, tool->line, tool->waves, FFTW_ESTIMATE);
    tool->backward = fftw_plan_dft_c2r_1d((int)side, tool->waves, tool->line, FFTW_ESTIMATE);
    planner_unlock();
    if (!tool->forward || !tool->backward)
        return FAIL(context, ISG_ERROR_MEMORY, "FFTW could not plan a transform");
    return fit_glow(tool, profile);
}

void cap_free(cap *tool) {
    if (!tool)
        return;
    planner_lock();
    if (tool->forward)
        fftw_destroy_plan(tool->forward);
    if (tool->backward)
        fftw_destroy_plan(tool->backward);
    planner_unlock();
    memory_free(tool->line);
    memory_free(tool->waves);
    memory_free(tool);
}

size_t cap_side(const cap *tool) {
    return tool->side;
}

/* Each line takes its values from further along, by shift + slope x its distance from the middle.
 */
static void shear(cap *tool, double *values, size_t along, size_t across, double shift,
                  double slope) {
    size_t side = tool->side;
    for (size_t line = 0; line < side; line++) {
        double *first = values + line * across, place = (double)line - ((double)side - 1) / 2;
        double complex step = cexp(2 * M_PI * I * (shift + slope * place) / (double)side);
        double complex phase = 1 / (double)side;
        for (size_t i = 0; i < side; i++)
            tool->line[i] = first[i * along];
        fftw_execute(tool->forward);
        for (size_t i = 0; i <= side / 2; i++, phase *= step)
            tool->waves[i] *= phase;
        fftw_execute(tool->backward);
        for (size_t i = 0; i < side; i++)
            first[i * along] = tool->line[i];
    }
}

/* A camera's bad pixels would wander through the patch, and so escape the later cleaning. */
static void mend_lone_pixels(size_t side, double *values) {
    double sum = 0, count = 0;
    for (size_t i = 1; i < side * side; i++)
        if (values[i] != 0 && values[i - 1] != 0) {
            sum += fabs(values[i] - values[i - 1]);
            count++;
        }
    double limit = FAR_OUT * sum / fmax(count, 1);
    for (size_t i = side; i < side * (side - 1); i++) {
        double a = values[i - 1], b = values[i + 1], c = values[i - side], d = values[i + side];
        double mean = (a + b + c + d) / 4;
        if (fabs(values[i] - mean) > limit &&
            fabs(values[i] - mean) >
                fabs(a - mean) + fabs(b - mean) + fabs(c - mean) + fabs(d - mean) + fabs(mean))
            values[i] = mean;
    }
}

static double glow_at(const cap *tool, double r) {
    if (r > tool->radius + CAP_MARGIN)
        return profile_at(&tool->profile, r);
    double glow = 0;
    for (int i = GLOW_TERMS - 1; i >= 0; i--)
        glow = glow * r * r / (tool->radius * tool->radius) + tool->glow[i];
    return glow;
}

/* Copies the pixels less the glow, turned back by whole quarters around the centre's pixel. Those
 * beyond the cap are needed too: a shift trades the shortest waves of the noise with them. */
static isg_status copy_pixels(cap *tool, const frame *image, const round_pose *pose, long cosine,
                              long sine, double *values) {
    long half = (long)tool->side / 2;
    for (long v = -half; v <= half; v++)
        for (long u = -half; u <= half; u++, values++) {
            long x = (long)pose->x + cosine * u - sine * v;
            long y = (long)pose->y + sine * u + cosine * v;
            double dx = (double)x + 0.5 - pose->x, dy = (double)y + 0.5 - pose->y;
            double r = sqrt(dx * dx + dy * dy);
            *values = 0;
            if (x < 0 || y < 0 || x >= (long)image->width || y >= (long)image->height)
                continue;
            double value = image->values[(size_t)y * image->width + (size_t)x];
            double gain = pose->gain + pose->tilt_x * dx + pose->tilt_y * dy;
            double rest = value - tool->profile.offset - gain * glow_at(tool, r);
            if (fabs(rest) < 1e100)
                *values = rest;
            else if (r < tool->radius)
                return FAIL(tool->context, ISG_ERROR_FORMAT, "the pixel at x = %ld, y = %ld is %g",
                            x, y, value);
        }
    return ISG_OK;
}

isg_status cap_cut(cap *tool, const frame *image, const round_pose *pose, double angle, bool mend,
                   frame *patch) {
    size_t side = tool->side;
    double quarters = round(angle / M_PI_2) * M_PI_2, rest = angle - quarters;
    double cosine = round(cos(quarters)), sine = round(sin(quarters));
    TRY(copy_pixels(tool, image, pose, (long)cosine, (long)sine, patch->values));
    if (mend)
        mend_lone_pixels(side, patch->values);
    double dx = pose->x - floor(pose->x) - 0.5, dy = pose->y - floor(pose->y) - 0.5;
    double du = cosine * dx + sine * dy, dv = cosine * dy - sine * dx, slope = -tan(rest / 2);
    /* Paeth's rotation by three shears, of which the first two also shift. */
    shear(tool, patch->values, 1, side, du - slope * dv, slope);
    shear(tool, patch->values, side, 1, dv, sin(rest));
    if (rest != 0)
        shear(tool, patch->values, 1, side, 0, slope);
    for (size_t i = 0; i < side * side; i++)
        patch->values[i] += tool->sheet * pose->gain;
    return ISG_OK;
}

static double between_pixels(const frame *patch, double x, double y) {
    const double *near = patch->values + (size_t)y * patch->width + (size_t)x;
    double u = x - floor(x), v = y - floor(y);
    return (1 - v) * ((1 - u) * near[0] + u * near[1]) +
           v * ((1 - u) * near[patch->width] + u * near[patch->width + 1]);
}

/* Differences along the circles are compared, since the longest waves hardly show a turn. */
void cap_compare(cap *tool, const frame *patch, double overlaps[CAP_TURNS]) {
    double middle = ((double)tool->side - 1) / 2;
    memset(overlaps, 0, CAP_TURNS * sizeof *overlaps);
    for (int circle = 0; circle < CIRCLES; circle++) {
        double r = tool->radius * sqrt((circle + 0.5) / CIRCLES), *before = tool->circles[circle];
        double values[CAP_ANGLES], changes[CAP_ANGLES];
        for (int i = 0; i < CAP_ANGLES; i++)
            values[i] = between_pixels(patch, middle + r * cos(2 * M_PI * i / CAP_ANGLES),
                                       middle + r * sin(2 * M_PI * i / CAP_ANGLES));
        for (int i = 0; i < CAP_ANGLES; i++)
            changes[i] = values[(i + 4) % CAP_ANGLES] - values[i];
        for (int turn = 0; turn < CAP_TURNS; turn++)
            for (int i = 0; i < CAP_ANGLES; i++)
                overlaps[turn] +=
                    before[i] * changes[(i + turn + CAP_ANGLES - CAP_TURNS / 2) % CAP_ANGLES];
        memcpy(before, changes, sizeof changes);
    }
}
