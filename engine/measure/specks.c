#include "measure/specks.h"

#include <math.h>
#include <stdlib.h>

#include "core/memory.h"

static const double ONE_PIXEL =
    0.4; /* the width of a Gaussian that the bands cannot tell from it */
static const double WIDEST_POINT = 3; /* a wider speck is taken as an object, or as out of focus */

isg_status speck_list_add(isg_context *context, speck_list *list, speck item) {
    if (list->count == list->room) {
        speck *more = memory_resize(context, list->items, 2 * list->room + 16, sizeof *more);
        if (!more)
            return ISG_ERROR_MEMORY;
        list->items = more;
        list->room = 2 * list->room + 16;
    }
    list->items[list->count++] = item;
    return ISG_OK;
}

double speck_flux(const speck *item) {
    return 2 * M_PI * item->width * item->width * item->height;
}

/* The Gaussian that is nearest to an Airy pattern has the width 0.21 λ/NA. */
double speck_airy_halo(const speck *item) {
    return fmin(item->width, WIDEST_POINT) / (0.21 * 2 * M_PI * M_PI * M_PI);
}

/* Moves to the highest pixel nearby, since a coarse grid places a peak only roughly. */
static void centre(const bands *split, size_t number, int sign, speck *item) {
    const band *level = &split->level[BAND_FINE];
    int reach = (int)split->level[number].step / 2, x0 = item->x, y0 = item->y;
    float best = -INFINITY;
    for (int y = y0 - reach; y <= y0 + reach; y++)
        for (int x = x0 - reach; x <= x0 + reach; x++) {
            if (x < 0 || y < 0 || x >= (int)level->width || y >= (int)level->height)
                continue;
            size_t i = (size_t)y * level->stride + (size_t)x;
            if (level->gain[i] > 0 && (float)sign * level->image[i] > best) {
                best = (float)sign * level->image[i];
                item->x = x;
                item->y = y;
            }
        }
}

/* Fits a Gaussian's width and height to the detail of all bands at its centre. */
static void size_up(const bands *split, int sign, speck *item) {
    double details[BANDS], weights[BANDS], best = 0;
    for (size_t number = 0; number < BANDS; number++) {
        const band *level = &split->level[number];
        details[number] = sign * band_detail(level, (size_t)item->x, (size_t)item->y);
        weights[number] = level->scale > 0 ? 1 / (level->scale * level->scale) : 0;
    }
    for (int rung = 0; rung < 21; rung++) {
        double width = rung == 0 ? ONE_PIXEL : 0.6 * pow(2, rung / 5.0), overlap = 0, norm = 0;
        for (size_t number = 0; number < BANDS; number++) {
            double response = band_response(number, width);
            overlap += weights[number] * response * details[number];
            norm += weights[number] * response * response;
        }
        if (overlap / sqrt(norm) > best) {
            best = overlap / sqrt(norm);
            item->width = (float)width;
            item->height = (float)(sign * overlap / norm);
        }
    }
    item->significance = (float)best;
}

/* Out to where both the core and the rings of the halo are half of the sample's own fine detail. */
static int radius_of(const bands *split, const speck *item) {
    if (item->width < 1.1 * ONE_PIXEL)
        return 0;
    double faint = fmax(split->level[BAND_PIXELS].scale, split->level[BAND_FINE].scale) / 2;
    double core = item->width * sqrt(2 * log(fmax(fabsf(item->height) / faint, M_E))) + 1;
    double halo = cbrt(fabs(speck_flux(item)) * speck_airy_halo(item) / faint);
    return (int)fmin(round(fmax(core, halo)), SPECK_MAX_RADIUS);
}

static isg_status add_candidate(isg_context *context, const bands *split, size_t number,
                                const peak *top, speck_list *list) {
    int step = (int)split->level[number].step, sign = top->height < 0 ? -1 : 1;
    speck item = {.x = top->x * step, .y = top->y * step};
    centre(split, number, sign, &item);
    size_up(split, sign, &item);
    if (!(item.significance > 0))
        return ISG_OK;
    item.radius = radius_of(split, &item);
    return speck_list_add(context, list, item);
}

/* The census has seen the peak in nearly every frame, so one that is a little lower will do. On
 * another look, one must be well above chance. A trail that is lost was the echo of a bad pixel,
 * which is mended by now. */
