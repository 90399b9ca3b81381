#include "measure/census.h"

#include <gsl/gsl_sf_gamma.h>
#include <math.h>
#include <string.h>

#include "core/memory.h"

enum {
    BINS = 1000, /* of the square root of a peak's height */
    CELL = 8,    /* the side of the squares in which high peaks are counted, on a band's grid */
    MOST_TRAILS = 1024
};

static const double BIN_WIDTH = 0.01;
/* Once a stack is known to have specks, this share of what is removed may be the sample's own. */
static const double FALSE_SHARE = 0.02;

typedef struct {
    double all[BINS], compact[BINS];
} histogram;

typedef struct {
    histogram heights[2];
    size_t columns, rows;
    double *high; /* the number of high peaks in each square, for each sign */
} tally;

struct census {
    isg_context *context;
    const bands *split;
    tally of[BANDS];
    size_t frames;
    trail *open; /* the oldest first */
    size_t open_count, open_room;
    trail closed[MOST_TRAILS];
    size_t closed_count, shortest;
    uint8_t *taken[BANDS];
};

isg_status census_new(isg_context *context, const bands *split, census **made) {
    census *count = *made = memory_alloc(context, 1, sizeof *count);
    if (!count)
        return ISG_ERROR_MEMORY;
    count->context = context;
    count->split = split;
    count->shortest = 4;
    for (size_t number = 1; number < BANDS; number++) {
        const band *level = &split->level[number];
        tally *own = &count->of[number];
        own->columns = level->width / CELL + 1;
        own->rows = level->height / CELL + 1;
        if (!(own->high = memory_alloc(context, 2 * own->columns * own->rows, sizeof(double))) ||
            !(count->taken[number] = memory_alloc(context, level->width + 1, level->height + 1)))
            return ISG_ERROR_MEMORY;
    }
    return ISG_OK;
}

void census_free(census *count) {
    if (!count)
        return;
    for (size_t number = 0; number < BANDS; number++) {
        memory_free(count->of[number].high);
        memory_free(count->taken[number]);
    }
    memory_free(count->open);
    memory_free(count);
}

static double *high_peaks_at(const tally *own, int sign, size_t column, size_t row) {
    return &own->high[2 * (row * own->columns + column) + (sign < 0)];
}

static void tally_peaks(census *count, size_t number) {
    const band *level = &count->split->level[number];
    tally *own = &count->of[number];
    for (size_t i = 0; i < level->peak_count; i++) {
        const peak *each = &level->peaks[i];
        float place = sqrtf(fabsf(each->height)) * (float)(1 / BIN_WIDTH);
        size_t bin = place < BINS - 1 ? (size_t)place : BINS - 1;
        own->heights[each->height < 0].all[bin]++;
        own->heights[each->height < 0].compact[bin] += each->compact;
        if (number > 0 && !(count->taken[number][i] = fabsf(each->height) < CENSUS_HIGH[number]))
            ++*high_peaks_at(own, each->height < 0 ? -1 : 1, (size_t)each->x / CELL,
                             (size_t)each->y / CELL);
    }
}

/* Only the longest trails are kept. */
static void close_trail(census *count, const trail *ended) {
    while (ended->length >= count->shortest && count->closed_count == MOST_TRAILS) {
        count->shortest++;
        count->closed_count = 0;
        for (size_t i = 0; i < MOST_TRAILS; i++)
            if (count->closed[i].length >= count->shortest)
                count->closed[count->closed_count++] = count->closed[i];
    }
    if (ended->length >= count->shortest)
        count->closed[count->closed_count++] = *ended;
}

static void extend(trail *path, const peak *next) {
    path->x = next->x;
    path->y = next->y;
    path->left = next->x < path->left ? next->x : path->left;
    path->right = next->x > path->right ? next->x : path->right;
    path->top = next->y < path->top ? next->y : path->top;
    path->bottom = next->y > path->bottom ? next->y : path->bottom;
    path->compact += next->compact;
    path->seen++;
    path->length += path->missed + 1;
    path->missed = 0;
}

