/* The zeros that registration leaves along the edges of frames. */
#ifndef MEASURE_BORDER_H
#define MEASURE_BORDER_H

#include "measure/region.h"

/* Sets the entries of `marks`, which has the frame's size, for the zeros that reach in from the
 * frame's edge. Gives whether chance would give them less often than `false_alarm`: unless that
 * holds for some frame, the marks are to be ignored. */
bool border_mark(const frame *counts, double false_alarm, uint8_t *marks);

/* How many pixels to trim from the frame's left, top, right and bottom, so that the region keeps no
 * marked pixel. Gives whether it has any. */
bool border_trim(const region *area, const uint8_t *marks, size_t trim[4]);

#endif
