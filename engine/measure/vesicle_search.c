/* Hough's method on a binned copy: each steep pixel votes for all that lie uphill of it. */
#include "measure/vesicle_search.h"

#include <math.h>

#include "core/memory.h"
#include "measure/round_profile.h"

enum {
    LARGEST_SIDE = 400, /* of the binned copy */
    SECTORS = 12,
    CENTROID_STEPS = 10,
    CANDIDATES = 3 * MOST_VESICLES
};

static const double FEWEST_VOTES = 0.05; /* of the best place's */
static const double SMALLEST_EDGE = 10;  /* in the frame's pixels: a speck is smaller */
static const double ROUNDNESS = 0.8, DARK_OUTSIDE = 0.75;

static void bin_pixels(const frame *image, size_t factor, double offset, frame *binned) {
    for (size_t y = 0; y < binned->height * factor; y++)
        for (size_t x = 0; x < binned->width * factor; x++) {
            double value = image->values[y * image->width + x] - offset;
            binned->values[y / factor * binned->width + x / factor] += isfinite(value) ? value : 0;
        }
}

static void smooth_line(double *values, size_t count, size_t stride) {
    double before = values[0];
    for (size_t i = 0; i < count; i++) {
        double here = values[i * stride];
        values[i * stride] = (before + 2 * here + values[(i + 1 < count ? i + 1 : i) * stride]) / 4;
        before = here;
    }
}

static void smooth(frame *plane, int passes) {
    for (int pass = 0; pass < passes; pass++) {
        for (size_t y = 0; y < plane->height; y++)
            smooth_line(plane->values + y * plane->width, plane->width, 1);
        for (size_t x = 0; x < plane->width; x++)
            smooth_line(plane->values + x, plane->height, plane->width);
    }
}

/* Of a pixel that is not on the border. Gives its size. */
static double gradient(const frame *plane, size_t x, size_t y, double *along_x, double *along_y) {
    const double *here = plane->values + y * plane->width + x;
    *along_x = here[1] - here[-1];
    *along_y = here[plane->width] - *(here - plane->width);
    return sqrt(*along_x * *along_x + *along_y * *along_y);
}

static void vote(const frame *plane, frame *votes) {
    double width = (double)plane->width, height = (double)plane->height, usual = 0, gx = 0, gy = 0;
    int farthest = (int)(0.75 * fmin(width, height));
    for (size_t y = 1; y + 1 < plane->height; y++)
        for (size_t x = 1; x + 1 < plane->width; x++)
            usual += gradient(plane, x, y, &gx, &gy) / (width * height);
    for (size_t y = 1; y + 1 < plane->height; y++)
        for (size_t x = 1; x + 1 < plane->width; x++) {
            double size = gradient(plane, x, y, &gx, &gy);
            for (int step = 2; size > usual && step < farthest; step++) {
                double u = (double)x + 0.5 + step * gx / size;
                double v = (double)y + 0.5 + step * gy / size;
                if (!(u >= 0 && v >= 0 && u < width && v < height))
                    break;
                votes->values[(size_t)v * plane->width + (size_t)u] += size;
            }
        }
}

/* Whether the light falls outwards all around the edge, as far as that is in the frame. A neighbour
 * may spoil a quarter of it. */
static bool is_round(const frame *plane, const round_pose *centre, const round_shape *shape) {
    double edge = shape->edge, half = fmax(fmin(0.12 * edge, edge - shape->ring), 1);
    double inwards[SECTORS] = {0}, pixels[SECTORS] = {0}, total = 0, sizes = 0, count = 0;
    for (size_t y = 1; y + 1 < plane->height; y++)
        for (size_t x = 1; x + 1 < plane->width; x++) {
            double dx = centre->x - (double)x - 0.5, dy = centre->y - (double)y - 0.5;
            double r = sqrt(dx * dx + dy * dy), gx = 0, gy = 0;
            if (fabs(r - edge) > half)
                continue;
            size_t sector = (size_t)(SECTORS * (1 + atan2(dy, dx) / (2 * M_PI))) % SECTORS;
            sizes += gradient(plane, x, y, &gx, &gy);
            inwards[sector] += (gx * dx + gy * dy) / r;
            total += (gx * dx + gy * dy) / r;
            pixels[sector]++;
            count++;
        }
    int seen = 0, falling = 0;
    for (size_t sector = 0; sector < SECTORS; sector++) {
        seen += pixels[sector] > 0;
        falling += inwards[sector] * count > total * pixels[sector] / 3;
    }
    return 3 * seen >= SECTORS && 4 * falling >= 3 * seen && total > ROUNDNESS * sizes;
}

/* A speck or a hot pixel beside a vesicle wins votes too, and from there the vesicle's far edge
 * looks round. But the ring about such a place is lit on one side only. */
static bool is_lit_all_around(const frame *plane, const round_pose *centre, double ring,
                              double level) {
    int seen = 0, lit = 0;
    for (int i = 0; i < 2 * SECTORS; i++) {
        double x = centre->x + ring * cos(M_PI * i / SECTORS);
        double y = centre->y + ring * sin(M_PI * i / SECTORS);
        if (x >= 0 && y >= 0 && x < (double)plane->width && y < (double)plane->height) {
            seen++;
            lit += plane->values[(size_t)y * plane->width + (size_t)x] > level / 2;
        }
    }
    return 6 * lit >= 5 * seen;
}

