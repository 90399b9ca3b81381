/* The field is sampled where a square grid's vertical lines cross the sphere. Each sample is shared
 * between the two nearest layers of defocus, and each layer is blurred by its own transfer
 * function. The even sphere's image is much brighter, and is a Hankel transform with no layers. */
#include "measure/sphere_view.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/memory.h"

enum {
    NODES = 300 /* of k, evenly from 0 to the cut-off */
};

/* In depths of focus, wavelength x index / NA^2. Layers are NEAR apart, and further by GROWTH of
 * their defocus. Past FAR, the blur is a disc that only grows, and a confocal sees nothing. */
static const double NEAR = 0.05, GROWTH = 0.15, FAR = 8;
static const double OVERSAMPLING = 1.15;

typedef struct {
    double direction[3], area, value;
    double layer; /* its place among them */
    size_t cell;
} sample;

struct sphere_view {
    isg_context *context;
    objective lens;
    double radius, pixel, depth, cutoff; /* in nm, and 1/nm */
    size_t period, side, count, layers, glow_count;
    double first_layer;
    sample *samples; /* by layer */
    double (*transfers)[NODES + 1];
    double *glow, *plane; /* the first at each half pixel from the centre */
    fourier grid;
    mode *waves, *total;
    float *places; /* of each of the grid's waves among the nodes */
};

static double layer_of(const sphere_view *view, double defocus) {
    return asinh(defocus * GROWTH / (NEAR * view->depth)) / GROWTH;
}

/* The transfer function, times the light that arrives. `scaled` is scratch. */
static isg_status transfer_at(const sphere_view *view, double defocus, const double *k,
                              size_t count, double *scaled, double *values) {
    objective lens = view->lens;
    double growth = fmax(fabs(defocus) / (FAR * view->depth), 1), light = 0;
    memset(values, 0, count * sizeof *values);
    if (lens.confocal && growth > 1)
        return ISG_OK;
    lens.defocus = defocus / growth;
    for (size_t i = 0; i < count; i++)
        scaled[i] = k[i] * growth;
    TRY(optics_transfer(view->context, &lens, scaled, count, values, &light));
    for (size_t i = 0; i < count; i++)
        values[i] *= light;
    return ISG_OK;
}

static isg_status make_layers(sphere_view *view, double sheet) {
    double k[NODES], scaled[NODES];
    view->first_layer = floor(layer_of(view, -view->lens.defocus));
    view->layers =
        (size_t)(layer_of(view, 2 * view->radius - view->lens.defocus) - view->first_layer) + 2;
    if (!(view->transfers = memory_alloc(view->context, view->layers, sizeof *view->transfers)))
        return ISG_ERROR_MEMORY;
    for (size_t i = 0; i < NODES; i++)
        k[i] = view->cutoff * (double)i / (NODES - 1);
    for (size_t layer = 0; layer < view->layers; layer++) {
        double place = view->first_layer + (double)layer, *values = view->transfers[layer];
        TRY(transfer_at(view, sinh(place * GROWTH) * NEAR * view->depth / GROWTH, k, NODES, scaled,
                        values));
        for (size_t i = 0; i < NODES; i++)
            values[i] /= sheet;
    }
    return ISG_OK;
}

/* Linear between the layers, which is enough for a confocal's slow and smooth transfer function. */
static void from_layers(const sphere_view *view, double defocus, const double *k, size_t count,
                        double *values) {
    double place = layer_of(view, defocus) - view->first_layer, share = place - floor(place);
    for (size_t i = 0; i < count; i++) {
        double node = k[i] / view->cutoff * (NODES - 1), part = node - floor(node);
        const double *a = view->transfers[(size_t)place] + (size_t)node;
        const double *b = view->transfers[(size_t)place + 1] + (size_t)node;
        values[i] =
            (1 - share) * (a[0] + part * (a[1] - a[0])) + share * (b[0] + part * (b[1] - b[0]));
    }
}

/* `work` has four times `count` numbers. The midpoint rule in k has an error of h^2/24 times the
 * integrand's slope at 0, which is taken off. */
