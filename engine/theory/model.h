/* What a model supplies to stand behind isg_model.h. */
#ifndef THEORY_MODEL_H
#define THEORY_MODEL_H

#include "core/context.h"
#include "isg_model.h"
#include "theory/estimate.h"
#include "theory/particles.h"

typedef struct model_kind model_kind;

struct isg_model {
    const model_kind *kind;
    isg_context *context;
    isg_model_options options;
};

/* Each model's own point starts with this. */
struct isg_point {
    const model_kind *kind;
    isg_context *context;
    isg_properties properties;
    particle_list *particles; /* NULL until they are asked for */
};

struct model_kind {
    const char *name;
    size_t point_size;
    /* Gets a zeroed point whose state has been through state_begin. */
    isg_status (*at)(isg_model *model, const isg_coordinates *given, isg_point *point);
    /* G + offset, for r > 0, or r >= 0 if finite_at_origin. */
    isg_status (*correlation)(isg_point *point, double offset, const double *r, size_t count,
                              double *values);
    /* For k >= 0. */
    isg_status (*structure_factor)(isg_point *point, const double *k, size_t count, double *values);
    bool finite_at_origin;

    /* The rest may be NULL. */

    /* G + offset at (x, y), where it depends on more than the distance. */
    isg_status (*displaced)(isg_point *point, double offset, const double *x, const double *y,
                            size_t count, double *values);
    isg_status (*thermodynamics)(isg_point *point, isg_thermodynamic_kind kind, estimate *result);
    /* Gets an empty list. */
    isg_status (*particles)(isg_point *point, particle_list *list);
    /* M at h = 0 and t < 0, where a formula is quicker than `at`. */
    double (*spontaneous_magnetization)(double t);
    /* Frees what the point holds, also after `at` has failed. */
    void (*release)(isg_point *point);
};

extern const model_kind UNIVERSAL_MODEL, LATTICE_MODEL, PAPER_MODEL;

/* The state's R beyond which a scaling form earns a warning: xi is then under three spacings. */
#define SCALING_REGION_R 0.2

#endif
