/* What every binding needs. Errors raised here carry no position: the runner adds that of the
 * user's own script. As they jump past C clean-up, hold each resource in a handle. */
#ifndef BIND_BIND_H
#define BIND_BIND_H

#include <lauxlib.h>
#include <lua.h>
#include <stdint.h>

#include "core/context.h"

/* The runtime: runtime.c */

isg_context *bind_context(lua_State *L);
/* Raises the context's message unless the status is ISG_OK. */
void bind_check(lua_State *L, isg_status status);
/* For a loop over a long list: raises if the run was stopped, looking only now and then. */
static inline void bind_poll_at(lua_State *L, size_t position) {
    if (position > 0 && position % 65536 == 0)
        bind_check(L, context_poll(bind_context(L)));
}
_Noreturn void bind_error(lua_State *L, const char *format, ...) PRINTF_LIKE(2);
/* For a computation that answers a cancellation with partial results. After Ctrl-C the script
 * goes on; in a run that a host has cancelled, this raises. */
void bind_accept_interrupt(lua_State *L);
/* Raises an error in restricted mode. */
void bind_require_trust(lua_State *L, const char *what);

/* Arguments and lists: values.c. `name` is what a message calls the value. */

const char *bind_type_name(lua_State *L, int index);
/* Any number but NaN. Strings are not converted. */
double bind_number(lua_State *L, int index, const char *name);
lua_Integer bind_integer(lua_State *L, int index, const char *name, lua_Integer least,
                         lua_Integer most);
const char *bind_string(lua_State *L, int index, const char *name, size_t *length);
/* Every path that C opens comes through here, since restricted mode refuses it. */
const char *bind_path(lua_State *L, int index);
/* An integer, whose 64 bits are the seed, or a string of digits up to 2^64 - 1. */
uint64_t bind_seed(lua_State *L, int index);

/* Pushes zeroed memory, which lives while it is on the stack. */
void *bind_scratch(lua_State *L, size_t count, size_t size);
/* A table, or a view of a host's array (view.h). */
bool bind_is_list(lua_State *L, int index);
/* Pushes a scratch copy of a list of numbers. NaN and infinities pass. */
double *bind_numbers(lua_State *L, int index, const char *name, size_t *count);
/* The same for a number or a list. bind_push_like returns the results in the same form. */
double *bind_number_or_list(lua_State *L, int index, const char *name, size_t *count);
/* The same, with room for as many results, which may be the inputs' own. A host's array is not
 * copied. */
const double *bind_inputs(lua_State *L, int index, const char *name, size_t *count,
                          double **results);
void bind_push_like(lua_State *L, int index, const double *values, size_t count);
void bind_push_numbers(lua_State *L, const double *values, size_t count);
/* A list of `rows` lists. */
void bind_push_rows(lua_State *L, const double *values, size_t rows, size_t columns);

/* These set a field of the table on top of the stack. */
void bind_set_number(lua_State *L, const char *key, double value);
void bind_set_integer(lua_State *L, const char *key, lua_Integer value);
void bind_set_boolean(lua_State *L, const char *key, bool value);
void bind_set_string(lua_State *L, const char *key, const char *value);
void bind_set_numbers(lua_State *L, const char *key, const double *values, size_t count);

/* Tables of options: options.c */

/* Checks that the value is a table, or nil (which it replaces by an empty one), with no keys
 * but `known`, which ends with NULL. `owner` is as in "ising.spins". */
void bind_options(lua_State *L, int index, const char *owner, const char *const *known);
bool bind_has_option(lua_State *L, int index, const char *key);
double bind_option_number(lua_State *L, int index, const char *key, double otherwise);
lua_Integer bind_option_integer(lua_State *L, int index, const char *key, lua_Integer least,
                                lua_Integer most, lua_Integer otherwise);
bool bind_option_boolean(lua_State *L, int index, const char *key, bool otherwise);
/* The position of the option's string in `choices`, which ends with NULL. */
int bind_option_choice(lua_State *L, int index, const char *key, const char *const *choices,
                       int otherwise);

/* Handles, which own C objects: handle.c */

typedef struct {
    const char *name; /* as in "isinglass.point" */
    void (*release)(void *object);
    const luaL_Reg *methods; /* may be NULL; names that start with __ are metamethods */
} bind_class;

/* Pushes an empty handle and returns the place for its object. The object is released when the
 * handle is collected, closed (`<close>`), or passed to bind_release. */
void **bind_new_handle(lua_State *L, const bind_class *class);
/* Pushes a handle whose object is `size` zeroed bytes from memory_alloc. */
void *bind_new_object(lua_State *L, const bind_class *class, size_t size);
void *bind_handle(lua_State *L, int index, const bind_class *class);
void bind_release(lua_State *L, int index);
/* Pops a table and makes its entries the handle's fields, which are also its JSON form. */
void bind_set_fields(lua_State *L, int index);

#endif