static isg_status sum_glow(sphere_view *view, size_t count, double *work) {
    double *k = work, *spectrum = k + count, *scaled = spectrum + count, *values = scaled + count;
    double R = view->radius, step = view->cutoff / (double)count;
    size_t zones = (size_t)(0.8 * view->cutoff * R) + 32;
    for (size_t i = 0; i < count; i++)
        k[i] = ((double)i + 0.5) * step;
    for (size_t zone = 0; zone < zones; zone++) {
        double theta = M_PI_2 * ((double)zone + 0.5) / (double)zones;
        double area = M_PI * M_PI * R * R * sin(theta) / (double)zones;
        for (int side = -1; side <= 1; side += 2) {
            double defocus = R * (1 + side * cos(theta)) - view->lens.defocus;
            if (view->lens.confocal)
                from_layers(view, defocus, k, count, values);
            else
                TRY(transfer_at(view, defocus, k, count, scaled, values));
            for (size_t i = 0; i < count; i++)
                spectrum[i] += values[i] == 0 ? 0 : area * values[i] * j0(k[i] * R * sin(theta));
        }
    }
    for (size_t place = 0; place < view->glow_count; place++) {
        double r = (double)place * view->pixel / 2, sum = -spectrum[0] * step / 24;
        TRY(context_poll(view->context));
        for (size_t i = 0; i < count; i++)
            sum += spectrum[i] * k[i] * j0(k[i] * r);
        view->glow[place] = fmax(sum * step / (2 * M_PI), 0);
    }
    return ISG_OK;
}

static isg_status make_glow(sphere_view *view, size_t size) {
    double slope = tan(asin(fmin(view->lens.na / view->lens.index, 0.95)));
    double reach = fmin(view->radius * (1.5 + 2 * slope) + 4 * view->depth,
                        view->radius + 2 * (double)size * view->pixel);
    size_t count = (size_t)(view->cutoff * fmax(reach, 3 * view->radius) / M_PI) + 16;
    view->glow_count = (size_t)(2 * reach / view->pixel) + 2;
    double *work = memory_alloc(view->context, 4 * count, sizeof *work);
    view->glow = memory_alloc(view->context, view->glow_count, sizeof(double));
    isg_status status = work && view->glow ? sum_glow(view, count, work) : ISG_ERROR_MEMORY;
    memory_free(work);
    return status;
}

static int by_layer(const void *a, const void *b) {
    const sample *first = a, *second = b;
    if (first->layer != second->layer)
        return first->layer < second->layer ? -1 : 1;
    return (first->cell > second->cell) - (first->cell < second->cell);
}

static double grid_step(const sphere_view *view) {
    return (double)view->period * view->pixel / (double)view->side / view->radius;
}

/* A sample's area is that of its ring of the sphere, over that of the ring's shadow. */
static isg_status make_samples(sphere_view *view) {
    double step = grid_step(view);
    long most = (long)(1 / step) + 1, side = (long)view->side;
    if (!(view->samples = memory_alloc(view->context, 2 * (size_t)((2 * most + 1) * (2 * most + 1)),
                                       sizeof(sample))))
        return ISG_ERROR_MEMORY;
    for (long y = -most; y <= most; y++)
        for (long x = -most; x <= most; x++) {
            double rho = hypot((double)x, (double)y) * step;
            double inner = rho - step / 2, outer = fmin(rho + step / 2, 1);
            if (inner >= 1)
                continue;
            double high = sqrt(1 - inner * inner), low = sqrt(1 - outer * outer);
            double shrink = fmin(1 / fmax(rho, step), 1) * step;
            double height = sqrt(fmax(1 - rho * rho, 0));
            for (int sign = -1; sign <= 1; sign += 2)
                view->samples[view->count++] =
                    (sample){{(double)x * shrink, (double)y * shrink, sign * height},
                             rho > 0 ? (high - low) / (rho * step) : 1,
                             .layer = layer_of(view, view->radius * (1 - sign * height) -
                                                         view->lens.defocus) -
                                      view->first_layer,
                             .cell = (size_t)((y + side) % side * side + (x + side) % side)};
        }
    qsort(view->samples, view->count, sizeof(sample), by_layer);
    return ISG_OK;
}

static isg_status make_grid(sphere_view *view) {
    double length = (double)view->period * view->pixel;
    size_t least = (size_t)(OVERSAMPLING * length * view->cutoff / M_PI) + 8;
    TRY(memory_require(view->context, 130.0 * (double)least * (double)least, "the vesicle"));
    TRY(fourier_start(view->context, least, least, &view->grid));
    if (view->grid.nx < view->grid.ny) { /* rows have more quick sizes than columns have */
        least = view->grid.ny;
        fourier_release(&view->grid);
        view->grid = (fourier){0};
        TRY(fourier_start(view->context, least, least, &view->grid));
    }
    size_t side = view->side = view->grid.nx, modes = view->grid.modes;
    if (!(view->plane = memory_alloc(view->context, side * side, sizeof(double))) ||
        !(view->waves = memory_alloc(view->context, 2 * modes, sizeof(mode))) ||
        !(view->places = memory_alloc(view->context, modes, sizeof(float))))
        return ISG_ERROR_MEMORY;
    view->total = view->waves + modes;
    for (size_t x = 0, i = 0; x < view->grid.columns; x++)
        for (size_t y = 0; y < side; y++, i++) {
            double k = 2 * M_PI / length * hypot((double)x, (double)(2 * y < side ? y : side - y));
            view->places[i] = (float)(fmin(k / view->cutoff, 1) * (NODES - 1));
        }
    return ISG_OK;
}

