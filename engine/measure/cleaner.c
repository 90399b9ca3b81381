#include "measure/cleaner.h"

#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "measure/border.h"
#include "measure/gains.h"
#include "measure/infill.h"
#include "measure/lighting.h"
#include "measure/stripes.h"
#include "theory/vector_width.h"

enum {
    RESTUDIED_FRAMES = 16,
    MOST_SURVEYS = 3, /* bright bad pixels hide fainter ones */
    MOST_LOOKS = 4    /* at one frame: a faint speck may show only once a bright one is gone */
};

struct cleaner {
    isg_context *context;
    const region *area;
    cleaner_options options;
    double *sensitivity, *values; /* the inverse flat field, and the frame in hand */
    double *sums; /* of each third of the frames, and then the sensitivity over the gains */
    uint8_t *border, *strikes; /* over the frame and over the box */
    bands split;
    census *count;
    stripes *lines[2];
    infill *filler;

    size_t surveys, surveyed, examined;
    double quantum, variances[BANDS];
    bool many_levels, unusable, bordered;
    census_findings found;
    camera_pattern pattern;
    speck_list specks, bad_pixels, both;
    size_t *ends; /* of each frame's specks */
};

isg_status cleaner_new(isg_context *context, const region *area, const cleaner_options *options,
                       cleaner **made) {
    size_t pixels = area->width * area->height;
    cleaner *tool = *made = memory_alloc(context, 1, sizeof *tool);
    if (!tool || !(tool->sensitivity = memory_alloc(context, 5 * pixels, sizeof(double))) ||
        !(tool->border = memory_alloc(context, area->frame_width * area->frame_height + pixels, 1)))
        return ISG_ERROR_MEMORY;
    tool->context = context;
    tool->area = area;
    tool->options = *options;
    tool->values = tool->sensitivity + pixels;
    tool->sums = tool->values + pixels;
    tool->strikes = tool->border + area->frame_width * area->frame_height;
    TRY(lighting_sensitivity(context, area, options->offset, options->flat, tool->sensitivity));
    TRY(bands_start(context, area, &tool->split));
    TRY(stripes_new(context, area, STRIPES_ROWS, &tool->lines[STRIPES_ROWS]));
    TRY(stripes_new(context, area, STRIPES_COLUMNS, &tool->lines[STRIPES_COLUMNS]));
    return census_new(context, &tool->split, &tool->count);
}

void cleaner_free(cleaner *tool) {
    if (!tool)
        return;
    memory_free(tool->sensitivity);
    memory_free(tool->border);
    bands_release(&tool->split);
    census_free(tool->count);
    stripes_free(tool->lines[STRIPES_ROWS]);
    stripes_free(tool->lines[STRIPES_COLUMNS]);
    infill_free(tool->filler);
    memory_free(tool->specks.items);
    memory_free(tool->bad_pixels.items);
    memory_free(tool->both.items);
    memory_free(tool->ends);
    memory_free(tool);
}

static isg_status check_learning(const cleaner *tool) {
    return tool->count
               ? context_poll(tool->context)
               : FAIL(tool->context, ISG_ERROR_ARGUMENT, "the cleaner has finished learning");
}

static size_t place_in_frame(const region *area, const pixel_run *part) {
    return (area->top + part->y) * area->frame_width + area->left + part->x;
}

FOR_EACH_VECTOR_WIDTH
static void to_values(cleaner *tool, const frame *counts) {
    const region *area = tool->area;
    double offset = tool->options.offset;
    for (const pixel_run *part = area->runs; part < area->runs + area->run_count; part++) {
        size_t start = part->y * area->width + part->x, length = part->length;
        const double *row = counts->values + place_in_frame(area, part);
        const double *factors = (tool->pattern.gains > 0 ? tool->sums : tool->sensitivity) + start;
        double *out = tool->values + start;
#pragma omp simd
        for (size_t x = 0; x < length; x++)
            out[x] = (row[x] - offset) * factors[x];
    }
}

FOR_EACH_VECTOR_WIDTH
static void to_counts(const cleaner *tool, frame *counts) {
    const region *area = tool->area;
    double offset = tool->options.offset;
    for (const pixel_run *part = area->runs; part < area->runs + area->run_count; part++) {
        size_t start = part->y * area->width + part->x, length = part->length;
        const double *values = tool->values + start, *sensitivity = tool->sensitivity + start;
        double *out = counts->values + place_in_frame(area, part);
#pragma omp simd
        for (size_t x = 0; x < length; x++)
            out[x] = offset + values[x] / sensitivity[x];
    }
}