static const peak *follow(const bands *split, trail *path, speck_look look) {
    if (look.frame < path->first || look.frame >= path->first + path->length || path->missed > 1)
        return NULL;
    int reach = look.again || look.frame == path->first ? 1 : CENSUS_REACH[path->band];
    const peak *next =
        band_peak_near(&split->level[path->band], path->x, path->y, path->sign, reach, NULL);
    bool found = next &&
                 fabsf(next->height) >= CENSUS_HIGH[path->band] + (look.again ? 1 : -0.5F) &&
                 next->x >= path->left - 1 && next->x <= path->right + 1 &&
                 next->y >= path->top - 1 && next->y <= path->bottom + 1;
    if (!look.again) {
        path->missed = found ? 0 : path->missed + 1;
        path->x = found ? next->x : path->x;
        path->y = found ? next->y : path->y;
    }
    return found ? next : NULL;
}

static isg_status add_candidates(isg_context *context, const bands *split, census_findings *found,
                                 speck_look look, speck_list *list) {
    for (size_t number = 0; number < BANDS; number++) {
        const band *level = &split->level[number];
        for (const peak *each = level->peaks; each < level->peaks + level->peak_count; each++)
            if (each->compact && fabsf(each->height) >= found->threshold[number][each->height < 0])
                TRY(add_candidate(context, split, number, each, list));
    }
    for (size_t i = 0; i < found->trail_count; i++) {
        const peak *next = follow(split, &found->trails[i], look);
        if (next)
            TRY(add_candidate(context, split, found->trails[i].band, next, list));
    }
    return ISG_OK;
}

/* Light through a lens raises the neighbours too. */
static bool is_lone(const band *level, const peak *top) {
    const float *at = level->detail + (size_t)top->y * level->stride + (size_t)top->x;
    const float *up = at - level->stride, *down = at + level->stride;
    return at[-1] * *at <= 0 && at[1] * *at <= 0 && *up * *at <= 0 && *down * *at <= 0;
}

/* The sample's own peaks thin out with their height, so they cannot outnumber those half as high.
 */
isg_status specks_lone_pixels(isg_context *context, const bands *split, size_t frames,
                              speck_list *list) {
    static const float TOWERING = 12;
    const band *level = &split->level[BAND_PIXELS];
    size_t known = list->count, lower = 0;
    for (const peak *each = level->peaks; each < level->peaks + level->peak_count; each++) {
        if (fabsf(each->height) < TOWERING / 2 || !is_lone(level, each))
            continue;
        double height =
            each->height * level->scale / (band_response(BAND_PIXELS, ONE_PIXEL) * (double)frames);
        if (fabsf(each->height) < TOWERING)
            lower++;
        else
            TRY(speck_list_add(context, list,
                               (speck){each->x, each->y, 0, (float)ONE_PIXEL, (float)height, 0}));
    }
    list->count = list->count - known > lower ? list->count : known;
    return ISG_OK;
}

static int by_significance(const void *first, const void *second) {
    const speck *a = first, *b = second;
    if (a->significance != b->significance)
        return a->significance < b->significance ? 1 : -1;
    return a->y != b->y ? a->y - b->y : a->x - b->x;
}

static bool is_within(const speck *a, const speck *b, int distance) {
    return (a->x - b->x) * (a->x - b->x) + (a->y - b->y) * (a->y - b->y) <= distance * distance;
}

/* A speck shows in several bands, and inside a ring of the other sign. So nothing is believed near
 * a stronger one, until that is gone. */
static bool is_echo(const speck *item, const speck *stronger, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (is_within(item, &stronger[i], 2 * stronger[i].radius + item->radius + 5))
            return true;
    return false;
}

isg_status specks_locate(isg_context *context, const bands *split, census_findings *found,
                         speck_look look, speck_list *list, size_t first, bool *changed) {
    size_t known = list->count, strongest = known, kept = known;
    TRY(add_candidates(context, split, found, look, list));
    speck *items = list->items;
    if (!(*changed = list->count > known))
        return ISG_OK;
    qsort(items + known, list->count - known, sizeof *items, by_significance);
    for (size_t i = known; i < list->count; i++) {
        TRY(context_poll(context));
        if (!is_echo(&items[i], items + known, strongest - known))
            items[strongest++] = items[i];
    }
    for (size_t i = known; i < strongest; i++) {
        speck *old = items + first;
        while (old < items + known && !is_within(&items[i], old, old->radius))
            old++;
        if (old == items + known)
            items[kept++] = items[i];
        else
            old->radius = (int)fmin(fmax(old->radius * 1.3 + 2, items[i].radius), SPECK_MAX_RADIUS);
    }
    list->count = kept;
    return ISG_OK;
}
