/* The images and functions that a host lends to an engine. */
#include "bind/frame_handle.h"
#include "bind/host_values.h"
#include "core/memory.h"
#include "io/array.h"

typedef struct {
    isg_loan terms;
    strided_array image; /* with all four axes */
} held_loan;

static void end_loan(void *object) {
    held_loan *loan = object;
    if (loan->terms.release)
        loan->terms.release(loan->terms.user);
    memory_free(loan);
}

static const bind_class LOAN = {"isinglass.loan", end_loan, NULL};

void host_take_loan(lua_State *L, const isg_loan *loan, size_t *taken) {
    held_loan *held = bind_new_object(L, &LOAN, sizeof *held);
    held->terms = *loan;
    ++*taken;
}

static int push_results(lua_State *L) {
    host_import *import = lua_touserdata(L, 1);
    host_import_push(L, import);
    return lua_gettop(L) - 1;
}

/* (loan, arguments) -> results */
static int call_host(lua_State *L) {
    isg_engine *engine = engine_of(L);
    const held_loan *loan = bind_handle(L, 1, &LOAN);
    bind_check(L, context_poll(engine->context));
    size_t most = loan->terms.most_arguments;
    if (most > 0 && most < (size_t)lua_gettop(L))
        lua_settop(L, (int)most + 1);
    isg_invocation invocation = {.user = loan->terms.user, .arguments = host_export(L, 2)};
    isg_status status = loan->terms.function(&invocation);
    const isg_value *results = &invocation.results;
    if (status != ISG_OK || results->kind != ISG_LIST || (results->count > 0 && !results->items))
        engine_abandon_call(L, invocation.failure ? invocation.failure
                               : status != ISG_OK ? "the host's function failed"
                                                  : "the host's function gave no list of results");
    host_import import = {.values = results->items, .count = results->count};
    lua_pushcfunction(L, push_results);
    lua_pushlightuserdata(L, &import);
    if (lua_pcall(L, 1, LUA_MULTRET, 0) != LUA_OK) {
        host_import_finish(&import);
        return lua_error(L);
    }
    return lua_gettop(L) - 2;
}

/* (loan, frame, channel, a frame to overwrite or nil) -> frame */
static int read_frame(lua_State *L) {
    const strided_array *image = &((const held_loan *)bind_handle(L, 1, &LOAN))->image;
    lua_Integer number = bind_integer(L, 2, "the frame", 1, (lua_Integer)image->shape[0]);
    lua_Integer channel = bind_integer(L, 3, "the channel", 1, (lua_Integer)image->shape[1]);
    strided_array channels = array_part(image, (size_t)number - 1);
    strided_array plane = array_part(&channels, (size_t)channel - 1);
    array_read(&plane, bind_reuse_frame(L, 4, plane.shape[1], plane.shape[0])->values);
    return 1;
}

static strided_array with_four_axes(lua_State *L, const isg_array *given) {
    strided_array array;
    bind_check(L, array_describe(bind_context(L), given, &array));
    if (array.rank < 2)
        bind_error(L, "an image needs 2 to 4 axes");
    strided_array image = {array.data, array.element, 4, {1, 1, 1, 1}, {0}};
    for (size_t axis = 0; axis < array.rank; axis++) {
        size_t place = array.rank == 3 && axis == 0 ? 0 : axis + 4 - array.rank;
        image.shape[place] = array.shape[axis];
        image.strides[place] = array.strides[axis];
    }
    if (image.shape[0] == 0 || image.shape[1] == 0)
        bind_error(L, "an image needs a frame and a channel at least");
    bind_check(L, frame_check_size(bind_context(L), image.shape[3], image.shape[2]));
    return image;
}

static void push_facts(lua_State *L, const strided_array *image) {
    lua_newtable(L);
    bind_set_integer(L, "frames", (lua_Integer)image->shape[0]);
    bind_set_integer(L, "channels", (lua_Integer)image->shape[1]);
    bind_set_integer(L, "height", (lua_Integer)image->shape[2]);
    bind_set_integer(L, "width", (lua_Integer)image->shape[3]);
    static const char *const kinds[] = {
        [SAMPLES_UNSIGNED] = "unsigned", [SAMPLES_SIGNED] = "signed", [SAMPLES_FLOAT] = "float"};
    bind_set_integer(L, "bits", array_type(image).bits);
    bind_set_string(L, "samples", kinds[array_type(image).kind]);
}

void host_use_loan(lua_State *L, const isg_value *value) {
    held_loan *loan = bind_handle(L, -1, &LOAN);
    bool is_image = value->kind == ISG_IMAGE;
    if (!is_image && !loan->terms.function)
        bind_error(L, "the loan of a function has no function");
    engine_push_function(L, "isinglass.shell.host", is_image ? "lent_image" : "lent_function");
    lua_insert(L, -2);
    lua_pushcfunction(L, is_image ? read_frame : call_host);
    if (is_image) {
        loan->image = with_four_axes(L, loan->terms.image);
        push_facts(L, &loan->image);
    }
    lua_call(L, is_image ? 3 : 2, 1);
}
