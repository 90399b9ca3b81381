/* A host that calls the numerics directly, and then runs a script on data of its own.
 *     cc host.c $(pkg-config --cflags --libs isinglass) -o host */
#include <isinglass.h>
#include <stdio.h>

static const char *const SCRIPT =
    "local function model(r, p)\n"
    "    return ising.model():at{T = p.T, h = 1e-4}:G(r)\n"
    "end\n"
    "return ising.fit{curve = model, x = r, y = G, sigma = noise(), parameters = {T = 2.35}}\n"
    "    .parameters.T";

static void show_warning(void *stream, const char *text) {
    fprintf((FILE *)stream, "warning: %s\n", text);
}

static const char *noise(void *level, const double *arguments, size_t count, double *result) {
    (void)arguments;
    *result = *(const double *)level;
    return count == 0 ? NULL : "noise takes no arguments";
}

int main(void) {
    isg_context *context = isg_context_new();
    isg_callbacks callbacks = {show_warning, NULL, NULL, NULL, stderr};
    isg_context_set_callbacks(context, &callbacks);

    isg_model *model = NULL;
    isg_point *point = NULL;
    isg_coordinates state = {ISG_TEMPERATURE, 2.3, ISG_REDUCED_FIELD, 1e-4};
    double r[] = {4, 8, 16, 32}, G[4], level = 1e-4;
    bool failed = isg_model_new(context, "universal", NULL, &model) ||
                  isg_model_at(model, &state, &point) || isg_point_G(point, r, 4, G);

    isg_engine *engine = NULL;
    isg_engine_options options = isg_engine_defaults();
    options.restricted = true;
    options.time_limit = 10;
    options.memory_limit = 100 << 20;
    failed = failed || isg_engine_new(context, &options, &engine) ||
             isg_engine_set_numbers(engine, "r", r, 4) ||
             isg_engine_set_numbers(engine, "G", G, 4) ||
             isg_engine_register(engine, "noise", noise, &level) ||
             isg_engine_run_code(engine, SCRIPT, NULL);
    if (failed)
        fprintf(stderr, "%s\n", isg_context_message(context));
    else
        fputs(isg_engine_json(engine), stdout);

    isg_engine_free(engine);
    isg_point_free(point);
    isg_model_free(model);
    isg_context_free(context);
    return failed;
}
