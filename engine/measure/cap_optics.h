/* What an objective passes of the waves on a sphere's cap, which it sees ever more aslant and out
 * of focus towards the rim. Each zone is taken as a flat, tilted sheet. */
#ifndef MEASURE_CAP_OPTICS_H
#define MEASURE_CAP_OPTICS_H

#include "measure/optics.h"
#include "measure/region.h"

enum {
    CAP_ZONES = 10
};

/* Rings of equal area: each one's distance from the axis, and its share of the measured power. */
typedef struct {
    double distance[CAP_ZONES], weight[CAP_ZONES];
} cap_zones;

/* For a round region, in pixels. */
isg_status cap_zones_of(isg_context *context, const region *disc, cap_zones *zones);

/* An objective's transfer function against defocus and aberration, computed where it is first
 * needed. Release it with memory_free. */
typedef struct focus_table focus_table;

isg_status focus_table_new(isg_context *context, const objective *lens, focus_table **made);

/* Lengths are in nm. */
typedef struct {
    double radius;     /* of the sphere */
    double focus;      /* the depth of the focal plane under its top */
    double aberration; /* in rms waves */
    double stretch;    /* the true wavelength, over the objective's */
} cap_setting;

/* The rings' power at k is power(k) S(shrink(k) k), for the membrane's spectrum S and a frame that
 * is divided by a flat sheet's brightness. */
isg_status cap_transfer(focus_table *table, const cap_setting *setting, const cap_zones *zones,
                        const double *k, size_t count, double *power, double *shrink);

#endif