/* Undoes the offset, the flat field and, once they are known, the gains. */
static isg_status load(cleaner *tool, const frame *counts) {
    TRY(region_check_frame(tool->context, tool->area, counts, "another"));
    to_values(tool, counts);
    return ISG_OK;
}

/* Replaces the bad pixels and these specks in the frame in hand. */
static isg_status replace(cleaner *tool, size_t first, size_t end, double *covered) {
    tool->both.count = 0;
    for (size_t i = first; i < end; i++)
        TRY(speck_list_add(tool->context, &tool->both, tool->specks.items[i]));
    for (size_t i = 0; i < tool->bad_pixels.count; i++)
        TRY(speck_list_add(tool->context, &tool->both, tool->bad_pixels.items[i]));
    if (tool->both.count == 0)
        return ISG_OK;
    return infill_run(tool->filler, tool->values, tool->both.items, tool->both.count, covered);
}

static isg_status mend(cleaner *tool, const frame *counts, size_t first, size_t end,
                       double *covered) {
    TRY(load(tool, counts));
    return replace(tool, first, end, covered);
}

/* Adds the frame in hand to the sum of its third of the stack, and gives its
 * mean. */
static double accumulate(cleaner *tool, size_t number) {
    size_t pixels = tool->area->width * tool->area->height;
    size_t third = gains_third(tool->options.frames);
    size_t which = number < third ? 0 : number + third < tool->options.frames ? 1 : 2;
    double *sums = tool->sums + which * pixels, total = 0;
    const double *values = tool->values;
#pragma omp simd reduction(+ : total) simdlen(8)
    for (size_t i = 0; i < pixels; i++) {
        sums[i] += values[i];
        total += values[i];
    }
    return total / (double)tool->area->area;
}

/* Spins have two or three values, and single photons show as steps between neighbours. */
static void inspect_levels(cleaner *tool, const frame *counts) {
    const region *area = tool->area;
    double levels[4], quantum = INFINITY;
    size_t seen = 0;
    for (const pixel_run *part = area->runs; part < area->runs + area->run_count; part++) {
        const double *row = counts->values + place_in_frame(area, part);
        for (size_t x = 0; x < part->length; x++) {
            size_t level = 0;
            while (level < seen && levels[level] != row[x])
                level++;
            if (level == seen && seen < LENGTH(levels))
                levels[seen++] = row[x];
            if (x > 0 && row[x] != row[x - 1])
                quantum = fmin(quantum, fabs(row[x] - row[x - 1]));
        }
    }
    tool->many_levels = seen == LENGTH(levels);
    tool->quantum = isfinite(quantum) ? quantum : 0;
}

static void look(cleaner *tool) {
    bands_split(&tool->split, tool->values);
    bands_find_peaks(&tool->split, tool->quantum);
}

/* After a look, and in place of the frame in hand. Coarse structure would make the means of lines
 * rough wherever the region's edge is curved. */
static void observe_stripes(cleaner *tool) {
    bands_fine_detail(&tool->split, tool->values);
    stripes_observe(tool->lines[STRIPES_ROWS], tool->values);
    stripes_observe(tool->lines[STRIPES_COLUMNS], tool->values);
}

isg_status cleaner_survey(cleaner *tool, const frame *counts, frame_quality *quality) {
    TRY(check_learning(tool));
    *quality = (frame_quality){0};
    TRY(mend(tool, counts, 0, 0, &quality->covered));
    quality->brightness = accumulate(tool, tool->surveyed++);
    tool->unusable |= !(fabs(quality->brightness) < 1e15);
    if (!tool->many_levels)
        inspect_levels(tool, counts);
    if (tool->unusable)
        return ISG_OK;
    tool->bordered |=
        border_mark(counts, tool->options.false_alarm / (double)tool->options.frames, tool->border);
    look(tool);
    observe_stripes(tool);
    quality->contrast = tool->split.level[BAND_FINE].scale;
    for (size_t number = 0; number < BANDS; number++)
        tool->variances[number] += pow(tool->split.level[number].scale, 2);
    return census_add(tool->count);
}

/* The variance of the frames' sum, over that of as many independent frames. */
static void measure_redundancy(cleaner *tool, double redundancy[BANDS]) {
    size_t pixels = tool->area->width * tool->area->height;
    for (size_t i = 0; i < pixels; i++)
        tool->values[i] = tool->sums[i] + tool->sums[pixels + i] + tool->sums[2 * pixels + i];
    look(tool);
    for (size_t number = 0; number < BANDS; number++) {
        double ratio = pow(tool->split.level[number].scale, 2) / tool->variances[number];
        redundancy[number] = fmin(fmax(ratio, 1), (double)tool->surveyed);
    }
}

