#include "measure/sphere_domains.h"

#include <math.h>

#include "core/memory.h"
#include "core/random.h"
#include "measure/relaxing_wave.h"

enum {
    DOMAIN_STREAM = 0x646f6d61
};

typedef struct {
    double axes[3][3]; /* two tangents, and the centre */
    relaxing_wave waves[RIM_MODES + 1];
    double complex now[RIM_MODES + 1];
} round_domain;

struct sphere_domains {
    domain_options options;
    random_stream random;
    double angle; /* from a centre to its rim */
    round_domain domains[];
};

/* Point i of Fibonacci's spiral, which winds about the x axis from the longitude `start`. */
static void place(round_domain *domain, size_t i, size_t count, double start) {
    double x = 1 - (2 * (double)i + 1) / (double)count, r = sqrt(1 - x * x);
    double longitude = start + (double)i * M_PI * (3 - sqrt(5));
    double c = cos(longitude), s = sin(longitude);
    *domain = (round_domain){.axes = {{r, -x * c, -x * s}, {0, -s, c}, {x, r * c, r * s}}};
}

sphere_domains *sphere_domains_new(isg_context *context, const domain_options *options) {
    sphere_domains *all =
        memory_alloc(context, 1, sizeof *all + options->count * sizeof(round_domain));
    if (!all)
        return NULL;
    all->options = *options;
    all->angle = acos(1 - 2 * options->share / (double)options->count);
    random_seed(&all->random, options->seed, DOMAIN_STREAM);
    double start = 2 * M_PI * random_uniform(&all->random), normals[2];
    for (size_t i = 0; i < options->count; i++) {
        place(all->domains + i, i, options->count, start);
        for (int n = 2; n <= RIM_MODES; n++) {
            /* <|h_n|^2> = rim length/(2 pi (n^2 - 1)), where rim is the radius of the rim. */
            double deviation = sqrt(sin(all->angle) * options->length / (4 * M_PI * (n * n - 1)));
            random_normals(&all->random, 2, normals);
            all->domains[i].waves[n] = options->rates
                                           ? relaxing_wave_new(deviation, options->rates[n - 2],
                                                               options->exposure, normals)
                                           : (relaxing_wave){.surprise = deviation};
        }
    }
    return all;
}

void sphere_domains_expose(sphere_domains *all) {
    double normals[2];
    for (round_domain *each = all->domains; each < all->domains + all->options.count; each++)
        for (int n = 2; n <= RIM_MODES; n++) {
            random_normals(&all->random, 2, normals);
            each->now[n] = relaxing_wave_next(each->waves + n, normals);
        }
}

static double along(const double a[3], const double b[3]) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

double sphere_domains_at(const sphere_domains *all, const double direction[3], double width) {
    double covered = 0, farthest = cos(fmin(2 * all->angle, M_PI));
    for (const round_domain *each = all->domains; each < all->domains + all->options.count;
         each++) {
        double height = along(each->axes[2], direction), rim = all->angle;
        if (height < farthest)
            continue;
        double complex turn = along(each->axes[0], direction) + I * along(each->axes[1], direction);
        turn /= sqrt(creal(turn * conj(turn))) + 1e-300;
        double complex phase = turn;
        for (int n = 2; n <= RIM_MODES; n++)
            rim += 2 * creal(each->now[n] * (phase *= turn));
        covered = fmax(covered, fmin(0.5 + (rim - acos(fmin(height, 1))) / width, 1));
    }
    return all->options.outside + covered * (all->options.inside - all->options.outside);
}
