/* Between a host's values (isg_call.h) and Lua's. */
#ifndef BIND_HOST_VALUES_H
#define BIND_HOST_VALUES_H

#include "bind/engine.h"
#include "isg_call.h"

/* From the host: host_import.c */

/* Values on their way in. Whoever starts this must finish it, also after an error. */
typedef struct {
    const isg_value *values;
    size_t count;
    bool as_views; /* lists of numbers among the values themselves stay in the host's memory */
    size_t loans_taken;
} host_import;

/* Pushes each of the values. */
void host_import_push(lua_State *L, host_import *import);
/* Releases the loans that an error kept from reaching Lua. */
void host_import_finish(const host_import *import);

/* To the host: host_export.c */

/* Makes a list of the values from index `first` up, and replaces them by one that holds its
 * memory and keeps its handles alive. */
isg_value host_export(lua_State *L, int first);

/* Handles: host_handles.c */

/* Gives the value at `index` a handle, and pushes what must be kept for the handle to last. */
isg_handle host_new_handle(lua_State *L, int index);
void host_push_handled(lua_State *L, isg_handle handle);

/* Loans: host_loans.c */

/* Pushes the handle that will release a loan. It raises no error after it has counted the loan. */
void host_take_loan(lua_State *L, const isg_loan *loan, size_t *taken);
/* Replaces that handle by the image or the function. */
void host_use_loan(lua_State *L, const isg_value *value);

#endif
