/* Half the mean square difference of two frames' modes, by ring and by the time between them: the
 * structure function. It keeps only as many frames as the longest lag needs. */
#ifndef MEASURE_LAG_SUMS_H
#define MEASURE_LAG_SUMS_H

#include "measure/waves.h"

enum {
    LAG_BATCH = 48, /* frames, whose modes then come from memory once for all their pairs */
    LAG_MAX_BINS = 28,
    LAG_LONGEST = 16384 /* the last of so many lags, which go 1, 2, 3, 4, 6, 8, 12, ... */
};

typedef struct {
    size_t frames, bins;
    const double *times;
    const size_t *scenes;                 /* how many jumps came before each frame */
    size_t offsets, offset[LAG_MAX_BINS]; /* each frame is paired with those so many before it */
    double pairs[LAG_MAX_BINS], lag[LAG_MAX_BINS]; /* in each bin, and their mean time apart */
    double structure[WAVES_MAX_RINGS][LAG_MAX_BINS];
    double power[WAVES_MAX_RINGS];
    bool even; /* all frames are one unit apart, and in one scene */

    waves *set;
    size_t bin_of_nominal[LAG_MAX_BINS], summed, slots, stride;
    wave *history; /* release it with memory_free */
} lag_sums;

/* The times and scenes must outlive it. `longest` is in frames. */
isg_status lag_sums_start(waves *set, size_t frames, const double *times, const size_t *scenes,
                          size_t longest, lag_sums *sums);
/* Where to put the modes of a frame of the next batch. */
wave *lag_sums_place(const lag_sums *sums, size_t index);
/* Moves the batch that ends before this frame back along the path, and adds it. The sums are ready
 * after the last. */
isg_status lag_sums_add(lag_sums *sums, size_t end, const displacement *path);

/* A pair across a jump is left out: all such pairs would repeat one random difference. */
static inline bool lag_sums_has(const lag_sums *sums, size_t later, size_t earlier) {
    return sums->scenes[later] == sums->scenes[earlier];
}

/* Of a pair that it has, once the sums are ready. */
size_t lag_sums_bin(const lag_sums *sums, size_t later, size_t earlier);

#endif
