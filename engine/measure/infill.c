#include "measure/infill.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/memory.h"
#include "theory/vector_width.h"

enum {
    RING = 3, /* the width of the ring round a disc */
    REACH = SPECK_MAX_RADIUS + RING,
    MOST_IN_DISC = (2 * SPECK_MAX_RADIUS + 1) * (2 * SPECK_MAX_RADIUS + 1),
    MOST_IN_RING = 8 * REACH * RING,
    LANES = 8,
    TABLE_SIDE = 4 * REACH + LANES, /* holds every distance between two pixels of a patch */
    LAGS = 10,
    TERMS = 13,
    FACTORS = 8,   /* kept for the shapes of ring that come again */
    HALO_RADII = 8 /* how far a halo is subtracted */
};

static const size_t LAG[LAGS] = {1, 2, 3, 4, 6, 8, 12, 16, 24, 32};

typedef struct {
    int x, y;
} offset;

/* The pixels to replace and those that guide it, from a speck's centre. */
typedef struct {
    size_t disc_count, ring_count;
    offset disc[MOST_IN_DISC], ring[MOST_IN_RING];
} patch;

typedef struct {
    size_t count;
    offset *ring;
    double *lower; /* the Cholesky factor of the ring's covariance */
} factor;

struct infill {
    isg_context *context;
    const region *area;
    uint8_t *usable; /* in the region, and in no speck */
    struct {
        double squares[LAGS], pairs[LAGS], halo_overlap, halo_norm, halo_bound;
    } studied;
    double halo;
    bool inverted;
    double weights[TERMS];
    double *covariance; /* by dy, and by dx + 2 REACH */
    int tabulated;      /* up to this distance along either */
    patch shape;
    factor factors[FACTORS];
    size_t oldest;
};

isg_status infill_new(isg_context *context, const region *area, infill **made) {
    infill *tool = *made = memory_alloc(context, 1, sizeof *tool);
    if (!tool ||
        !(tool->covariance =
              memory_alloc(context, (size_t)2 * REACH + 1, TABLE_SIDE * sizeof(double))) ||
        !(tool->usable = memory_alloc(context, area->width, area->height)))
        return ISG_ERROR_MEMORY;
    tool->context = context;
    tool->area = area;
    return memory_require_blas(context);
}

void infill_free(infill *tool) {
    if (!tool)
        return;
    for (size_t i = 0; i < FACTORS; i++)
        memory_free(tool->factors[i].lower);
    memory_free(tool->covariance);
    memory_free(tool->usable);
    memory_free(tool);
}

void infill_invert(infill *tool, bool inverted) {
    tool->inverted = inverted;
}

/* The place of a pixel of the region in the box's arrays, or −1. */
static ptrdiff_t place_of(const region *area, int x, int y) {
    bool in_box = x >= 0 && y >= 0 && x < (int)area->width && y < (int)area->height;
    ptrdiff_t place = (ptrdiff_t)y * (ptrdiff_t)area->width + x;
    return in_box && area->inside[place] > 0 ? place : -1;
}

static bool is_usable(const infill *tool, int x, int y) {
    ptrdiff_t place = place_of(tool->area, x, y);
    return place >= 0 && tool->usable[place];
}

/* A disc takes the pixels whose distance rounds to at most its radius. */
static bool in_disc(int x, int y, int radius) {
    return x * x + y * y <= radius * (radius + 1);
}

/* Gives the number of pixels that the specks cover. */
static size_t mark_specks(infill *tool, const speck *specks, size_t count) {
    const region *area = tool->area;
    size_t covered = 0;
    for (const pixel_run *part = area->runs; part < area->runs + area->run_count; part++)
        memset(tool->usable + part->y * area->width + part->x, 1, part->length);
    for (const speck *item = specks; item < specks + count; item++)
        for (int y = -item->radius; y <= item->radius; y++)
            for (int x = -item->radius; x <= item->radius; x++)
                if (in_disc(x, y, item->radius) && is_usable(tool, item->x + x, item->y + y)) {
                    tool->usable[place_of(area, item->x + x, item->y + y)] = false;
                    covered++;
                }
    return covered;
}

static void add_pairs(infill *tool, const double *values, size_t lag, size_t first, size_t count,
                      size_t apart) {
    for (size_t i = first; i < first + count; i++) {
        double both = tool->usable[i] & tool->usable[i + apart];
        double difference = values[i] - values[i + apart];
        tool->studied.squares[lag] += both * difference * difference;
        tool->studied.pairs[lag] += both;
    }
}

