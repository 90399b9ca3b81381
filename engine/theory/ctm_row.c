#include "theory/ctm_spectra.h"

typedef struct {
    ctm_site site; /* scaled so that the channel's leading eigenvalue is 1 */
    int size;
    size_t length;
    double *edge, *half, *work;
} row_channel;

static void step_along_row(const void *data, const double *from, double *to) {
    const row_channel *channel = data;
    ctm_channel(&channel->site, channel->size, channel->size, channel->edge, from, channel->edge,
                to, channel->work);
    vector_add(channel->length, -vector_dot(channel->length, channel->half, to), channel->half, to);
}

isg_status ctm_row_spectrum(const ctm_boundary *boundary, double tolerance, spectrum *row) {
    row_channel channel = {.site = ctm_site_divided(boundary->site, boundary->eigenvalue),
                           .size = boundary->size,
                           .length = 2 * ctm_square(boundary),
                           .edge = ctm_scratch(boundary, 0),
                           .half = ctm_scratch(boundary, 1),
                           .work = ctm_scratch(boundary, 2)};
    bond_half(&boundary->site, ctm_square(boundary), boundary->edge, channel.edge);
    ctm_half_plane(boundary, channel.half);

    double *vectors = ctm_scratch(boundary, 4);
    row_channel first = channel;
    first.site = ctm_site_fluctuation(channel.site, boundary->probability);
    step_along_row(&first, channel.half, vectors);
    row->contact = 4 * boundary->probability[0] * boundary->probability[1];
    linear_map map = {channel.length, step_along_row, &channel, true};
    return spectrum_find(boundary->context, &map, tolerance, vectors, row);
}
