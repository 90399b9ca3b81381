#include "fit/joint.h"

#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "fit/linear.h"

/* By precision, the share of itself by which a difference changes the model. */
static const double CHANGES[] = {3e-7, 2e-5, 1e-3, 2e-2};

isg_status joint_begin(isg_context *context, size_t sets, size_t blocks, joint *problem) {
    *problem = (joint){.context = context, .set_count = sets, .shape.blocks = blocks};
    problem->sets = memory_alloc(context, sets, sizeof *problem->sets);
    problem->shape.block = memory_alloc(context, blocks, sizeof *problem->shape.block);
    return problem->sets && problem->shape.block ? ISG_OK : ISG_ERROR_MEMORY;
}

isg_status joint_complete(joint *problem) {
    arrow_arrange(&problem->shape);
    size_t entries = 0, p = problem->shape.parameters, widest = problem->shape.widest;
    for (joint_set *set = problem->sets; set < problem->sets + problem->set_count; set++) {
        size_t count = set->noise->count;
        set->row = problem->points;
        problem->points += count;
        problem->longest = count > problem->longest ? count : problem->longest;
        entries += count * arrow_width(&problem->shape, set->block);
    }
    size_t numbers = 5 * p + 2 * problem->points + 2 * problem->longest + entries;
    double *pool = problem->lower =
        memory_alloc(problem->context, numbers + problem->set_count * widest / 8 + 1, sizeof *pool);
    if (!pool)
        return ISG_ERROR_MEMORY;
    bool *touches = (bool *)(pool + numbers);
    problem->upper = pool += p;
    problem->size = pool += p;
    problem->step = pool += p;
    problem->x = pool += p;
    problem->values = pool += p;
    problem->residuals = pool += problem->points;
    problem->near = pool += problem->points;
    problem->far = pool += problem->longest;
    pool += problem->longest;
    for (size_t s = 0; s < problem->set_count; s++) {
        joint_set *set = problem->sets + s;
        set->touches = touches + s * widest;
        set->jacobian = pool;
        pool += set->noise->count * arrow_width(&problem->shape, set->block);
    }
    return ISG_OK;
}

void joint_release(joint *problem) {
    memory_free(problem->sets);
    memory_free(problem->shape.block);
    memory_free(problem->lower);
}

isg_status joint_evaluate(joint *problem, const double *x) {
    TRY(context_poll(problem->context));
    memmove(problem->x, x, problem->shape.parameters * sizeof *x);
    problem->chi2 = NAN;
    if (isnan(linear_norm(x, problem->shape.parameters)))
        return ISG_OK;
    TRY(problem->model.move(problem->model.user));
    double chi2 = 0;
    for (size_t s = 0; s < problem->set_count && isfinite(chi2); s++) {
        const joint_set *set = problem->sets + s;
        double *values = problem->values + set->row, *residuals = problem->residuals + set->row;
        TRY(problem->model.predict(problem->model.user, s, NULL, 0, values));
        memcpy(residuals, values, set->noise->count * sizeof *values);
        noise_weigh(set->noise, residuals);
        chi2 += linear_dot(residuals, residuals, set->noise->count);
    }
    problem->chi2 = isfinite(chi2) ? chi2 : NAN;
    return ISG_OK;
}

/* `offset` becomes the difference that the doubles really make, or 0 if there is no model. */
static isg_status predict_beside(joint *problem, size_t s, size_t j, double *offset,
                                 double *values) {
    double to = problem->x[j] + *offset;
    *offset = 0;
    if (to < problem->lower[j] || to > problem->upper[j])
        return ISG_OK;
    TRY(problem->model.predict(problem->model.user, s, &j, to, values));
    if (!isnan(linear_norm(values, problem->sets[s].noise->count)))
        *offset = to - problem->x[j];
    return ISG_OK;
}

