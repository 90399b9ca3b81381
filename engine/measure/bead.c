#include "measure/bead.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <stdlib.h>

#include "core/memory.h"

/* A peak must stand this many deviations over the background, and have this share of the
 * brightest one's height, which the first diffraction ring (0.018 in focus) does not. */
static const double CLEAR = 10, FAINTEST = 0.15;

enum {
    WIDEST = 24 /* how far from its peak a bead is followed */
};

typedef struct {
    long left, right, top, bottom;
} box;

static box box_around(const frame *image, double x, double y, double reach) {
    return (box){(long)fmax(ceil(x - reach), 0), (long)fmin(x + reach, (double)image->width - 1),
                 (long)fmax(ceil(y - reach), 0), (long)fmin(y + reach, (double)image->height - 1)};
}

static double pixel(const frame *image, long x, long y) {
    return image->values[y * (long)image->width + x];
}

/* The mean of 3 x 3 pixels but the brightest, so that a hot pixel is no bead. */
static double smoothed(const frame *image, size_t x, size_t y) {
    box near = box_around(image, (double)x, (double)y, 1);
    double sum = 0, most = -INFINITY, count = 0;
    for (long v = near.top; v <= near.bottom; v++)
        for (long u = near.left; u <= near.right; u++, count++) {
            sum += pixel(image, u, v);
            most = fmax(most, pixel(image, u, v));
        }
    return (sum - most) / (count - 1);
}

static int brighter_first(const void *a, const void *b) {
    const bead *one = a, *other = b;
    double order = one->height != other->height ? other->height - one->height
                   : one->y != other->y         ? one->y - other->y
                                                : one->x - other->x;
    return (order > 0) - (order < 0);
}

static void describe(const frame *image, double background, bead *found) {
    box near = box_around(image, found->x, found->y, 1);
    found->top = -INFINITY;
    for (long y = near.top; y <= near.bottom; y++)
        for (long x = near.left; x <= near.right; x++)
            found->top = fmax(found->top, pixel(image, x, y));
    /* The box grows until it holds all of the core, and so takes in no neighbour. */
    double area = 0, before = -1;
    for (int reach = 1; reach <= WIDEST && area > before; reach++) {
        near = box_around(image, found->x, found->y, reach);
        before = area;
        area = 0;
        found->at_top = 0;
        for (long y = near.top; y <= near.bottom; y++)
            for (long x = near.left; x <= near.right; x++) {
                area += pixel(image, x, y) > (found->top + background) / 2;
                found->at_top += pixel(image, x, y) == found->top;
            }
    }
    found->width = 2 * sqrt(area / M_PI);
    for (int step = 0; step < 12; step++) {
        double sum = 0, dx = 0, dy = 0;
        near = box_around(image, found->x, found->y, 3 * found->width);
        for (long y = near.top; y <= near.bottom; y++)
            for (long x = near.left; x <= near.right; x++) {
                double u = (double)x - found->x, v = (double)y - found->y;
                double light = (pixel(image, x, y) - background) *
                               exp(-(u * u + v * v) / (found->width * found->width));
                sum += light;
                dx += light * u;
                dy += light * v;
            }
        if (sum > 0 && hypot(dx, dy) < sum * found->width) {
            found->x += dx / sum;
            found->y += dy / sum;
        }
    }
}

static size_t keep_distinct(const frame *image, double background, bead *beads, size_t count) {
    qsort(beads, count, sizeof *beads, brighter_first);
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        bool distinct = true;
        for (size_t j = 0; j < kept; j++)
            distinct &= hypot(beads[i].x - beads[j].x, beads[i].y - beads[j].y) > beads[j].width;
        if (distinct) {
            beads[kept] = beads[i];
            describe(image, background, beads + kept++);
        }
    }
    return kept;
}

isg_status beads_find(isg_context *context, const frame *image, bead beads[MOST_BEADS],
                      size_t *count) {
    size_t width = image->width, pixels = width * image->height;
    if (width < 8 || image->height < 8)
        return FAIL(context, ISG_ERROR_ARGUMENT, "it is too small to hold a bead");
    for (size_t i = 0; i < pixels; i++)
        if (!isfinite(image->values[i]))
            return FAIL(context, ISG_ERROR_ARGUMENT, "it has pixels that are not numbers");
    double *smooth = memory_alloc(context, 2 * pixels, sizeof *smooth), *work = smooth + pixels;
    if (!smooth)
        return ISG_ERROR_MEMORY;
    for (size_t i = 0; i < pixels; i++)
        work[i] = smooth[i] = smoothed(image, i % width, i / width);
    double background = gsl_stats_median(work, 1, pixels);
    double least = fmax(CLEAR * gsl_stats_mad(smooth, 1, pixels, work),
                        FAINTEST * (gsl_stats_max(smooth, 1, pixels) - background));
    size_t peaks = 0;
    for (size_t i = 0; i < pixels && peaks < MOST_BEADS; i++) {
        if (smooth[i] - background <= least)
            continue;
        size_t row = i / width;
        bead peak = {.x = (double)(i % width), .y = (double)row, .height = smooth[i] - background};
        box near = box_around(image, peak.x, peak.y, 1);
        bool highest = true;
        for (long y = near.top; y <= near.bottom; y++)
            for (long x = near.left; x <= near.right; x++)
                highest &= smooth[y * (long)width + x] <= smooth[i];
        if (highest)
            beads[peaks++] = peak;
    }
    memory_free(smooth);
    if (peaks == MOST_BEADS)
        return FAIL(context, ISG_ERROR_ARGUMENT, "it has %d bright spots or more: crop it",
                    MOST_BEADS);
    *count = keep_distinct(image, background, beads, peaks);
    return ISG_OK;
}

