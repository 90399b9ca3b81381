#include "measure/relaxation.h"

#include <gsl/gsl_integration.h>
#include <math.h>

#include "core/memory.h"
#include "theory/vector_width.h"

enum {
    PER_E_FOLD = 8,
    BELOW = 6 * PER_E_FOLD + 2, /* the nodes that the weights reach, below k and above it */
    ABOVE = 32 * PER_E_FOLD + 3,
    SPAN = BELOW + ABOVE,
    SUBSTEPS = 4,
    ANGLES = 16
};

static const double BOLTZMANN = 1.380649e-23, NM = 1e-9;
/* Far past 1/xi for any membrane. From here on, S is continued as a power of k. */
static const double HIGHEST_NODE = 300;

/* The weight of S at node p times the mobility at node q, both counted from BELOW under k. */
typedef struct {
    size_t p, q;
    double weight;
} term;

struct coupling_weights {
    size_t count;
    term terms[];
};

/* Lagrange's cubic through the four nodes around a place. Gives the first of them. */
static size_t cubic(double place, double weights[4]) {
    double t = place - floor(place);
    weights[0] = -t * (t - 1) * (t - 2) / 6;
    weights[1] = (t + 1) * (t - 1) * (t - 2) / 2;
    weights[2] = -(t + 1) * t * (t - 2) / 2;
    weights[3] = (t + 1) * t * (t - 1) / 6;
    return (size_t)place - 1;
}

static void spread(double p, double q, double weight, double *dense) {
    double along_p[4], along_q[4];
    size_t first_p = cubic(BELOW + PER_E_FOLD * log(p), along_p);
    size_t first_q = cubic(BELOW + PER_E_FOLD * log(q), along_q);
    for (size_t i = 0; i < 4; i++)
        for (size_t j = 0; j < 4; j++)
            dense[(first_p + i) * SPAN + first_q + j] += weight * along_p[i] * along_q[j];
}

/* With k = 1, p = |k - q|. The plane is cut where p = q, and each half is covered in polar
 * coordinates about its own singular point, from which the distance is `near`. */
static void integrate_plane(double *dense) {
    const gsl_integration_glfixed_table *rule = gsl_integration_glfixed_table_alloc(ANGLES);
    const double step = 1.0 / (PER_E_FOLD * SUBSTEPS);
    for (int i = (2 - BELOW) * SUBSTEPS; i < (ABOVE - 3) * SUBSTEPS; i++) {
        double near = exp((i + 0.5) * step), least = acos(fmin(0.5 / near, 1));
        for (size_t j = 0; j < ANGLES; j++) {
            double angle = 0, width = 0;
            gsl_integration_glfixed_point(least, M_PI, j, &angle, &width, rule);
            double far = sqrt(1 + near * (near - 2 * cos(angle)));
            double weight = 2 * width * step * near * pow(sin(angle), 2);
            spread(far, near, weight, dense);
            spread(near, far, weight * pow(near / far, 3), dense);
        }
    }
}

isg_status coupling_weights_new(isg_context *context, coupling_weights **made) {
    double *dense = memory_alloc(context, (size_t)SPAN * SPAN, sizeof *dense);
    if (!dense)
        return ISG_ERROR_MEMORY;
    integrate_plane(dense);
    size_t count = 0;
    for (size_t i = 0; i < (size_t)SPAN * SPAN; i++)
        count += dense[i] != 0;
    coupling_weights *weights = *made =
        memory_alloc(context, 1, sizeof *weights + count * sizeof(term));
    for (size_t i = 0; weights && i < (size_t)SPAN * SPAN; i++)
        if (dense[i] != 0)
            weights->terms[weights->count++] = (term){i / SPAN, i % SPAN, dense[i]};
    memory_free(dense);
    return weights ? ISG_OK : ISG_ERROR_MEMORY;
}

isg_status coupling_nodes_for(isg_context *context, const double *k, size_t count,
                              coupling_nodes *nodes) {
    double least = INFINITY, most = 0;
    for (size_t i = 0; i < count; i++) {
        if (k[i] != 0 && !(k[i] >= 1e-12 && k[i] <= 1e6))
            return FAIL(context, ISG_ERROR_ARGUMENT,
                        "k is in 1/nm, 0 or from 1e-12 to 1e6, and cannot be %g", k[i]);
        least = k[i] > 0 ? fmin(least, k[i]) : least;
        most = fmax(most, k[i]);
    }
    if (most == 0)
        least = most = 1;
    int low = (int)floor(PER_E_FOLD * log(least)) - 2, high = (int)ceil(PER_E_FOLD * log(most)) + 3;
    int top = (int)(PER_E_FOLD * log(fmax(HIGHEST_NODE, 10 * most)));
    *nodes = (coupling_nodes){low - BELOW, (size_t)(top - low + BELOW), (size_t)(high - low)};
    return ISG_OK;
}

double coupling_node(const coupling_nodes *nodes, size_t i) {
    return exp((nodes->first + (double)i) / PER_E_FOLD);
}

FOR_EACH_VECTOR_WIDTH
static void add_terms(const coupling_weights *weights, const double *S, const double *mobility,
                      size_t count, double *restrict sums) {
    for (size_t j = 0; j < weights->count; j++) {
        term each = weights->terms[j];
#pragma omp simd
        for (size_t i = 0; i < count; i++)
            sums[i] += each.weight * S[each.p + i] * mobility[each.q + i];
    }
}

isg_status coupling_rates(isg_context *context, const coupling_weights *weights, const sheet *fluid,
                          const coupling_nodes *nodes, const double *S, const double *k,
                          size_t count, double *rates) {
    size_t reach = nodes->rates + SPAN, known = nodes->count < reach ? nodes->count : reach;
    double *spectrum = memory_alloc(context, 2 * reach + nodes->rates, sizeof *spectrum);
    if (!spectrum)
        return ISG_ERROR_MEMORY;
    double *mobility = spectrum + reach, *integrals = mobility + reach;
    double m = fluid->viscosity / NM, w = 2 * fluid->water_viscosity;
    double fall = S[known - 2] > 0 ? fmin(S[known - 1] / S[known - 2], 1) : 0;
    double q = coupling_node(nodes, 0), ratio = exp(1.0 / PER_E_FOLD);
    for (size_t i = 0; i < reach; i++) {
        spectrum[i] = i < known ? S[i] : spectrum[i - 1] * fall;
        mobility[i] = 1 / (m * q + w);
        q *= ratio;
    }
    add_terms(weights, spectrum, mobility, nodes->rates, integrals);
    for (size_t i = 0; i < nodes->rates; i++) {
        /* Below the weights' reach, S(|k - q|) is S(k). */
        double longest = M_PI * S[BELOW + i] * log1p(m * coupling_node(nodes, i + 2) / w) / m;
        integrals[i] = log(coupling_node(nodes, BELOW + i) * integrals[i] + longest);
    }
    double scale = BOLTZMANN * fluid->T / (4 * M_PI * M_PI * NM * NM * NM);
    for (size_t i = 0; i < count; i++) {
        rates[i] = 0;
        if (k[i] == 0)
            continue;
        double along[4], logarithm = 0;
        size_t first = cubic(PER_E_FOLD * log(k[i]) - (nodes->first + BELOW), along);
        for (size_t j = 0; j < 4; j++)
            logarithm += along[j] * integrals[first + j];
        rates[i] = scale * k[i] * k[i] * exp(logarithm) / S[nodes->count + i];
    }
    memory_free(spectrum);
    return ISG_OK;
}
