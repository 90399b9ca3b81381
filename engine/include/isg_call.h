/* Calls of the Lua library with C values in and out, for hosts and for bindings to other languages.
 * See docs/embedding.md. */
#ifndef ISG_CALL_H
#define ISG_CALL_H

#include <stdint.h>

#include "isg_engine.h"

#ifdef __cplusplus
extern "C" {
#endif

#define ISG_MAX_RANK 4
#define ISG_MAX_NESTING 64

typedef enum {
    ISG_FLOAT64 = 0,
    ISG_FLOAT32 = 1,
    ISG_INT8 = 2,
    ISG_INT16 = 3,
    ISG_INT32 = 4,
    ISG_INT64 = 5,
    ISG_UINT8 = 6,
    ISG_UINT16 = 7,
    ISG_UINT32 = 8
} isg_element;

/* The engine never writes to an array. Those that it gives are packed, of ISG_FLOAT64 or
 * ISG_INT64. */
typedef struct {
    const void *data;
    isg_element element;
    size_t rank; /* from 1 to ISG_MAX_RANK */
    const size_t *shape;
    const ptrdiff_t *strides; /* in bytes; NULL if packed, with the last index running fastest */
} isg_array;

typedef enum {
    ISG_NIL = 0,
    ISG_BOOLEAN = 1, /* `integer` is 0 or 1 */
    ISG_INTEGER = 2,
    ISG_NUMBER = 3,
    ISG_STRING = 4,   /* `count` bytes of `text`; the engine's own also end in a NUL */
    ISG_LIST = 5,     /* `count` `items` */
    ISG_MAP = 6,      /* `count` pairs of `items`: a key, and then its value */
    ISG_ARRAY = 7,    /* `array`: to Lua a list of numbers, or lists of such lists */
    ISG_OBJECT = 8,   /* `handle`: a model, a fit, a Lua function. `text` names its class */
    ISG_IMAGE = 9,    /* `loan`, from the host only: an image that reads the array in place */
    ISG_FUNCTION = 10 /* `loan`, from the host only: a function that Lua can call */
} isg_kind;

/* Names something that lives in an engine. No number is used twice, and 0 never. */
typedef int64_t isg_handle;

typedef struct isg_value isg_value;
typedef struct isg_loan isg_loan;

struct isg_value {
    isg_kind kind;
    size_t count;
    __extension__ union {
        int64_t integer;
        double number;
        const char *text;
        const isg_value *items;
        const isg_array *array;
        const isg_loan *loan;
    };
    isg_handle handle; /* an array from the engine has one too: keeping it keeps `data` valid */
};

/* One call from Lua to a function of the host. Both values are lists. */
typedef struct {
    void *user;
    isg_value arguments; /* valid until the function returns */
    isg_value results;   /* copied as soon as it returns, so not in its own stack frame */
    const char *failure; /* may be set, to explain a status other than ISG_OK */
} isg_invocation;

/* What the engine may use for longer than the call. It copies this struct. */
struct isg_loan {
    /* The axes are [y][x], [frame][y][x] or [frame][channel][y][x]. */
    const isg_array *image;
    /* It may call the engine in turn. Any status but ISG_OK ends the call from the host with
     * ISG_ERROR_CALLBACK, whatever Lua does. */
    isg_status (*function)(isg_invocation *invocation);
    size_t most_arguments; /* the function is spared any further ones; 0 for no limit */
    /* May be NULL. Called once when the engine is done with the loan, also if the call failed.
     * It must not call the engine. */
    void (*release)(void *user);
    void *user;
};

/* Calls a function of the library by its name, as in "model" or "paper.Xi"; a method of the first
 * argument, as in ":G"; or a function for reflection, as in "host.fields".
 * `results` gets a list of what it returned. That, with its handles, is valid until the next call
 * returns, and so may serve as its arguments. isg_engine_error explains a failure. */
ISG_API isg_status isg_engine_call(isg_engine *engine, const char *name, const isg_value *arguments,
                                   size_t count, isg_value *results);

/* Makes a handle last until it is released, or the engine is freed. */
ISG_API isg_status isg_engine_keep(isg_engine *engine, isg_handle handle);
ISG_API void isg_engine_release(isg_engine *engine, isg_handle handle);

/* Drops the last results, and frees at once what is no longer used. That ends loans. */
ISG_API void isg_engine_collect(isg_engine *engine);

#ifdef __cplusplus
}
#endif
#endif