static void follow_trails(census *count) {
    size_t kept = 0;
    for (trail *path = count->open; path < count->open + count->open_count; path++) {
        const band *level = &count->split->level[path->band];
        const peak *next = band_peak_near(level, path->x, path->y, path->sign,
                                          CENSUS_REACH[path->band], count->taken[path->band]);
        if (next) {
            count->taken[path->band][next - level->peaks] = true;
            extend(path, next);
        }
        if (next || ++path->missed < 2)
            count->open[kept++] = *path;
        else
            close_trail(count, path);
    }
    count->open_count = kept;
}

static isg_status open_trail(census *count, size_t number, const peak *start) {
    if (count->open_count == count->open_room) {
        size_t room = 2 * count->open_room + 256;
        trail *more = memory_resize(count->context, count->open, room, sizeof *more);
        if (!more)
            return ISG_ERROR_MEMORY;
        count->open = more;
        count->open_room = room;
    }
    trail *path = &count->open[count->open_count++];
    *path = (trail){.band = number,
                    .first = count->frames,
                    .sign = start->height < 0 ? -1 : 1,
                    .start_x = start->x,
                    .start_y = start->y,
                    .left = start->x,
                    .top = start->y};
    extend(path, start);
    return ISG_OK;
}

isg_status census_add(census *count) {
    for (size_t number = 0; number < BANDS; number++)
        tally_peaks(count, number);
    if (count->open)
        follow_trails(count);
    for (size_t number = 1; number < BANDS; number++) {
        const band *level = &count->split->level[number];
        for (size_t i = 0; i < level->peak_count; i++)
            if (!count->taken[number][i])
                TRY(open_trail(count, number, &level->peaks[i]));
    }
    count->frames++;
    return ISG_OK;
}

/* The heaviest tail that a membrane can have is that of droplets, whose cost grows as their
 * perimeter and whose height as their area: the number above u = √height falls as exp(−u/decay). */
typedef struct {
    double start, above; /* a value of u, and the number of peaks above it */
    double decay, known; /* and the number of independent peaks that gave it */
} tail;

/* The u that this many peaks exceed, without the compact ones from bin `cut` on. */
static double level_of_rank(const histogram *heights, size_t cut, double rank) {
    for (size_t bin = BINS; bin-- > 0;) {
        double here = heights->all[bin] - (bin >= cut ? heights->compact[bin] : 0);
        if (here >= rank && here > 0)
            return ((double)bin + 1 - rank / here) * BIN_WIDTH;
        rank -= here;
    }
    return 0;
}

/* Through the levels that two shares of the peaks exceed. It falls no faster than a Gaussian's,
 * exp(−u⁴/2). */
static tail fit_tail(const histogram *heights, size_t cut, double lower, double upper,
                     double redundancy) {
    double total = 0;
    for (size_t bin = 0; bin < BINS; bin++)
        total += heights->all[bin] - (bin >= cut ? heights->compact[bin] : 0);
    double from = level_of_rank(heights, cut, lower * total);
    double to = level_of_rank(heights, cut, upper * total);
    return (tail){.start = to,
                  .above = upper * total,
                  .decay = fmax((to - from) / log(lower / upper), 1 / (2 * to * to * to)),
                  .known = (lower - upper) * total / redundancy};
}

/* The lowest bin from which the tail explains at most this share of the compact peaks, or BINS.
 * For a clean stack the chance of such a bin is about that share (Simes's test). The exponential
 * is averaged over what its decay could be, which makes it a power. */
static size_t first_unexplained(const histogram *heights, tail fitted, double share) {
    size_t found = BINS;
    double seen = 0;
    for (size_t bin = BINS; fitted.known >= 1 && (double)--bin * BIN_WIDTH > fitted.start;) {
        if (heights->compact[bin] == 0)
            continue;
        seen += heights->compact[bin];
        double excess = ((double)bin * BIN_WIDTH - fitted.start) / fitted.decay;
        if (fitted.above * pow(1 + excess / fitted.known, -fitted.known) <= share * seen)
            found = bin;
    }
    return found;
}

