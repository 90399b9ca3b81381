/* The handles that the bindings of images and of points share. */
#ifndef BIND_FRAME_HANDLE_H
#define BIND_FRAME_HANDLE_H

#include "bind/bind.h"
#include "measure/frame.h"
#include "measure/kernel.h"
#include "measure/outline.h"

extern const bind_class FRAME_CLASS, KERNEL_CLASS, OUTLINE_CLASS;

/* Pushes a new frame of zeros. */
frame *bind_new_frame(lua_State *L, size_t width, size_t height);
/* The frame at `index` if it has that size, or else a new one. It is pushed in either case. */
frame *bind_reuse_frame(lua_State *L, int index, size_t width, size_t height);
/* Gives NULL for nil. */
void *bind_optional_handle(lua_State *L, int index, const bind_class *class);

/* Gives the kernel handle on top of the stack its field `nodes`, or raises if it is empty. */
void bind_finish_kernel(lua_State *L, const kernel *map);

#endif
