#include "measure/phases.h"

#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "measure/lighting.h"

enum {
    TERMS = 7, /* the step between the phases, and a quadratic */
    MOST_SAMPLES = 4096,
    ROUNDS = 4,
    BASELINE = 3, /* over which a slope is taken */
    MOST_SMOOTHING = 4,
    FEWEST_SAMPLES = 8
};
static const double NOISE_LEFT = 0.02; /* by smoothing, over the variance of the signal */
static const double DIRT = 0.6; /* a level this far outside 0 to 1 belongs to neither phase */

/* A pixel expects exp(light) (1 + contrast side). */
typedef struct {
    double contrast, light[TERMS - 1];
} scene;

static bool is_dirt(double level) {
    return fabs(level - 0.5) > 0.5 + DIRT;
}

static size_t pixels_of(const phase_map *map) {
    return map->area->width * map->area->height;
}

isg_status phase_map_new(isg_context *context, const region *area, double offset, const frame *flat,
                         phase_map **made) {
    phase_map *map = *made = memory_alloc(context, 1, sizeof *map);
    if (!map)
        return ISG_ERROR_MEMORY;
    map->area = area, map->offset = offset;
    size_t pixels = pixels_of(map);
    map->sensitivity = memory_alloc(context, 4 * pixels, sizeof(double));
    map->side = memory_alloc(context, pixels, sizeof *map->side);
    map->label = memory_alloc(context, 2 * pixels, sizeof *map->label);
    if (!map->sensitivity || !map->side || !map->label)
        return ISG_ERROR_MEMORY;
    map->counts = map->sensitivity + pixels, map->level = map->counts + pixels;
    map->work = map->level + pixels, map->queue = map->label + pixels;
    return lighting_sensitivity(context, area, offset, flat, map->sensitivity);
}

void phase_map_free(phase_map *map) {
    if (!map)
        return;
    memory_free(map->sensitivity);
    memory_free(map->side);
    memory_free(map->label);
    memory_free(map->patches);
    memory_free(map);
}

/* Gives the noise's variance, from the difference of each square's diagonals, which a smooth image
 * hardly has. Zeros under a camera's offset are what registration left. */
static double load(phase_map *map, const frame *counts, double *mean, double *variance) {
    const region *area = map->area;
    size_t width = area->width, seen = 0, squares = 0;
    double sum = 0, square = 0, noise = 0, *v = map->counts;
    int8_t *side = map->side;
    for (size_t y = 0, i = 0; y < area->height; y++)
        for (size_t x = 0; x < width; x++, i++) {
            double count = counts->values[(area->top + y) * counts->width + area->left + x];
            side[i] = (int8_t)(area->inside[i] > 0 && (count != 0 || map->offset <= 0));
            v[i] = side[i] ? (count - map->offset) * map->sensitivity[i] : 0;
            seen += (size_t)side[i], sum += v[i], square += v[i] * v[i];
            if (x > 0 && y > 0 && side[i] && side[i - 1] && side[i - width] &&
                side[i - width - 1]) {
                double twist = v[i] - v[i - 1] - v[i - width] + v[i - width - 1];
                noise += twist * twist / 4, squares++;
            }
        }
    *mean = sum / (double)seen, *variance = square / (double)seen - *mean * *mean;
    return noise / (double)squares;
}

/* One direction of a Gaussian mean over the pixels that are seen. */
static void smooth(const phase_map *map, double sigma, bool across, const double *from,
                   double *to) {
    ptrdiff_t width = (ptrdiff_t)map->area->width, height = (ptrdiff_t)map->area->height;
    ptrdiff_t reach = (ptrdiff_t)ceil(3 * sigma), step = across ? 1 : width;
    double weights[3 * MOST_SMOOTHING + 1] = {0};
    for (ptrdiff_t d = 0; d <= reach; d++)
        weights[d] = exp(-(double)(d * d) / (2 * sigma * sigma));
    for (ptrdiff_t y = 0, i = 0; y < height; y++)
        for (ptrdiff_t x = 0; x < width; x++, i++) {
            ptrdiff_t before = across ? x : y, after = (across ? width : height) - 1 - before;
            double sum = from[i], total = 1;
            for (ptrdiff_t d = 1; d <= reach && d <= before && d <= after; d++) {
                sum += weights[d] * (from[i - d * step] + from[i + d * step]);
                total += weights[d] * (map->side[i - d * step] + map->side[i + d * step]);
            }
            to[i] = map->side[i] ? sum / total : 0;
        }
}

