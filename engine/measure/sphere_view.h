/* A vesicle under the virtual microscope. Every part of it is imaged with its own defocus. */
#ifndef MEASURE_SPHERE_VIEW_H
#define MEASURE_SPHERE_VIEW_H

#include "measure/microscope.h"
#include "measure/optics.h"

typedef struct sphere_view sphere_view;

/* A field on the unit sphere. `width` is the spacing of the samples that are taken of it. */
typedef struct {
    double (*at)(const void *data, const double direction[3], double width);
    const void *data;
} sphere_pattern;

/* The lens's defocus is the depth of the focal plane under the top. The radius and the size of a
 * pixel are in nm. Free it after a failure too. */
isg_status sphere_view_new(isg_context *context, const microscope *scope, const objective *lens,
                           double radius, double pixel, sphere_view **made);
void sphere_view_free(sphere_view *view);

/* Adds the field's image to the view of the microscope that it was made for. The sphere's centre
 * is at (x, y) pixels from the frame's corner, and it has turned by the rotation vector `turn`. */
isg_status sphere_view_add_field(sphere_view *view, sphere_pattern field, const double turn[3],
                                 double x, double y, microscope *scope);

/* Adds the image of an even sphere, less 1. A flat sheet in focus would give 1. */
void sphere_view_add_glow(const sphere_view *view, double x, double y, frame *image);

#endif
