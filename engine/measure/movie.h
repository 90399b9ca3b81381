/* How the fluctuations of a movie decay with time, ring by ring. Lengths are in pixels, and times
 * in the shortest usual interval between frames. */
#ifndef MEASURE_MOVIE_H
#define MEASURE_MOVIE_H

#include "measure/decay.h"
#include "measure/drift.h"

/* Gives a frame's fluctuations over the region's box, which stay valid until the next call. */
typedef isg_status movie_reader(void *user, size_t index, const double **values);

enum {
    MOVIE_FEWEST_FRAMES = 4,
    MOVIE_LEAST_AREA = 256,
    MOVIE_LEAST_SIDE = 12
};

typedef struct {
    const region *area;
    size_t frames;
    const double *times;               /* ascending */
    const double *noise;               /* each frame's shot noise, relative to their mean */
    double exposure, longest_exposure; /* the second is 0 if the first is known */
    size_t longest_lag;                /* in frames; 0 for the default */
    bool register_frames;
    movie_reader *read;
    void *user;
} movie_request;

typedef struct {
    bool correlated; /* if not, nothing below is filled in */
    waves *set;
    double *mean_frame;
    drift motion;
    displacement *used_path; /* motion.path as it seemed while the frames came in */
    size_t *scenes;
    lag_sums sums;
    decay_result decay;
} movie;

/* Free the result after a failure too. */
isg_status movie_measure(isg_context *context, const movie_request *request, movie **made);
void movie_free(movie *result);

#endif
