/* A file of named arrays of numbers: HDF5, or MATLAB's. */
#ifndef IO_ARRAY_FILE_H
#define IO_ARRAY_FILE_H

#include "io/samples.h"

enum {
    ARRAY_MAX_RANK = 8,
    ARRAY_MAX_DEPTH = 8, /* of groups or structures; deeper ones are left out */
    ARRAY_MAX_OBJECTS = 10000,
    ARRAY_NAME_SIZE = 512
};

typedef struct {
    char name[ARRAY_NAME_SIZE]; /* the path to it, as in "locs/x" */
    size_t rank, shape[ARRAY_MAX_RANK];
    sample_type type; /* in the host's order */
    size_t member;    /* where the name of a member starts, if it is one of each record; else 0 */
} named_array;

/* Part of an array. */
typedef struct {
    size_t start[ARRAY_MAX_RANK], count[ARRAY_MAX_RANK];
} array_box;

typedef struct array_file array_file;
struct array_file {
    isg_context *context;
    named_array *arrays;
    size_t count, objects_seen;
    bool column_major; /* it then reads only whole arrays */
    void *state;       /* the format's own */
    isg_status (*read)(array_file *file, const named_array *array, const array_box *box,
                       void *bytes);
    void (*close)(array_file *file);
};

/* Each fills a file that has only its context. Release it whatever the status. */
isg_status hdf5_file_open(const char *path, array_file *file);
isg_status mat_file_open(const char *path, array_file *file);
void array_file_release(array_file *file);

/* For the formats. The first counts an object of any kind against the limit. */
isg_status array_file_visit(array_file *file);
isg_status array_file_add(array_file *file, const named_array *array);
/* Appends "/part" to a name, or gives false if there is no room. */
bool array_name_extend(char name[ARRAY_NAME_SIZE], const char *part);

#endif
