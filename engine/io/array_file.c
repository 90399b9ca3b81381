#include "io/array_file.h"

#include <stdio.h>
#include <string.h>

#include "core/memory.h"

void array_file_release(array_file *file) {
    if (file->close)
        file->close(file);
    memory_free(file->state);
    memory_free(file->arrays);
    *file = (array_file){0};
}

isg_status array_file_visit(array_file *file) {
    if (++file->objects_seen > ARRAY_MAX_OBJECTS)
        return FAIL(file->context, ISG_ERROR_LIMIT, "it holds more than the limit of %d objects",
                    ARRAY_MAX_OBJECTS);
    return context_poll(file->context);
}

isg_status array_file_add(array_file *file, const named_array *array) {
    named_array *grown =
        memory_resize(file->context, file->arrays, (file->count | 63) + 1, sizeof *grown);
    if (!grown)
        return ISG_ERROR_MEMORY;
    file->arrays = grown;
    grown[file->count++] = *array;
    return ISG_OK;
}

bool array_name_extend(char name[ARRAY_NAME_SIZE], const char *part) {
    size_t used = strlen(name), room = ARRAY_NAME_SIZE - used;
    return (size_t)snprintf(name + used, room, "%s%s", used > 0 ? "/" : "", part) < room;
}
