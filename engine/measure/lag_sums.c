#include "measure/lag_sums.h"

#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "theory/vector_width.h"

enum {
    CHUNK = 384, /* modes at a time, so that those of all frames stay in the cache */
    LANES = 16
};

typedef float lanes __attribute__((vector_size(LANES * sizeof(float)), aligned(4), may_alias));

static size_t nominal_lag(size_t index) {
    return index == 0 ? 1 : (size_t)(index % 2 ? 2 : 3) << (index - 1) / 2;
}

static size_t nearest_nominal(double gap) {
    size_t index = 0;
    while (index + 1 < LAG_MAX_BINS &&
           gap * gap > (double)(nominal_lag(index) * nominal_lag(index + 1)))
        index++;
    return index;
}

size_t lag_sums_bin(const lag_sums *sums, size_t later, size_t earlier) {
    return sums->bin_of_nominal[nearest_nominal(sums->times[later] - sums->times[earlier])];
}

isg_status lag_sums_start(waves *set, size_t frames, const double *times, const size_t *scenes,
                          size_t longest, lag_sums *sums) {
    *sums =
        (lag_sums){.frames = frames, .times = times, .scenes = scenes, .even = true, .set = set};
    for (; sums->offsets < LAG_MAX_BINS && nominal_lag(sums->offsets) <= longest; sums->offsets++)
        sums->offset[sums->offsets] = nominal_lag(sums->offsets);

    sums->slots = sums->offset[sums->offsets - 1] + LAG_BATCH;
    sums->slots = (sums->slots < frames ? sums->slots : frames) + 1;
    sums->stride = (set->count + 15) / 16 * 16 + 8; /* an odd number of cache lines */
    TRY(memory_require(set->context, (double)sums->slots * (double)(sums->stride * sizeof(wave)),
                       "so long a lag"));
    sums->history = memory_alloc(set->context, sums->slots * sums->stride, sizeof(wave));
    return sums->history ? ISG_OK : ISG_ERROR_MEMORY;
}

FOR_EACH_VECTOR_WIDTH static double squared_distance(const float *a, const float *b, size_t count) {
    lanes even = {0}, odd = {0};
    size_t i = 0;
    for (; i + 2 * (size_t)LANES <= count; i += 2 * (size_t)LANES) {
        lanes first = *(const lanes *)(a + i) - *(const lanes *)(b + i);
        lanes second = *(const lanes *)(a + i + LANES) - *(const lanes *)(b + i + LANES);
        even += first * first;
        odd += second * second;
    }
    even += odd;
    float quarters[4] = {0};
    for (size_t lane = 0; lane < LANES; lane++)
        quarters[lane % 4] += even[lane];
    for (; i < count; i++)
        quarters[i % 4] += (a[i] - b[i]) * (a[i] - b[i]);
    return (quarters[0] + quarters[1]) + (quarters[2] + quarters[3]);
}

static wave *slot_of(const lag_sums *sums, size_t index) {
    return sums->history + index % sums->slots * sums->stride;
}

/* One slot on, so that each can be shifted into the place of the one before. */
wave *lag_sums_place(const lag_sums *sums, size_t index) {
    return slot_of(sums, index + 1);
}

static isg_status sum_batch(lag_sums *sums, size_t stop) {
    static const float ZEROS[2 * CHUNK];
    const waves *set = sums->set;
    struct {
        const wave *later, *earlier;
        size_t bin;
    } pairs[LAG_BATCH * LAG_MAX_BINS];
    size_t count = 0;
    for (size_t later = sums->summed; later < stop; later++)
        for (size_t i = 0; i < sums->offsets && sums->offset[i] <= later; i++) {
            size_t earlier = later - sums->offset[i];
            double gap = sums->times[later] - sums->times[earlier];
            sums->even &=
                lag_sums_has(sums, later, earlier) && fabs(gap - (double)sums->offset[i]) < 0.01;
            if (!lag_sums_has(sums, later, earlier))
                continue;
            size_t bin = nearest_nominal(gap);
            sums->pairs[bin]++;
            sums->lag[bin] += gap;
            pairs[count].later = slot_of(sums, later);
            pairs[count].earlier = slot_of(sums, earlier);
            pairs[count++].bin = bin;
        }
    for (size_t ring = 0; ring < set->rings; ring++)
        for (size_t start = set->first[ring], end; start < set->first[ring + 1]; start = end) {
            TRY(context_poll(set->context));
            end = (start / CHUNK + 1) * CHUNK;
            end = end < set->first[ring + 1] ? end : set->first[ring + 1];
            for (size_t later = sums->summed; later < stop; later++)
                sums->power[ring] +=
                    squared_distance(&slot_of(sums, later)[start].re, ZEROS, 2 * (end - start));
            for (size_t i = 0; i < count; i++)
                sums->structure[ring][pairs[i].bin] += squared_distance(
                    &pairs[i].later[start].re, &pairs[i].earlier[start].re, 2 * (end - start));
        }
    sums->summed = stop;
    return ISG_OK;
}

/* Turns the sums into means, and closes up the bins that are empty. */
static void finish(lag_sums *sums) {
    const waves *set = sums->set;
    for (size_t ring = 0; ring < set->rings; ring++)
        sums->power[ring] /= waves_in_ring(set, ring) * (double)sums->frames;
    for (size_t i = 0; i < LAG_MAX_BINS; i++) {
        double pairs = sums->pairs[i];
        if (pairs == 0)
            continue;
        size_t bin = sums->bin_of_nominal[i] = sums->bins++;
        sums->pairs[bin] = pairs;
        sums->lag[bin] = sums->lag[i] / pairs;
        for (size_t ring = 0; ring < set->rings; ring++)
            sums->structure[ring][bin] =
                sums->structure[ring][i] / (2 * waves_in_ring(set, ring) * pairs);
    }
}

isg_status lag_sums_add(lag_sums *sums, size_t end, const displacement *path) {
    waves *set = sums->set;
    for (size_t index = sums->summed; index < end; index++)
        waves_shift(set, lag_sums_place(sums, index), set->rings, path[index],
                    slot_of(sums, index));
    TRY(sum_batch(sums, end));
    if (end == sums->frames)
        finish(sums);
    return ISG_OK;
}
