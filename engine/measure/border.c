#include "measure/border.h"

#include <math.h>

/* One side of a rectangle of pixels, and the lines that run inwards from it. */
typedef struct {
    ptrdiff_t corner, along, inwards;
    ptrdiff_t length, depth;
} side;

/* Left, top, right and bottom. */
static side side_of(size_t number, size_t frame_width, const size_t box[4]) {
    ptrdiff_t row = (ptrdiff_t)frame_width, first = (ptrdiff_t)(box[1] * frame_width + box[0]);
    ptrdiff_t width = (ptrdiff_t)(box[2] - box[0]), height = (ptrdiff_t)(box[3] - box[1]);
    side sides[] = {{first, row, 1, height, width},
                    {first, 1, row, width, height},
                    {first + width - 1, row, -1, height, width},
                    {first + (height - 1) * row, 1, -row, width, height}};
    return sides[number];
}

static ptrdiff_t zeros_from(const double *start, side edge) {
    ptrdiff_t count = 0;
    while (count < edge.depth && start[count * edge.inwards] == 0)
        count++;
    return count;
}

/* Interpolation mixes the zeros into the next pixel, which then departs from the trend of those
 * behind it: on average, by more than five errors. */
static bool fades_in(const double *values, side edge) {
    double count = 0, sum = 0, squares = 0;
    for (ptrdiff_t i = 0; i < edge.length; i++) {
        const double *start = values + edge.corner + i * edge.along;
        ptrdiff_t zeros = zeros_from(start, edge);
        if (zeros + 2 >= edge.depth)
            continue;
        const double *first = start + zeros * edge.inwards;
        double bend = first[0] - 2 * first[edge.inwards] + first[2 * edge.inwards];
        count++;
        sum += bend;
        squares += bend * bend;
    }
    return count > 1 && sum * sum > 25 * (squares - sum * sum / count);
}

/* A dim image has zeros of its own. Their share among the pixels just behind the edge's zeros gives
 * the chance of the longest stretch of them. `alone` says whether there are none such. */
static double chance_of_zeros(const double *values, side edge, bool *alone) {
    double stretch = 0, longest = 0, behind = 0, zeros_behind = 0;
    for (ptrdiff_t i = 0; i < edge.length; i++) {
        const double *start = values + edge.corner + i * edge.along;
        ptrdiff_t zeros = zeros_from(start, edge);
        stretch = zeros > 0 ? stretch + 1 : 0;
        longest = stretch > longest ? stretch : longest;
        for (ptrdiff_t j = zeros + 1; zeros > 0 && j < zeros + 5 && j < edge.depth; j++) {
            behind++;
            zeros_behind += start[j * edge.inwards] == 0;
        }
    }
    *alone = longest > 0 && zeros_behind == 0;
    double share = (zeros_behind + 1) / (behind + 2);
    return share < 0.5 ? (double)edge.length * pow(share, longest) : 1;
}

bool border_mark(const frame *counts, double false_alarm, uint8_t *marks) {
    size_t whole[4] = {0, 0, counts->width, counts->height};
    bool found = false, alone = false;
    for (size_t number = 0; number < 4; number++) {
        side edge = side_of(number, counts->width, whole);
        bool sure = chance_of_zeros(counts->values, edge, &alone) < false_alarm / 4;
        if (!sure && !alone)
            continue;
        found |= sure;
        ptrdiff_t faded = fades_in(counts->values, edge);
        for (ptrdiff_t i = 0; i < edge.length; i++) {
            ptrdiff_t start = edge.corner + i * edge.along;
            ptrdiff_t zeros = zeros_from(counts->values + start, edge);
            for (ptrdiff_t j = 0; j < zeros + faded && j < edge.depth; j++)
                marks[start + j * edge.inwards] = true;
        }
    }
    return found;
}

static double marked_share(const region *area, const uint8_t *marks, side edge) {
    double count = 0;
    for (ptrdiff_t i = 0; i < edge.length; i++) {
        size_t place = (size_t)(edge.corner + i * edge.along);
        size_t x = place % area->frame_width - area->left,
               y = place / area->frame_width - area->top;
        count += marks[place] * area->inside[y * area->width + x];
    }
    return count / (double)edge.length;
}

static bool holds_marks(const region *area, const uint8_t *marks, const size_t box[4]) {
    for (size_t y = box[1]; y < box[3]; y++)
        for (size_t x = box[0]; x < box[2]; x++)
            if (marks[y * area->frame_width + x] &&
                area->inside[(y - area->top) * area->width + x - area->left] > 0)
                return true;
    return false;
}

/* The side with the most marks goes first, which also serves for the wedges of a rotation. */
bool border_trim(const region *area, const uint8_t *marks, size_t trim[4]) {
    size_t box[4] = {area->left, area->top, area->left + area->width, area->top + area->height};
    bool trimmed = false;
    trim[0] = trim[1] = trim[2] = trim[3] = 0;
    for (size_t turn = 0; holds_marks(area, marks, box); turn++) {
        size_t worst = turn % 4;
        double most = 0;
        for (size_t number = 0; number < 4; number++) {
            double share = marked_share(area, marks, side_of(number, area->frame_width, box));
            worst = share > most ? number : worst;
            most = fmax(most, share);
        }
        size_t limits[4] = {0, 0, area->frame_width, area->frame_height};
        trim[worst] = worst < 2 ? ++box[worst] : limits[worst] - --box[worst];
        trimmed = true;
    }
    return trimmed;
}