static double log_light(const phase_map *map, const scene *fit, size_t x, size_t y,
                        double powers[TERMS - 1]) {
    double u = 2 * (double)x / (double)map->area->width - 1;
    double v = 2 * (double)y / (double)map->area->height - 1, sum = 0;
    memcpy(powers, (double[]){1, u, v, u * u, u * v, v * v}, (TERMS - 1) * sizeof *powers);
    for (size_t j = 0; j < TERMS - 1; j++)
        sum += fit->light[j] * powers[j];
    return sum;
}

static size_t sample_stride(const phase_map *map) {
    return (size_t)ceil(sqrt((double)map->area->area / MOST_SAMPLES));
}

/* A Gauss-Newton step. With `depth`, it uses the counts at least `margin` deep, and finds the leak.
 * Without, it uses all of the smoothed counts in `level`, and chooses their sides anew. */
static bool improve(const phase_map *map, int degree, const double *depth, double margin,
                    scene *fit, double *leak) {
    int terms = 1 + (degree + 1) * (degree + 2) / 2;
    size_t stride = sample_stride(map), on_side[2] = {0};
    double normal[TERMS * TERMS] = {0}, right[2 * TERMS] = {0}, row[TERMS];
    for (size_t y = 0; y < map->area->height; y += stride)
        for (size_t x = 0; x < map->area->width; x += stride) {
            size_t i = y * map->area->width + x;
            if (!map->side[i] || (depth && (depth[i] < margin || is_dirt(map->level[i]))))
                continue;
            double light = exp(log_light(map, fit, x, y, row + 1));
            double value = depth ? map->counts[i] : map->level[i];
            double side = depth ? map->side[i] : value > light ? 1 : -1;
            double expected = light * (1 + fit->contrast * side);
            if (!depth && side * (value - expected) > 2 * DIRT * fit->contrast * light)
                continue;
            row[0] = light * side, on_side[side > 0]++;
            for (int j = 1; j < terms; j++)
                row[j] *= expected;
            for (int j = 0; j < terms; j++) {
                right[j] += row[j] * (value - expected);
                right[TERMS + j] += depth ? row[j] * row[0] * 2 / (M_PI * depth[i]) : 0;
                for (int k = 0; k <= j; k++)
                    normal[j * TERMS + k] += row[j] * row[k];
            }
        }
    if (on_side[0] < FEWEST_SAMPLES || on_side[1] < FEWEST_SAMPLES ||
        LAPACKE_dposv_work(LAPACK_COL_MAJOR, 'U', terms, 2, normal, TERMS, right, TERMS) != 0)
        return false;
    fit->contrast += right[0], *leak = right[TERMS];
    for (int j = 1; j < terms; j++)
        fit->light[j - 1] += right[j];
    return fit->contrast > 0 && fit->contrast < 1;
}

/* Fits the light's slopes, which a boundary disturbs only where it runs: fitted to the brightness
 * itself, the light would take a large domain for a shadow. Cauchy's weights discount the
 * boundaries, on a scale that is the weighted mean residual of the round before. */
static void guess_light(const phase_map *map, int degree, scene *fit) {
    int terms = (degree + 1) * (degree + 2) / 2 - 1;
    size_t stride = 2 * sample_stride(map), width = map->area->width;
    double scale = INFINITY, here[TERMS - 1], there[TERMS - 1];
    for (int round = 0; round < ROUNDS && terms > 0; round++) {
        double normal[TERMS * TERMS] = {0}, right[TERMS] = {0}, misses = 0, total = 0;
        for (size_t y = 0; y + BASELINE < map->area->height; y += stride)
            for (size_t step = 0, x = 0; x + BASELINE < width; step++, x = step / 2 * stride) {
                size_t u = step % 2 ? x : x + BASELINE, v = step % 2 ? y + BASELINE : y;
                double a = map->level[y * width + x], b = map->level[v * width + u];
                if (!(a > 0 && b > 0))
                    continue;
                double miss =
                    log(b / a) - log_light(map, fit, u, v, there) + log_light(map, fit, x, y, here);
                double weight = 1 / (1 + pow(miss / scale, 2));
                misses += weight * fabs(miss), total += weight;
                for (int j = 0; j < terms; j++) {
                    double slope = weight * (there[j + 1] - here[j + 1]);
                    right[j] += slope * miss;
                    for (int k = 0; k <= j; k++)
                        normal[j * TERMS + k] += slope * (there[k + 1] - here[k + 1]);
                }
            }
        scale = 2 * misses / total;
        if (!(scale > 0) ||
            LAPACKE_dposv_work(LAPACK_COL_MAJOR, 'U', terms, 1, normal, TERMS, right, TERMS) != 0)
            return;
        for (int j = 0; round > 0 && j < terms; j++)
            fit->light[j + 1] += right[j];
    }
}