/* Leaves the slopes of a set's values in `near`. It looks both ways, or else twice one way. */
static isg_status find_slopes(joint *problem, size_t s, size_t j, double step, bool central) {
    const double *here = problem->values + problem->sets[s].row;
    double *near = problem->near, *far = problem->far, first = step, second = 0;
    TRY(predict_beside(problem, s, j, &first, near));
    if (first == 0) {
        first = -step;
        TRY(predict_beside(problem, s, j, &first, near));
    }
    for (int attempt = first < 0; central && first != 0 && second == 0 && attempt < 2; attempt++) {
        second = attempt == 0 ? -first : 2 * first;
        TRY(predict_beside(problem, s, j, &second, far));
    }
    for (size_t i = 0; i < problem->sets[s].noise->count; i++) {
        near[i] = first != 0 ? (near[i] - here[i]) / first : 0;
        if (second != 0 && second != first)
            near[i] -= ((far[i] - here[i]) / second - near[i]) * first / (second - first);
    }
    return ISG_OK;
}

/* Fills in a parameter's column, whose sets are from `first` to before `end`. A set's values may
 * be far smaller than its data, so `natural` compares the slopes with the values. */
static isg_status fill_column(joint *problem, size_t j, size_t first, size_t end, double step,
                              bool central, double *natural) {
    const arrow *shape = &problem->shape;
    size_t first_shared = shape->parameters - shape->shared;
    double slopes = 0, values = 0;
    for (size_t s = first; s < end; s++) {
        const joint_set *set = problem->sets + s;
        const arrow_block *own = shape->block + set->block;
        size_t column = j < first_shared ? j - own->first : own->count + j - first_shared;
        if (!set->touches[column])
            continue;
        TRY(find_slopes(problem, s, j, step, central));
        for (size_t i = 0; i < set->noise->count; i++) {
            double slope = problem->near[i] / set->noise->sigma[i];
            double value = problem->values[set->row + i] / set->noise->sigma[i];
            slopes += slope * slope, values += value * value;
        }
        noise_scale(set->noise, problem->near);
        for (size_t i = 0; i < set->noise->count; i++)
            set->jacobian[i * arrow_width(shape, set->block) + column] = problem->near[i];
    }
    *natural = slopes > 0 && values > 0 ? sqrt(values / slopes) : INFINITY;
    return ISG_OK;
}

static isg_status differentiate_by(joint *problem, size_t j, size_t first, size_t end,
                                   int precision) {
    double size = fmax(fabs(problem->x[j]), problem->size[j]), change = CHANGES[precision];
    double range = problem->upper[j] - problem->lower[j];
    /* A parameter that happens to be near 0 says nothing of its own scale, but its bounds do. */
    double longest = (isfinite(range) ? range / 100 : size / 10) / change;
    for (int attempt = 0; attempt < 4; attempt++) {
        double step = fmin(problem->step[j] > 0 ? problem->step[j] : size, longest), natural = 0;
        TRY(fill_column(problem, j, first, end, fmax(step * change, 1e-14 * fabs(problem->x[j])),
                        precision > 0, &natural));
        problem->step[j] = fmin(natural, longest);
        if (fabs(log(problem->step[j] / step)) < 3)
            break;
    }
    return ISG_OK;
}

isg_status joint_differentiate(joint *problem, const bool *held, int precision) {
    const arrow *shape = &problem->shape;
    for (size_t first = 0, end = 0; first < problem->set_count; first = end) {
        const arrow_block *own = shape->block + problem->sets[first].block;
        while (end < problem->set_count && problem->sets[end].block == problem->sets[first].block)
            end++;
        for (size_t j = own->first; j < own->first + own->count; j++)
            if (!held || !held[j])
                TRY(differentiate_by(problem, j, first, end, precision));
    }
    for (size_t j = shape->parameters - shape->shared; j < shape->parameters; j++) {
        TRY(context_poll(problem->context));
        if (!held || !held[j])
            TRY(differentiate_by(problem, j, 0, problem->set_count, precision));
    }
    return ISG_OK;
}

void joint_gradient(const joint *problem, const double *residuals, double *gradient) {
    const arrow *shape = &problem->shape;
    memset(gradient, 0, shape->parameters * sizeof *gradient);
    for (const joint_set *set = problem->sets; set < problem->sets + problem->set_count; set++) {
        size_t width = arrow_width(shape, set->block);
        for (size_t column = 0; column < width; column++) {
            double sum = 0;
            for (size_t i = 0; i < set->noise->count; i++)
                sum += set->jacobian[i * width + column] * residuals[set->row + i];
            gradient[arrow_parameter(shape, set->block, column)] += sum;
        }
    }
}