/* Every result is a weighted sum of these pixels, which makes its error easy to find. */
typedef struct {
    double dx, dy, r; /* r is in radii of the disc */
    double value, variance;
    double inside;           /* the window: 1 up to r = 1/2, and 0 from r = 1 */
    double background, halo; /* its weights in the estimates of b and c */
    double in_flux, in_mode;
} disc_pixel;

static double window(double r) {
    return r < 0.5 ? 1 : r < 1 ? pow(sin(M_PI * r), 2) : 0;
}

/* Diffraction puts a few percent of the light outside any disc, in a halo that falls as r^-3.
 * b + c / r^3 is fitted to the outer part, with a smooth weight that averages over the rings. */
static double fit_weight(double r) {
    return r > 0.4 ? sin(M_PI * (r - 0.4) / 0.6) : 0;
}

static void fit_surroundings(disc_pixel *disc, size_t count, double *background, double *halo) {
    double total = 0, mean = 0, spread = 0;
    for (disc_pixel *each = disc; each < disc + count; each++) {
        total += each->background = fit_weight(each->r);
        each->halo = pow(fmax(each->r, 0.4), -3);
        mean += each->background * each->halo;
    }
    mean /= total;
    for (disc_pixel *each = disc; each < disc + count; each++)
        spread += each->background * pow(each->halo - mean, 2);
    *background = *halo = 0;
    for (disc_pixel *each = disc; each < disc + count; each++) {
        each->halo = each->background * (each->halo - mean) / spread;
        each->background = each->background / total - mean * each->halo;
        *background += each->background * each->value;
        *halo += each->halo * each->value;
    }
}

/* The variance that each count of the bead's light adds. A round spot has a real transform, so
 * the imaginary part, on a spiral of wavevectors, is noise. */
static double noise_gain(const disc_pixel *disc, size_t count, double background, double floor) {
    const int waves = 64;
    double excess = 0, light = 0;
    for (int j = 0; j < waves; j++) {
        double k = M_PI * sqrt((j + 16.0) / (waves + 16)), angle = j * M_PI * (3 - sqrt(5));
        double kx = k * cos(angle), ky = k * sin(angle), odd = 0;
        for (const disc_pixel *each = disc; each < disc + count; each++) {
            double weight = window(2 * each->r) * sin(kx * each->dx + ky * each->dy);
            odd += weight * (each->value - background);
            excess -= weight * weight * floor;
            light += weight * weight * (each->value - background);
        }
        excess += odd * odd;
    }
    return light > 0 ? fmax(excess / light, 0) : 0;
}

static void estimate_noise(disc_pixel *disc, size_t count, double offset) {
    double background = 0, halo = 0, squares = 0, outer = 0;
    fit_surroundings(disc, count, &background, &halo);
    for (const disc_pixel *each = disc; each < disc + count; each++)
        if (each->r > 0.6) {
            squares += pow(each->value - background - halo / pow(each->r, 3), 2);
            outer++;
        }
    double floor = squares / outer, gain = noise_gain(disc, count, background, floor);
    /* The background's noise is at least its own shot noise. */
    if (background > offset)
        gain = fmin(gain, floor / (background - offset));
    for (disc_pixel *each = disc; each < disc + count; each++)
        each->variance = fmax(floor + gain * (each->value - background), floor / 2);
}

/* The transform of the halo r^-3 where the window leaves it out, with k in 1/radius. It is that
 * of (r^2 + 1)^(-3/2), which is 2 pi exp(-k), plus that of the difference, which falls as r^-5. */
static double halo_transform(double k) {
    double step = 1 / (20 + 2 * k), sum = -step / 12;
    for (int i = 1; i * step < 12; i++) {
        double r = i * step;
        sum += r * j0(k * r) * ((1 - window(r)) / pow(r, 3) - pow(r * r + 1, -1.5));
    }
    return 2 * M_PI * (exp(-k) + step * sum);
}

static double transform(disc_pixel *disc, size_t count, double radius, double k) {
    double flat = 0, sum = 0, outside = radius * radius * halo_transform(k * radius);
    for (disc_pixel *each = disc; each < disc + count; each++)
        flat += each->in_mode = each->inside * j0(k * radius * each->r);
    for (disc_pixel *each = disc; each < disc + count; each++) {
        each->in_mode += outside * each->halo - flat * each->background;
        sum += each->in_mode * each->value;
    }
    return sum;
}

isg_status bead_transfer(isg_context *context, const frame *image, double x, double y,
                         double radius, double offset, const double *k, size_t count,
                         double *values, double *errors) {
    disc_pixel *disc = memory_alloc(context, (size_t)pow(2 * radius + 2, 2), sizeof *disc);
    if (!disc)
        return ISG_ERROR_MEMORY;
    size_t pixels = 0;
    box near = box_around(image, x, y, radius);
    for (long v = near.top; v <= near.bottom; v++)
        for (long u = near.left; u <= near.right; u++) {
            double dx = (double)u - x, dy = (double)v - y, r = hypot(dx, dy) / radius;
            if (r < 1)
                disc[pixels++] = (disc_pixel){dx, dy, r, pixel(image, u, v), .inside = window(r)};
        }
    estimate_noise(disc, pixels, offset);
    double flux = transform(disc, pixels, radius, 0);
    for (disc_pixel *each = disc; each < disc + pixels; each++)
        each->in_flux = each->in_mode;
    for (size_t i = 0; i < count; i++) {
        values[i] = transform(disc, pixels, radius, k[i]) / flux;
        double variance = 0;
        for (const disc_pixel *each = disc; each < disc + pixels; each++)
            variance += each->variance * pow(each->in_mode - values[i] * each->in_flux, 2);
        errors[i] = flux > 0 ? sqrt(variance) / flux : INFINITY;
    }
    memory_free(disc);
    return context_poll(context);
}