/* Two means under that light, starting from the overall one. */
static void guess_levels(const phase_map *map, scene *fit) {
    double means[2] = {0}, threshold = 0, powers[TERMS - 1];
    size_t stride = sample_stride(map), count = 0;
    for (size_t y = 0; y < map->area->height; y += stride)
        for (size_t x = 0, i = y * map->area->width; x < map->area->width; x += stride)
            if (map->side[i + x])
                threshold += map->work[count++] =
                    map->level[i + x] / exp(log_light(map, fit, x, y, powers));
    threshold /= (double)count;
    for (int round = 0; round < ROUNDS; round++) {
        double sums[2] = {0}, counts[2] = {0};
        for (size_t i = 0; i < count; i++) {
            bool bright = map->work[i] > threshold;
            sums[bright] += fmin(map->work[i], 2 * threshold), counts[bright]++;
        }
        means[0] = sums[0] / counts[0], means[1] = sums[1] / counts[1];
        threshold = (means[0] + means[1]) / 2;
    }
    fit->contrast = (means[1] - means[0]) / (2 * threshold), fit->light[0] = log(threshold);
}

/* Divides the counts by the light, and turns `level` from one contrast's units to the fit's. */
static void apply(phase_map *map, const scene *fit, double scale, double base,
                  phase_levels *found) {
    double powers[TERMS - 1], sum = 0, seen = 0, inverse = 0;
    for (size_t y = 0, i = 0; y < map->area->height; y++)
        for (size_t x = 0; x < map->area->width; x++, i++) {
            if (!map->side[i])
                continue;
            double factor = exp(-log_light(map, fit, x, y, powers));
            map->counts[i] *= factor;
            map->level[i] =
                0.5 + ((base + scale * map->level[i]) * factor - 1) / (2 * fit->contrast);
            if (!is_dirt(map->level[i]))
                sum += map->counts[i], inverse += factor, seen++;
        }
    found->noise *= pow(scale * inverse / seen / (2 * fit->contrast), 2);
    found->contrast = fit->contrast;
    found->fraction = 0.5 + (sum / seen - 1) / (2 * fit->contrast);
}

isg_status phase_map_split(isg_context *context, phase_map *map, const frame *counts,
                           const phase_options *options, phase_levels *found) {
    TRY(region_check_frame(context, map->area, counts, "the frame"));
    double mean, variance, noise = load(map, counts, &mean, &variance);
    *found = (phase_levels){.noise = noise};
    if (!(mean > 0 && variance > noise && isfinite(variance)))
        return ISG_OK;
    /* A Gaussian mean keeps 1/(4 pi sigma^2) of white noise. */
    double suited = sqrt(noise / (4 * M_PI * NOISE_LEFT * (variance - noise)));
    found->smoothing =
        fmin(fmax(options->smoothing > 0 ? options->smoothing : suited, 0.7), MOST_SMOOTHING);
    smooth(map, found->smoothing, true, map->counts, map->work);
    smooth(map, found->smoothing, false, map->work, map->level);
    scene fit = {0};
    guess_light(map, options->degree, &fit);
    guess_levels(map, &fit);
    for (int round = 0; round < ROUNDS; round++)
        if (!improve(map, options->degree, NULL, 0, &fit, &found->leak))
            return ISG_OK;
    apply(map, &fit, 1, 0, found);
    double seen = 0, spread = 0;
    for (size_t i = 0; i < pixels_of(map); i++) {
        double level = map->level[i];
        if (map->side[i])
            map->side[i] = level > 0.5 ? 1 : -1;
        if (map->side[i] && !is_dirt(level))
            seen++, spread += pow(level - (level > 0.5), 2);
    }
    found->separation = sqrt(seen / spread), found->split = true;
    return ISG_OK;
}

/* Labels the patch around a pixel, and leaves its pixels in the queue. */
static patch flood(phase_map *map, size_t start, uint32_t label) {
    size_t width = map->area->width, height = map->area->height;
    patch found = {.area = 1, .left = width, .top = height, .bright = map->side[start] > 0};
    map->queue[0] = (uint32_t)start, map->label[start] = label;
    for (size_t next = 0; next < found.area; next++) {
        size_t i = map->queue[next], x = i % width, y = i / width;
        found.left = x < found.left ? x : found.left, found.top = y < found.top ? y : found.top;
        found.right = x > found.right ? x : found.right;
        found.bottom = y > found.bottom ? y : found.bottom;
        bool exists[] = {x > 0, x + 1 < width, y > 0, y + 1 < height};
        size_t around[] = {i - 1, i + 1, i - width, i + width};
        for (size_t j = 0; j < 4; j++)
            if (!exists[j] || !map->side[around[j]])
                found.at_edge = true;
            else if (map->side[around[j]] == map->side[i] && !map->label[around[j]])
                map->label[around[j]] = label, map->queue[found.area++] = (uint32_t)around[j];
    }
    return found;
}

