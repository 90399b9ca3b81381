#include "measure/cap_optics.h"

#include <math.h>

#include "core/memory.h"
#include "theory/vector_width.h"

enum {
    NODES = 96, /* of k, evenly from 0 to the cut-off */
    DEPTHS = 128,
    ABERRATIONS = 36
};

/* Either step changes the pupil's phase by about 0.4 radians. The first is in wavelength / NA^2. */
static const double DEPTH_STEP = 0.125, ABERRATION_STEP = 0.02;

struct focus_table {
    isg_context *context;
    objective lens;
    bool known[DEPTHS][ABERRATIONS];
    float values[DEPTHS][ABERRATIONS][NODES]; /* times the light that arrives */
};

isg_status cap_zones_of(isg_context *context, const region *disc, cap_zones *zones) {
    double *taper = memory_alloc(context, disc->width * disc->height, sizeof *taper), total = 0;
    if (!taper)
        return ISG_ERROR_MEMORY;
    region_taper(disc, taper);
    *zones = (cap_zones){0};
    for (size_t y = 0; y < disc->height; y++)
        for (size_t x = 0; x < disc->width; x++) {
            double dx = (double)x + 0.5 - (double)disc->width / 2;
            double dy = (double)y + 0.5 - (double)disc->height / 2;
            double square = dx * dx + dy * dy, weight = pow(taper[y * disc->width + x], 2);
            size_t zone =
                (size_t)fmin(CAP_ZONES * M_PI * square / (double)disc->area, CAP_ZONES - 1);
            zones->distance[zone] += weight * square;
            zones->weight[zone] += weight;
            total += weight;
        }
    for (size_t zone = 0; zone < CAP_ZONES; zone++) {
        zones->distance[zone] = sqrt(zones->distance[zone] / fmax(zones->weight[zone], 1e-300));
        zones->weight[zone] /= total;
    }
    memory_free(taper);
    return ISG_OK;
}

isg_status focus_table_new(isg_context *context, const objective *lens, focus_table **made) {
    if (!(*made = memory_alloc(context, 1, sizeof **made)))
        return ISG_ERROR_MEMORY;
    (*made)->context = context;
    (*made)->lens = *lens;
    return ISG_OK;
}

static double depth_step(const objective *lens) {
    return DEPTH_STEP * lens->wavelength / (lens->na * lens->na);
}

static isg_status fill_entry(focus_table *table, size_t depth, size_t aberration) {
    objective lens = table->lens;
    double k[NODES], values[NODES], light = 0;
    lens.defocus = ((double)depth - DEPTHS / 2.0) * depth_step(&lens);
    lens.aberration = ((double)aberration - ABERRATIONS / 2.0) * ABERRATION_STEP;
    for (size_t i = 0; i < NODES; i++)
        k[i] = optics_cutoff(&lens) * (double)i / (NODES - 1);
    TRY(optics_transfer(table->context, &lens, k, NODES, values, &light));
    for (size_t i = 0; i < NODES; i++)
        table->values[depth][aberration][i] = (float)(light * values[i]);
    table->known[depth][aberration] = true;
    return ISG_OK;
}

/* The weights of Catmull and Rom, whose curve has no kinks for a fit to meet. Gives the first of
 * the four nodes. A place is kept one node away from either end. */
static size_t spline(double place, size_t nodes, double weights[4]) {
    place = fmin(fmax(place, 1), (double)nodes - 2.000001);
    double t = place - (double)(size_t)place;
    weights[0] = -t * (1 - t) * (1 - t) / 2;
    weights[1] = 1 + t * t * (3 * t - 5) / 2;
    weights[2] = t * (1 + t * (4 - 3 * t)) / 2;
    weights[3] = -t * t * (1 - t) / 2;
    return (size_t)place - 1;
}

FOR_EACH_VECTOR_WIDTH
static void add_entry(const float *entry, double weight, double *values) {
#pragma omp simd
    for (size_t i = 0; i < NODES; i++)
        values[i] += weight * entry[i];
}

static isg_status look_up(focus_table *table, double defocus, double aberration, double *values) {
    double down[4], across[4];
    size_t depth = spline(defocus / depth_step(&table->lens) + DEPTHS / 2.0, DEPTHS, down);
    size_t first = spline(aberration / ABERRATION_STEP + ABERRATIONS / 2.0, ABERRATIONS, across);
    for (size_t i = 0; i < 4; i++)
        for (size_t j = 0; j < 4; j++) {
            if (!table->known[depth + i][first + j])
                TRY(fill_entry(table, depth + i, first + j));
            add_entry(table->values[depth + i][first + j], down[i] * across[j], values);
        }
    return ISG_OK;
}

/* The far side is blurred by a disc of radius b, whose power (2 J1(x)/x)^2 at x = k b goes from
 * 1 - x^2/4 to a mean of 4/(pi x^3). */
static double far_side(double x) {
    return 1 / (1 + x * x * (1 + M_PI * x) / 4);
}

/* At the tilt t, a pixel holds 1/cos t of the membrane, and a wave is shortened by cos t along the
 * slope. So the power grows by 1/cos t, and the mean of ln k over directions by
 * -ln((1 + cos t)/2). `shrunk` gets the power times that factor. */
static isg_status add_zones(focus_table *table, const cap_setting *setting, const cap_zones *zones,
                            double *power, double *shrunk, double *light) {
    for (size_t zone = 0; zone < CAP_ZONES; zone++) {
        double sine = zones->distance[zone] / setting->radius, values[NODES] = {0};
        double cosine = sqrt(fmax(1 - sine * sine, 0.1)), weight = zones->weight[zone] / cosine;
        TRY(look_up(table, setting->radius * (1 - cosine) - setting->focus, setting->aberration,
                    values));
#pragma omp simd
        for (size_t i = 0; i < NODES; i++) {
            power[i] += weight * values[i] * values[i];
            shrunk[i] += weight * values[i] * values[i] * (1 + cosine) / 2;
        }
        *light += table->lens.confocal ? weight * values[0] : zones->weight[zone];
    }
    return ISG_OK;
}

isg_status cap_transfer(focus_table *table, const cap_setting *setting, const cap_zones *zones,
                        const double *k, size_t count, double *power, double *shrink) {
    const objective *lens = &table->lens;
    /* These have one more node before k = 0, and two past the cut-off. */
    double sums[NODES + 3] = {0}, shrunk[NODES + 3] = {0}, light = 0, last_shrink = 1;
    TRY(add_zones(table, setting, zones, sums + 1, shrunk + 1, &light));
    sums[0] = 3 * (sums[1] - sums[2]) + sums[3];
    shrunk[0] = 3 * (shrunk[1] - shrunk[2]) + shrunk[3];
    double blur = 2 * setting->radius * tan(asin(fmin(lens->na / lens->index, 0.99)));
    double scale = setting->stretch * (NODES - 1) / optics_cutoff(lens);
    for (size_t i = 0; i < count; i++) {
        double weights[4], sum = 0, other = 0;
        size_t first =
            k[i] * scale < NODES - 1 ? spline(k[i] * scale + 1, NODES + 3, weights) : NODES;
        for (size_t j = 0; first < NODES && j < 4; j++) {
            sum += weights[j] * sums[first + j];
            other += weights[j] * shrunk[first + j];
        }
        power[i] =
            sum > 0 ? sum / (light * light) + (lens->confocal ? 0 : far_side(k[i] * blur)) : 0;
        shrink[i] = last_shrink = sum > 1e-5 * sums[1] ? other / sum : last_shrink;
    }
    return ISG_OK;
}
