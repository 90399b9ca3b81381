#include "io/library.h"

#include <dlfcn.h>
#include <string.h>

isg_status library_load(isg_context *context, const library *which, void *functions) {
    void *loaded = NULL;
    for (const char *const *file = which->files; *file && !loaded; file++)
        loaded = dlopen(*file, RTLD_LAZY | RTLD_LOCAL | RTLD_NODELETE);
    if (!loaded)
        return FAIL(context, ISG_ERROR_IO,
                    "reading it needs %s, which is not installed: install %s", which->name,
                    which->package);
    isg_status status = ISG_OK;
    for (size_t i = 0; which->symbols[i] && status == ISG_OK; i++) {
        void *address = dlsym(loaded, which->symbols[i]);
        memcpy((char *)functions + i * sizeof address, (const void *)&address, sizeof address);
        if (!address)
            status = FAIL(context, ISG_ERROR_IO, "the installed %s is too old: it lacks %s",
                          which->name, which->symbols[i]);
    }
    dlclose(loaded);
    return status;
}

isg_status library_left_out(isg_context *context, const library *which) {
    return FAIL(context, ISG_ERROR_IO,
                "reading it needs %s, and isinglass was built without: install %s and build again",
                which->name, which->package);
}