/* The means of the values and of 1/r³ in a ring. Gives false if it has no pixels. */
static bool ring_means(const infill *tool, const double *values, const speck *item, int inner,
                       double *mean, double *falloff) {
    double count = *mean = *falloff = 0;
    for (int outer = inner + RING, y = -outer; y <= outer; y++)
        for (int x = -outer; x <= outer; x++) {
            if (in_disc(x, y, inner) || !in_disc(x, y, outer) ||
                !is_usable(tool, item->x + x, item->y + y))
                continue;
            double square = x * x + y * y;
            count++;
            *mean += values[place_of(tool->area, item->x + x, item->y + y)];
            *falloff += 1 / (square * sqrt(square));
        }
    *mean /= count;
    *falloff /= count;
    return count > 0;
}

/* All specks share the objective, and so the ratio of a halo to its core's light. */
static void study_halo(infill *tool, const double *values, const speck *item) {
    double near = 0, far = 0, near_falloff = 0, far_falloff = 0;
    if (item->radius == 0 || !ring_means(tool, values, item, item->radius, &near, &near_falloff) ||
        !ring_means(tool, values, item, 2 * item->radius, &far, &far_falloff))
        return;
    double expected = speck_flux(item) * (near_falloff - far_falloff);
    tool->studied.halo_overlap += expected * (near - far);
    tool->studied.halo_norm += expected * expected;
    tool->studied.halo_bound += expected * expected * 2 * speck_airy_halo(item);
}

void infill_study(infill *tool, const double *values, const speck *specks, size_t count) {
    size_t width = tool->area->width, height = tool->area->height;
    mark_specks(tool, specks, count);
    for (size_t y = 0; y < height; y += 1 + width * height / 4096)
        for (size_t lag = 0; lag < LAGS; lag++) {
            if (LAG[lag] < width)
                add_pairs(tool, values, lag, y * width, width - LAG[lag], LAG[lag]);
            if (y + LAG[lag] < height)
                add_pairs(tool, values, lag, y * width, width, LAG[lag] * width);
        }
    for (size_t i = 0; i < count; i++)
        study_halo(tool, values, &specks[i]);
}

/* White noise, and Gaussians of widths from 0.7 to 32 pixels. With weights that are not negative,
 * their sum is a covariance. */
static double term_at(size_t term, double square) {
    return term == 0 ? square == 0 : exp(-square / ldexp(0.5, (int)term));
}

/* Fits the weights to half the mean squared differences, by descent along one at a time. */
void infill_settle(infill *tool) {
    tool->tabulated = 0;
    memset(tool->weights, 0, sizeof tool->weights);
    for (size_t i = 0; i < FACTORS; i++)
        tool->factors[i].count = 0;
    double shapes[TERMS][LAGS] = {{0}}, norms[TERMS] = {0}, misfit[LAGS] = {0};
    for (size_t lag = 0; lag < LAGS; lag++) {
        if (!(tool->studied.squares[lag] > 0))
            continue;
        /* Relative misfits, and the short lags, which are known best, count most. */
        double distance = (double)LAG[lag],
               variogram = tool->studied.squares[lag] / (2 * tool->studied.pairs[lag]);
        misfit[lag] = 1 / distance;
        for (size_t term = 0; term < TERMS; term++) {
            shapes[term][lag] = (1 - term_at(term, distance * distance)) / (variogram * distance);
            norms[term] += shapes[term][lag] * shapes[term][lag];
        }
    }
    for (int sweep = 0; sweep < 1000 && norms[0] > 0; sweep++)
        for (size_t term = 0; term < TERMS; term++) {
            double slope = 0;
            for (size_t lag = 0; lag < LAGS; lag++)
                slope += shapes[term][lag] * misfit[lag];
            double change = fmax(slope / norms[term], -tool->weights[term]);
            tool->weights[term] += change;
            for (size_t lag = 0; lag < LAGS; lag++)
                misfit[lag] -= change * shapes[term][lag];
        }
    /* Where the sample hides the halo, its estimate is noise, and the bounds keep that harmless. */
    if (tool->studied.halo_norm > 0)
        tool->halo = fmin(fmax(tool->studied.halo_overlap, 0), tool->studied.halo_bound) /
                     tool->studied.halo_norm;
    memset(&tool->studied, 0, sizeof tool->studied);
}

static double *covariance_of(const infill *tool, offset a, offset b) {
    return tool->covariance + abs(a.y - b.y) * TABLE_SIDE + (a.x - b.x + 2 * REACH);
}

/* In units of the variance. The constant stands for the unknown mean, and a trace of noise keeps
 * the matrices regular. */