/* Many specks would hide in a tail that they are part of, so the first one is fitted low. Peaks
 * that run on without a gap then raise it again, round by round. */
static double find_threshold(const histogram *heights, double redundancy, double false_alarm) {
    tail fitted = fit_tail(heights, BINS, 0.9, 0.3, redundancy);
    size_t cut = first_unexplained(heights, fitted, false_alarm), before = 0;
    for (int round = 0; round < 50 && cut != before; round++) {
        before = cut;
        fitted = fit_tail(heights, cut, 1 / 3.0, 1 / 15.0, redundancy);
        cut = first_unexplained(heights, fitted, false_alarm);
    }
    if (cut == BINS)
        return INFINITY;
    double lowest = (double)first_unexplained(heights, fitted, FALSE_SHARE) * BIN_WIDTH;
    return lowest * lowest;
}

static size_t cell_of(int place, size_t cells) {
    size_t cell = place < 0 ? 0 : (size_t)place / CELL;
    return cell < cells ? cell : cells - 1;
}

/* The mean number of other high peaks on a point of the grid in one frame, within `margin` of the
 * trail's path. */
static double density_near(const census *count, const trail *path, int margin, double *peaks) {
    const tally *own = &count->of[path->band];
    const band *level = &count->split->level[path->band];
    size_t left = cell_of(path->left - margin, own->columns);
    size_t right = cell_of(path->right + margin, own->columns);
    size_t top = cell_of(path->top - margin, own->rows);
    size_t bottom = cell_of(path->bottom + margin, own->rows);
    double points = 0;
    *peaks = 0;
    for (size_t row = top; row <= bottom; row++)
        for (size_t column = left; column <= right; column++) {
            size_t x = column * CELL + CELL / 2, y = row * CELL + CELL / 2;
            *peaks += *high_peaks_at(own, path->sign, column, row);
            if (x < level->width && y < level->height && level->gain[y * level->stride + x] > 0)
                points += CELL * CELL;
        }
    return (*peaks - (double)path->seen + 1) / (points * (double)count->frames);
}

/* The sample's own peaks make a trail if, each time that it has changed, chance puts another within
 * reach. They may crowd where the light is bright or along an edge, so their density is taken near
 * the trail too. */
static bool outlasts_sample(const census *count, const trail *path, double redundancy,
                            double false_alarm) {
    double looks = (double)path->seen / redundancy, reach = CENSUS_REACH[path->band];
    if (looks < 2 || 2 * path->compact < path->seen)
        return false;
    double starts = 0, density = density_near(count, path, CELL, &starts);
    density = fmax(density, density_near(count, path, FRAME_MAX_SIDE, &starts));
    double ways = gsl_sf_lnchoose((unsigned)path->length, (unsigned)path->seen) / redundancy;
    return log(starts) + ways + (looks - 1) * log(M_PI * reach * reach * density) <=
           log(false_alarm);
}

void census_conclude(census *count, const double redundancy[BANDS], double false_alarm,
                     census_findings *found) {
    *found = (census_findings){.trails = count->closed};
    for (; count->open_count > 0; count->open_count--)
        close_trail(count, &count->open[count->open_count - 1]);
    for (size_t i = 0; i < count->closed_count; i++) {
        trail path = count->closed[i];
        path.x = path.start_x;
        path.y = path.start_y;
        path.missed = 0;
        if (outlasts_sample(count, &path, redundancy[path.band], false_alarm))
            found->trails[found->trail_count++] = path;
    }
    count->closed_count = 0;
    found->any = found->trail_count > 0;
    for (size_t number = 0; number < BANDS; number++)
        for (size_t dark = 0; dark < 2; dark++) {
            found->threshold[number][dark] =
                find_threshold(&count->of[number].heights[dark], redundancy[number], false_alarm);
            found->any |= isfinite(found->threshold[number][dark]);
        }
}