static void forget_pattern(cleaner *tool) {
    memset(tool->sums, 0, 3 * tool->area->width * tool->area->height * sizeof(double));
    stripes_forget(tool->lines[STRIPES_ROWS]);
    stripes_forget(tool->lines[STRIPES_COLUMNS]);
}

static isg_status restart_survey(cleaner *tool) {
    forget_pattern(tool);
    memset(tool->variances, 0, sizeof tool->variances);
    tool->surveyed = 0;
    census_free(tool->count);
    return census_new(tool->context, &tool->split, &tool->count);
}

/* A pixel less the mean of its neighbours, in one image of the box. */
static double excess_of(const region *area, const double *image, const speck *pixel) {
    double sum = 0, count = 0;
    for (int y = pixel->y - 1; y <= pixel->y + 1; y++)
        for (int x = pixel->x - 1; x <= pixel->x + 1; x++)
            if (x >= 0 && y >= 0 && x < (int)area->width && y < (int)area->height) {
                sum += image[(size_t)y * area->width + (size_t)x];
                count += area->inside[(size_t)y * area->width + (size_t)x];
            }
    return image[(size_t)pixel->y * area->width + (size_t)pixel->x] - sum / count;
}

/* A cosmic ray towers in the sum too, but a bad pixel does so both early and late. */
static isg_status find_bad_pixels(cleaner *tool) {
    speck_list *bad = &tool->bad_pixels;
    size_t kept = bad->count, pixels = tool->area->width * tool->area->height;
    TRY(specks_lone_pixels(tool->context, &tool->split, tool->surveyed, bad));
    double third = (double)gains_third(tool->surveyed);
    for (size_t i = kept; i < bad->count; i++) {
        double early = excess_of(tool->area, tool->sums, &bad->items[i]) / bad->items[i].height;
        double late =
            excess_of(tool->area, tool->sums + 2 * pixels, &bad->items[i]) / bad->items[i].height;
        if (fmin(early, late) >= third / 4)
            bad->items[kept++] = bad->items[i];
    }
    bad->count = kept;
    return ISG_OK;
}

isg_status cleaner_conclude(cleaner *tool, cleaner_findings *found) {
    TRY(check_learning(tool));
    *found = (cleaner_findings){.photograph = tool->many_levels && !tool->unusable};
    if (!found->photograph)
        return ISG_OK;
    found->bordered = tool->bordered && border_trim(tool->area, tool->border, found->trim);
    double redundancy[BANDS];
    measure_redundancy(tool, redundancy);
    found->redundancy = redundancy[BAND_FINE];
    size_t known = tool->bad_pixels.count;
    if (++tool->surveys < MOST_SURVEYS)
        TRY(find_bad_pixels(tool));
    found->again = tool->bad_pixels.count > known;
    if (!found->again)
        census_conclude(tool->count, redundancy, tool->options.false_alarm, &tool->found);
    found->specks = tool->found.any;
    found->bad_pixels = tool->bad_pixels.count > 0;
    if (!tool->filler && (found->specks || found->bad_pixels))
        TRY(infill_new(tool->context, tool->area, &tool->filler));
    if (found->specks && !tool->ends &&
        !(tool->ends = memory_alloc(tool->context, tool->options.frames + 1, sizeof(size_t))))
        return ISG_ERROR_MEMORY;
    return found->again ? restart_survey(tool) : ISG_OK;
}

isg_status cleaner_study(cleaner *tool, const frame *counts) {
    TRY(check_learning(tool));
    if (!tool->filler)
        return ISG_OK;
    double covered = 0;
    TRY(mend(tool, counts, 0, 0, &covered));
    look(tool);
    bool changed = false;
    tool->both.count = 0;
    TRY(specks_locate(tool->context, &tool->split, &tool->found, (speck_look){SIZE_MAX, false},
                      &tool->both, 0, &changed));
    infill_study(tool->filler, tool->values, tool->both.items, tool->both.count);
    return ISG_OK;
}

const speck *cleaner_specks(const cleaner *tool, size_t number, size_t *count) {
    bool known = tool->specks.items && number < tool->examined;
    *count = known ? tool->ends[number + 1] - tool->ends[number] : 0;
    return known ? tool->specks.items + tool->ends[number] : NULL;
}

const speck *cleaner_bad_pixels(const cleaner *tool, size_t *count) {
    *count = tool->bad_pixels.count;
    return tool->bad_pixels.items;
}