/* Gives the small patches of one side to the other. Returns how many are left. */
static size_t absorb(phase_map *map, int side, double least_area) {
    size_t kept = 0;
    memset(map->label, 0, pixels_of(map) * sizeof *map->label);
    for (size_t i = 0; i < pixels_of(map); i++) {
        size_t area = map->side[i] == side && !map->label[i] ? flood(map, i, 1).area : 0;
        kept += (double)area >= least_area;
        for (size_t j = 0; (double)area < least_area && j < area; j++)
            map->side[map->queue[j]] = (int8_t)-side;
    }
    return kept;
}

/* Each pixel's distance from the other phase, along rows, columns and diagonals. Gives the
 * greatest in the phase that is shallower. */
static double find_depths(const phase_map *map, double *depth) {
    ptrdiff_t width = (ptrdiff_t)map->area->width, height = (ptrdiff_t)map->area->height;
    double deepest[2] = {0};
    for (size_t i = 0; i < pixels_of(map); i++)
        depth[i] = (double)(width + height);
    for (ptrdiff_t way = 1; way >= -1; way -= 2)
        for (ptrdiff_t y = way > 0 ? 0 : height - 1; y >= 0 && y < height; y += way)
            for (ptrdiff_t x = way > 0 ? 0 : width - 1; x >= 0 && x < width; x += way) {
                static const ptrdiff_t DX[] = {-1, -1, 0, 1}, DY[] = {0, -1, -1, -1};
                ptrdiff_t i = y * width + x;
                for (size_t j = 0; j < 4; j++) {
                    ptrdiff_t u = x + way * DX[j], v = y + way * DY[j], other = v * width + u;
                    if (u < 0 || u >= width || v < 0 || v >= height)
                        continue;
                    double through = (map->side[other] * map->side[i] < 0 ? -0.5 : depth[other]) +
                                     (j % 2 ? M_SQRT2 : 1);
                    depth[i] = through < depth[i] ? through : depth[i];
                }
                if (way < 0 && map->side[i] && depth[i] > deepest[map->side[i] > 0])
                    deepest[map->side[i] > 0] = depth[i];
            }
    return fmin(deepest[0], deepest[1]);
}

/* The phases' difference over the rms spread within them, among the pixels at least that deep.
 * Each phase counts alike, however small it is. */
static double separation_beyond(const phase_map *map, const double *depth, double least) {
    double count[2] = {0}, sums[2] = {0}, squares[2] = {0}, variance = 0;
    for (size_t i = 0; i < pixels_of(map); i++)
        if (map->side[i] && depth[i] >= least && !is_dirt(map->level[i])) {
            bool bright = map->side[i] > 0;
            count[bright]++, sums[bright] += map->level[i];
            squares[bright] += map->level[i] * map->level[i];
        }
    for (int j = 0; j < 2; j++)
        sums[j] /= count[j], variance += (squares[j] / count[j] - sums[j] * sums[j]) / 2;
    return variance > 0 ? (sums[1] - sums[0]) / sqrt(variance) : 0;
}

isg_status phase_map_refine(isg_context *context, phase_map *map, const phase_options *options,
                            phase_levels *found) {
    double least_area = fmax(M_PI * options->bubble * options->bubble, 4);
    size_t most = absorb(map, 1, least_area);
    most += absorb(map, -1, least_area) + 1;
    memory_free(map->patches);
    map->patch_count = 0;
    map->patches = memory_alloc(context, most, sizeof *map->patches);
    if (!map->patches)
        return ISG_ERROR_MEMORY;
    memset(map->label, 0, pixels_of(map) * sizeof *map->label);
    for (size_t i = 0; i < pixels_of(map); i++)
        if (map->side[i] && !map->label[i]) {
            /* An island of the region that is smaller than a bubble is no patch. */
            patch piece = flood(map, i, (uint32_t)map->patch_count + 1);
            bool kept = (double)piece.area >= least_area && map->patch_count < most;
            for (size_t j = 0; !kept && j < piece.area; j++)
                map->side[map->queue[j]] = 0, map->label[map->queue[j]] = 0;
            if (kept)
                map->patches[map->patch_count++] = piece;
        }
    double deepest = find_depths(map, map->work), margin = fmin(options->margin, deepest / 2);
    scene fit = {found->contrast, {0}};
    for (int round = 0; round < 2 && found->split; round++)
        found->split = improve(map, options->degree, map->work, margin, &fit, &found->leak);
    if (found->split)
        apply(map, &fit, 2 * found->contrast, 1 - found->contrast, found);
    found->core_separation = separation_beyond(map, map->work, deepest / 3);
    return ISG_OK;
}