isg_status sphere_view_new(isg_context *context, const microscope *scope, const objective *lens,
                           double radius, double pixel, sphere_view **made) {
    sphere_view *view = *made = memory_alloc(context, 1, sizeof *view);
    if (!view)
        return ISG_ERROR_MEMORY;
    *view = (sphere_view){context,
                          *lens,
                          radius,
                          pixel,
                          lens->wavelength * lens->index / (lens->na * lens->na),
                          optics_cutoff(lens),
                          .period = microscope_settings(scope)->period};
    if (!(radius > 0 && 2 * radius + 4 * view->depth < (double)view->period * pixel))
        return FAIL(context, ISG_ERROR_ARGUMENT, "the vesicle does not fit in the specimen");
    double k = 0, scaled = 0, sheet = 0;
    TRY(transfer_at(view, 0, &k, 1, &scaled, &sheet));
    TRY(make_layers(view, sheet));
    TRY(make_glow(view, microscope_settings(scope)->size));
    TRY(make_grid(view));
    return make_samples(view);
}

void sphere_view_free(sphere_view *view) {
    if (!view)
        return;
    fourier_release(&view->grid);
    void *blocks[] = {view->samples, view->transfers, view->glow, view->plane,
                      view->waves,   view->places,    view};
    for (size_t i = 0; i < LENGTH(blocks); i++)
        memory_free(blocks[i]);
}

/* Rodrigues's formula takes each sample back to where it was before the turn. */
static void sample_field(sphere_view *view, sphere_pattern field, const double turn[3]) {
    double angle = hypot(hypot(turn[0], turn[1]), turn[2]), axis[3];
    double cosine = cos(angle), sine = -sin(angle), step = grid_step(view);
    for (int i = 0; i < 3; i++)
        axis[i] = angle > 0 ? turn[i] / angle : 0;
    for (sample *each = view->samples; each < view->samples + view->count; each++) {
        const double *now = each->direction;
        double along = axis[0] * now[0] + axis[1] * now[1] + axis[2] * now[2], before[3];
        for (int i = 0, j = 1, k = 2; i < 3; i++, j = k, k = i - 1)
            before[i] = cosine * now[i] + sine * (axis[j] * now[k] - axis[k] * now[j]) +
                        (1 - cosine) * along * axis[i];
        each->value = each->area * field.at(field.data, before, step);
    }
}

static isg_status blur_layers(sphere_view *view) {
    const sample *first = view->samples, *end = view->samples + view->count;
    memset(view->total, 0, view->grid.modes * sizeof(mode));
    for (size_t layer = 0; layer < view->layers; layer++) {
        const double *transfer = view->transfers[layer];
        while (first < end && first->layer <= (double)layer - 1)
            first++;
        if (transfer[0] == 0)
            continue;
        TRY(context_poll(view->context));
        memset(view->plane, 0, view->side * view->side * sizeof(double));
        for (const sample *each = first; each < end && each->layer < (double)layer + 1; each++)
            view->plane[each->cell] += each->value * (1 - fabs(each->layer - (double)layer));
        fourier_forward(&view->grid, view->plane, view->side, view->side, view->waves);
        for (size_t i = 0; i < view->grid.modes; i++) {
            int node = (int)view->places[i];
            double gain = transfer[node] +
                          (view->places[i] - (float)node) * (transfer[node + 1] - transfer[node]);
            view->total[i].re += gain * view->waves[i].re;
            view->total[i].im += gain * view->waves[i].im;
        }
    }
    return ISG_OK;
}

isg_status sphere_view_add_field(sphere_view *view, sphere_pattern field, const double turn[3],
                                 double x, double y, microscope *scope) {
    if (microscope_settings(scope)->period != view->period)
        return FAIL(view->context, ISG_ERROR_ARGUMENT, "the vesicle belongs to another microscope");
    sample_field(view, field, turn);
    TRY(blur_layers(view));
    microscope_add_waves(scope, view->total, view->side, x - 0.5, y - 0.5);
    return ISG_OK;
}

void sphere_view_add_glow(const sphere_view *view, double x, double y, frame *image) {
    for (size_t row = 0, i = 0; row < image->height; row++)
        for (size_t column = 0; column < image->width; column++, i++) {
            double dx = (double)column + 0.5 - x, dy = (double)row + 0.5 - y;
            double place = 2 * sqrt(dx * dx + dy * dy);
            if (place < (double)(view->glow_count - 1)) {
                const double *near = view->glow + (size_t)place;
                image->values[i] += near[0] + (place - floor(place)) * (near[1] - near[0]);
            }
            /* Where it is dark, the rounding of the layers must not pass for a lack of dye. */
            image->values[i] = fmax(image->values[i], 0) - 1;
        }
}