/* A pixel that is found twice is the camera's fault, and leaves the frame's own list. */
static isg_status note_bad_pixels(cleaner *tool, size_t first) {
    size_t kept = first;
    for (size_t i = first; i < tool->specks.count; i++) {
        speck item = tool->specks.items[i];
        uint8_t *strikes = &tool->strikes[(size_t)item.y * tool->area->width + (size_t)item.x];
        if (item.radius == 0 && *strikes < 2 && ++*strikes == 2)
            TRY(speck_list_add(tool->context, &tool->bad_pixels, item));
        else
            tool->specks.items[kept++] = item;
    }
    tool->specks.count = kept;
    return ISG_OK;
}

static isg_status remove_specks(cleaner *tool, const frame *counts, size_t number,
                                double *covered) {
    size_t first = tool->specks.count;
    bool changed = true;
    TRY(mend(tool, counts, first, first, covered));
    for (int round = 0; changed && round < MOST_LOOKS; round++) {
        look(tool);
        TRY(specks_locate(tool->context, &tool->split, &tool->found,
                          (speck_look){number, round > 0}, &tool->specks, first, &changed));
        if (changed)
            TRY(mend(tool, counts, first, tool->specks.count, covered));
    }
    TRY(note_bad_pixels(tool, first));
    tool->ends[number + 1] = tool->specks.count;
    return ISG_OK;
}

static void remove_stripes(cleaner *tool, double *values) {
    for (size_t i = 0; i < 2; i++)
        if (tool->pattern.stripes[i] > 0)
            stripes_remove(tool->lines[i], values);
}

/* Specks would hide the camera's pattern, so what the survey saw of that is gathered anew. */
isg_status cleaner_examine(cleaner *tool, const frame *counts, frame_quality *quality) {
    TRY(check_learning(tool));
    size_t number = tool->examined;
    if (!tool->ends || number >= tool->options.frames)
        return FAIL(tool->context, ISG_ERROR_ARGUMENT, "there is no frame left to examine");
    if (number == 0) {
        forget_pattern(tool);
        infill_settle(tool->filler);
    }
    *quality = (frame_quality){0};
    TRY(remove_specks(tool, counts, number, &quality->covered));
    quality->contrast = tool->split.level[BAND_FINE].scale;
    quality->brightness = accumulate(tool, tool->examined++);
    observe_stripes(tool);
    /* A speck that the first study missed in one frame would have passed for the sample. */
    if (number % (1 + tool->options.frames / RESTUDIED_FRAMES) == 0) {
        to_values(tool, counts);
        infill_study(tool->filler, tool->values, tool->both.items, tool->both.count);
    }
    if (tool->examined == tool->options.frames)
        infill_settle(tool->filler);
    return ISG_OK;
}

isg_status cleaner_learn_pattern(cleaner *tool, camera_pattern *found) {
    TRY(check_learning(tool));
    const cleaner_options *options = &tool->options;
    for (size_t i = 0; i < 2; i++)
        tool->pattern.stripes[i] = stripes_size(tool->lines[i], options->false_alarm);
    for (size_t third = 0; third < 3; third++)
        remove_stripes(tool, tool->sums + third * tool->area->width * tool->area->height);
    if (options->frames > 1)
        TRY(gains_learn(tool->context, &tool->split, tool->sums, options->frames,
                        options->false_alarm, &tool->pattern.gains));
    for (size_t i = 0; tool->pattern.gains > 0 && i < tool->area->width * tool->area->height; i++)
        tool->sums[i] *= tool->sensitivity[i];
    *found = tool->pattern;
    /* Restoring needs neither. */
    census_free(tool->count);
    bands_release(&tool->split);
    tool->count = NULL;
    tool->split = (bands){0};
    return ISG_OK;
}

isg_status cleaner_restore(cleaner *tool, const frame *counts, size_t number, frame *cleaned) {
    const region *area = tool->area;
    bool listed = tool->ends && number < tool->examined;
    double covered = 0;
    size_t first = listed ? tool->ends[number] : 0, end = listed ? tool->ends[number + 1] : 0;
    /* One change of sign hardly touches a movie's correlations in time. */
    if (tool->filler)
        infill_invert(tool->filler, 2 * number >= tool->options.frames);
    TRY(mend(tool, counts, first, end, &covered));
    remove_stripes(tool, tool->values);
    /* Stripes show only without the specks, but a donor must not bring its own stripes along. */
    if (end > first && (tool->pattern.stripes[0] > 0 || tool->pattern.stripes[1] > 0)) {
        to_values(tool, counts);
        for (size_t i = 0; i < 2; i++)
            if (tool->pattern.stripes[i] > 0)
                stripes_remove_same(tool->lines[i], tool->values);
        TRY(replace(tool, first, end, &covered));
    }
    if (area->area < counts->width * counts->height)
        memcpy(cleaned->values, counts->values, counts->width * counts->height * sizeof(double));
    to_counts(tool, cleaned);
    return ISG_OK;
}