static void tabulate(infill *tool, int reach) {
    double variance = 1e-300;
    for (size_t term = 0; term < TERMS; term++)
        variance += tool->weights[term];
    for (int far = tool->tabulated; far <= 2 * reach; tool->tabulated = ++far)
        for (int near = 0; near <= far; near++) {
            double value = 10 + (far == 0 ? 1e-5 : 0);
            for (size_t term = 0; term < TERMS; term++)
                value += tool->weights[term] / variance * term_at(term, far * far + near * near);
            offset images[] = {{far, near}, {-far, near}, {near, far}, {-near, far}};
            for (size_t i = 0; i < LENGTH(images); i++)
                *covariance_of(tool, images[i], (offset){0, 0}) = value;
        }
}

FOR_EACH_VECTOR_WIDTH
static void subtract_halo(const infill *tool, double *values, const speck *item) {
    const region *area = tool->area;
    int reach = HALO_RADII * item->radius, width = (int)area->width;
    int left = item->x > reach ? item->x - reach : 0;
    int right = item->x + reach < width ? item->x + reach + 1 : width;
    double strength = tool->halo * speck_flux(item);
    float last = 1 / (float)(reach * reach * reach);
    for (int y = item->y > reach ? item->y - reach : 0;
         y <= item->y + reach && y < (int)area->height; y++) {
        double *row = values + (size_t)y * area->width;
        const double *inside = area->inside + (size_t)y * area->width;
#pragma omp simd
        for (int x = left; x < right; x++) {
            float square = (float)((x - item->x) * (x - item->x) + (y - item->y) * (y - item->y));
            float falloff = 1 / (square * sqrtf(square) + 1) - last;
            row[x] -= strength * inside[x] * (falloff + fabsf(falloff)) / 2;
        }
    }
}

/* Whether a pixel that is still to be replaced lies near, along a row or a column. */
static bool borders_speck(const infill *tool, int x, int y) {
    for (int i = 0; i < 4 * RING; i++) {
        int distance = (i / 4 + 1) * (i % 2 ? 1 : -1);
        ptrdiff_t place =
            place_of(tool->area, x + (i & 2 ? distance : 0), y + (i & 2 ? 0 : distance));
        if (place >= 0 && !tool->usable[place])
            return true;
    }
    return false;
}

static void outline_patch(infill *tool, offset centre, int radius, int outer) {
    patch *shape = &tool->shape;
    shape->disc_count = shape->ring_count = 0;
    for (int y = -outer; y <= outer; y++)
        for (int x = -outer; x <= outer; x++) {
            ptrdiff_t place = place_of(tool->area, centre.x + x, centre.y + y);
            if (place < 0 || !in_disc(x, y, outer))
                continue;
            bool inner = in_disc(x, y, radius);
            if (inner && !tool->usable[place])
                shape->disc[shape->disc_count++] = (offset){x, y};
            else if (tool->usable[place] && shape->ring_count < MOST_IN_RING &&
                     (!inner || borders_speck(tool, centre.x + x, centre.y + y)))
                shape->ring[shape->ring_count++] = (offset){x, y};
        }
}

static bool all_usable(const infill *tool, int x, int y, const offset *offsets, size_t count) {
    for (size_t i = count; i-- > 0;)
        if (!is_usable(tool, x + offsets[i].x, y + offsets[i].y))
            return false;
    return true;
}

/* The nearest clean place has the most similar light. The search keeps one order, so that the donor
 * moves with the speck and has the sample's dynamics. Gives −1 if there is none. */
static ptrdiff_t find_donor(const infill *tool, offset centre, int outer) {
    const patch *shape = &tool->shape;
    static const double GOLDEN_ANGLE = 2.399963229728653;
    for (int attempt = 0; attempt < 200; attempt++) {
        double distance = fmax(2 * outer + 2, 10) * sqrt(1 + attempt / 16.0);
        int x = centre.x + (int)lround(distance * cos(GOLDEN_ANGLE * (attempt + 1)));
        int y = centre.y + (int)lround(distance * sin(GOLDEN_ANGLE * (attempt + 1)));
        if (is_usable(tool, x, y) && all_usable(tool, x, y, shape->ring, shape->ring_count) &&
            all_usable(tool, x, y, shape->disc, shape->disc_count))
            return place_of(tool->area, x, y);
    }
    return -1;
}

