#include "sim/droplet.h"

#include <complex.h>
#include <math.h>

#include "sim/local.h"

enum {
    SWEEPS_IN_FIELD = 4 /* setting a field costs more than a sweep of a small lattice */
};

isg_status droplet_relax(isg_spins *spins, double M, double stiffness, uint64_t sweeps) {
    isg_status status = ISG_OK;
    for (uint64_t done = 0; done < sweeps && status == ISG_OK; done += SWEEPS_IN_FIELD) {
        status = heat_bath_set_field(spins, stiffness * (M - isg_spins_magnetization(spins)));
        if (status == ISG_OK)
            status = isg_spins_heat_bath(spins, SWEEPS_IN_FIELD);
        if (status == ISG_OK)
            status = context_poll(spins->context);
    }
    TRY(heat_bath_set_field(spins, spins->options.h));
    return status;
}

void droplet_centre(const isg_spins *spins, double *x, double *y) {
    int side = isg_spins_parameters(spins)->L;
    double complex along_x = 0, along_y = 0;
    for (int i = 0; i < side; i++) {
        int column = 0, row = 0;
        for (int j = 0; j < side; j++)
            column += isg_spins_get(spins, i, j), row += isg_spins_get(spins, j, i);
        double complex wave = cexp(2 * M_PI * I * i / side);
        along_x += column * wave, along_y += row * wave;
    }
    *x = carg(along_x) * side / (2 * M_PI), *y = carg(along_y) * side / (2 * M_PI);
}