/* Clears the votes within `reach`, and gives the place that then has most. */
static size_t next_best(frame *votes, const round_pose *centre, double reach) {
    size_t best = 0;
    for (size_t y = 0, i = 0; y < votes->height; y++)
        for (size_t x = 0; x < votes->width; x++, i++) {
            double dx = centre->x - (double)x - 0.5, dy = centre->y - (double)y - 0.5;
            if (dx * dx + dy * dy < reach * reach)
                votes->values[i] = 0;
            best = votes->values[i] > votes->values[best] ? i : best;
        }
    return best;
}

/* The edge of the vesicle around a place, or 0. Ever smaller circles are tried, so that a brighter
 * neighbour does not hide it. */
static double edge_around(const frame *plane, const round_pose *centre, double smallest) {
    double longest = (double)(plane->width > plane->height ? plane->width : plane->height);
    for (int halvings = 0; halvings <= 4; halvings++) {
        round_profile profile;
        double reach = ldexp(longest, -halvings);
        profile_start(&profile, reach, 0);
        profile_add(&profile, plane, centre);
        round_shape shape = profile_shape(&profile);
        if (shape.edge >= smallest && shape.edge < 0.7 * reach && shape.darkest < DARK_OUTSIDE &&
            is_round(plane, centre, &shape) &&
            is_lit_all_around(plane, centre, shape.ring, profile_at(&profile, shape.ring)))
            return shape.edge;
    }
    return 0;
}

/* Moves to the centroid of what is above `darkest`, in a circle that follows its spread. */
static void find_centroid(const frame *plane, double darkest, round_pose *centre) {
    double reach = 12;
    for (int step = 0; step < CENTROID_STEPS; step++) {
        double sum = 1e-300, sum_x = 0, sum_y = 0, squares = 0;
        for (size_t y = 0, i = 0; y < plane->height; y++)
            for (size_t x = 0; x < plane->width; x++, i++) {
                double dx = (double)x + 0.5 - centre->x, dy = (double)y + 0.5 - centre->y;
                double square = dx * dx + dy * dy, light = plane->values[i] - darkest;
                light = square < reach * reach && light > 0 ? light : 0;
                sum += light;
                sum_x += light * dx;
                sum_y += light * dy;
                squares += light * square;
            }
        centre->x += sum_x / sum;
        centre->y += sum_y / sum;
        reach = fmax(2 * sqrt(squares / sum), 3);
    }
}

/* Of two that overlap so far, the smaller is a bright patch on the larger. */
static void add_sighting(sighting seen, sighting *found, size_t *count) {
    size_t kept = 0;
    for (size_t i = 0; i < *count; i++)
        if (seen.edge <= found[i].edge &&
            hypot(seen.x - found[i].x, seen.y - found[i].y) < found[i].edge)
            return;
    for (size_t i = 0; i < *count; i++)
        if (hypot(seen.x - found[i].x, seen.y - found[i].y) >= seen.edge)
            found[kept++] = found[i];
    found[kept] = seen;
    *count = kept + 1;
}

static isg_status search(isg_context *context, frame *plane, frame *votes, double factor,
                         bool ringed, sighting *found, size_t *count) {
    smooth(plane, ringed ? 2 : 16);
    vote(plane, votes);
    smooth(votes, 4);
    round_pose centre = {.gain = 1};
    double cleared = 0, most = 0, mean = 0;
    for (size_t i = 0; i < plane->width * plane->height; i++)
        mean += plane->values[i] / (double)(plane->width * plane->height);
    for (int tried = 0; tried < CANDIDATES && *count < MOST_VESICLES; tried++) {
        TRY(context_poll(context));
        size_t best = next_best(votes, &centre, cleared), row = best / votes->width;
        most = fmax(most, votes->values[best]);
        if (!(votes->values[best] > FEWEST_VOTES * most))
            break;
        centre.x = (double)(best % votes->width) + 0.5;
        centre.y = (double)row + 0.5;
        round_pose better = centre;
        if (!ringed)
            find_centroid(plane, mean, &better);
        double edge = edge_around(plane, &better, fmax(SMALLEST_EDGE / factor, 3));
        if (edge > 0)
            add_sighting((sighting){better.x * factor, better.y * factor, edge * factor}, found,
                         count);
        cleared = fmax(1.2 * edge, 5);
    }
    return ISG_OK;
}

isg_status vesicle_search(isg_context *context, const frame *image, double offset, bool ringed,
                          sighting found[MOST_VESICLES], size_t *count) {
    size_t longer = image->width > image->height ? image->width : image->height;
    size_t factor = longer > LARGEST_SIDE ? (longer - 1) / LARGEST_SIDE + 1 : 2;
    size_t width = image->width / factor, height = image->height / factor;
    *count = 0;
    if (width < 8 || height < 8)
        return ISG_OK;
    frame *plane = NULL, *votes = NULL;
    isg_status status = frame_new(context, width, height, &plane);
    if (status == ISG_OK)
        status = frame_new(context, width, height, &votes);
    if (status == ISG_OK) {
        bin_pixels(image, factor, offset, plane);
        status = search(context, plane, votes, (double)factor, ringed, found, count);
    }
    memory_free(plane);
    memory_free(votes);
    return status;
}