static isg_status factor_ring(infill *tool, const double **lower) {
    const patch *shape = &tool->shape;
    size_t count = shape->ring_count;
    for (const factor *old = tool->factors; old < tool->factors + FACTORS; old++)
        if (old->count == count && !memcmp(old->ring, shape->ring, count * sizeof(offset))) {
            *lower = old->lower;
            return ISG_OK;
        }
    factor *made = &tool->factors[tool->oldest++ % FACTORS];
    memory_free(made->lower);
    *made = (factor){
        .lower = memory_alloc(tool->context, count, count * sizeof(double) + sizeof(offset))};
    if (!(*lower = made->lower))
        return ISG_ERROR_MEMORY;
    for (size_t column = 0; column < count; column++)
        for (size_t row = column; row < count; row++)
            made->lower[column * count + row] =
                *covariance_of(tool, shape->ring[row], shape->ring[column]);
    lapack_int size = (lapack_int)count;
    if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', size, made->lower, size) != 0)
        return FAIL(tool->context, ISG_ERROR_CONVERGENCE,
                    "a speck could not be removed: try --no-clean, with a mask");
    made->count = count;
    made->ring = memcpy(made->lower + count * count, shape->ring, count * sizeof(offset));
    return ISG_OK;
}

/* What the ring's weights predict at a pixel and at the next few of its row. */
FOR_EACH_VECTOR_WIDTH
static void predict(const infill *tool, const double *weights, offset pixel, double *values) {
    double sums[LANES] = {0};
    for (size_t i = 0; i < tool->shape.ring_count; i++) {
        const double *covariances = covariance_of(tool, pixel, tool->shape.ring[i]);
#pragma omp simd
        for (size_t lane = 0; lane < LANES; lane++)
            sums[lane] += weights[i] * covariances[lane];
    }
    memcpy(values, sums, sizeof sums);
}

/* With no donor, which is −1, the disc gets only what the ring predicts. */
static isg_status transplant(infill *tool, double *values, offset centre, ptrdiff_t donor) {
    const patch *shape = &tool->shape;
    const double *lower = NULL;
    TRY(factor_ring(tool, &lower));
    ptrdiff_t width = (ptrdiff_t)tool->area->width, own = centre.y * width + centre.x;
    double gaps[MOST_IN_RING], level = 0, sign = tool->inverted ? -1 : 1;
    for (size_t i = 0; i < shape->ring_count; i++) {
        ptrdiff_t step = shape->ring[i].y * width + shape->ring[i].x;
        gaps[i] = values[own + step] - (donor < 0 ? 0 : sign * values[donor + step]);
        level += gaps[i] / (double)shape->ring_count;
    }
    for (size_t i = 0; i < shape->ring_count; i++)
        gaps[i] -= level;
    lapack_int size = (lapack_int)shape->ring_count;
    cblas_dtrsv(CblasColMajor, CblasLower, CblasNoTrans, CblasNonUnit, size, lower, size, gaps, 1);
    cblas_dtrsv(CblasColMajor, CblasLower, CblasTrans, CblasNonUnit, size, lower, size, gaps, 1);
    double predicted[LANES] = {0};
    const offset *start = NULL;
    for (const offset *pixel = shape->disc; pixel < shape->disc + shape->disc_count; pixel++) {
        if (!start || pixel->y != start->y || pixel->x >= start->x + LANES)
            predict(tool, gaps, *(start = pixel), predicted);
        ptrdiff_t step = pixel->y * width + pixel->x;
        values[own + step] =
            level + predicted[pixel->x - start->x] + (donor < 0 ? 0 : sign * values[donor + step]);
        tool->usable[own + step] = true;
    }
    return ISG_OK;
}

/* A disc that is too large for any donor is covered by seven smaller ones, the middle one last. */
static isg_status replace(infill *tool, double *values, offset centre, int radius) {
    int outer = radius + (radius == 0 ? 1 : RING);
    TRY(context_poll(tool->context));
    outline_patch(tool, centre, radius, outer);
    if (tool->shape.disc_count == 0 || tool->shape.ring_count == 0)
        return ISG_OK;
    ptrdiff_t donor = find_donor(tool, centre, outer);
    if (donor >= 0 || radius <= 2 * RING) {
        tabulate(tool, outer);
        return transplant(tool, values, centre, donor);
    }
    for (int i = 0; i < 7; i++) {
        double distance = i < 6 ? sqrt(3) / 2 * (radius + 0.5) : 0;
        offset part = {centre.x + (int)lround(distance * cos(M_PI * i / 3)),
                       centre.y + (int)lround(distance * sin(M_PI * i / 3))};
        TRY(replace(tool, values, part, (radius + 3) / 2));
    }
    return ISG_OK;
}

isg_status infill_run(infill *tool, double *values, const speck *specks, size_t count,
                      double *share) {
    *share = (double)mark_specks(tool, specks, count) / (double)tool->area->area;
    for (size_t i = 0; i < count; i++)
        if (specks[i].radius > 0 && tool->halo > 0)
            subtract_halo(tool, values, &specks[i]);
    for (size_t i = 0; i < count; i++)
        TRY(replace(tool, values, (offset){specks[i].x, specks[i].y}, specks[i].radius));
    return ISG_OK;
}
