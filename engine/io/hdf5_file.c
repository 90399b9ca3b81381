/* Only functions that are the same in HDF5 1.10 to 1.14 are used, and none of its macros that
 * call into the library. */
#include <stdio.h>
#include <string.h>

#include "core/memory.h"
#include "io/array_file.h"
#include "io/library.h"

// clang-format off
#define FUNCTIONS(X)                                                                               \
    X(H5Eset_auto2) X(H5free_memory) X(H5Fopen) X(H5Idec_ref) X(H5Iget_type) X(H5Oopen)            \
    X(H5Gget_info) X(H5Lget_name_by_idx) X(H5Lget_val) X(H5Dget_type) X(H5Dget_space) X(H5Dread)   \
    X(H5Screate_simple) X(H5Sget_simple_extent_dims) X(H5Sselect_hyperslab) X(H5Tcreate)           \
    X(H5Tinsert) X(H5Tget_native_type) X(H5Tget_class) X(H5Tget_size) X(H5Tget_sign)               \
    X(H5Tget_nmembers) X(H5Tget_member_name) X(H5Tget_member_index) X(H5Tget_member_type)
// clang-format on

static const char *const FILES[] = {"libhdf5_serial.so.103", "libhdf5_serial.so.310",
                                    "libhdf5.so.103",        "libhdf5.so.200",
                                    "libhdf5.so.310",        NULL};
static const char *const SYMBOLS[] = {FUNCTIONS(LIBRARY_SYMBOL) NULL};
static const library HDF5 = {"HDF5", "libhdf5-dev", FILES, SYMBOLS};

#if __has_include(<hdf5/serial/hdf5.h>)
#include <hdf5/serial/hdf5.h>
#elif __has_include(<hdf5.h>)
#include <hdf5.h>
#endif

#ifdef H5_VERS_MAJOR

typedef struct {
    FUNCTIONS(LIBRARY_POINTER)
    hid_t file;
} hdf5;

static isg_status damaged(const array_file *file) {
    return FAIL(file->context, ISG_ERROR_FORMAT,
                "the HDF5 file is truncated or damaged, or another program is writing it");
}

/* MATLAB stores an array with its axes reversed. */
static size_t stored_axis(const array_file *file, size_t rank, size_t axis) {
    return file->column_major ? rank - 1 - axis : axis;
}

/* Closes an object of any kind. */
static void drop(const hdf5 *h5, hid_t object) {
    if (object > 0)
        h5->H5Idec_ref(object);
}

/* The type in which the host holds a stored one, or one member of it. */
static hid_t native_type(const hdf5 *h5, hid_t stored, int member) {
    hid_t part = member < 0 ? 0 : h5->H5Tget_member_type(stored, (unsigned)member);
    hid_t native = h5->H5Tget_native_type(member < 0 ? stored : part, H5T_DIR_ASCEND);
    drop(h5, part);
    return native;
}

/* Booleans are stored as an enumeration. */
static isg_status add_if_numeric(array_file *file, hid_t stored, int member, named_array *array) {
    const hdf5 *h5 = file->state;
    hid_t type = native_type(h5, stored, member);
    H5T_class_t kind = h5->H5Tget_class(type);
    size_t size = h5->H5Tget_size(type);
    array->type.bits = 8 * (unsigned)size;
    array->type.kind = kind == H5T_FLOAT                       ? SAMPLES_FLOAT
                       : h5->H5Tget_sign(type) == H5T_SGN_NONE ? SAMPLES_UNSIGNED
                                                               : SAMPLES_SIGNED;
    drop(h5, type);
    bool numeric = kind == H5T_FLOAT || kind == H5T_INTEGER || kind == H5T_ENUM;
    bool usual = size == 1 || size == 2 || size == 4 || size == 8;
    return numeric && usual ? array_file_add(file, array) : ISG_OK;
}

static isg_status list_members(array_file *file, hid_t type, const named_array *records) {
    const hdf5 *h5 = file->state;
    for (int i = 0, count = h5->H5Tget_nmembers(type); i < count; i++) {
        TRY(array_file_visit(file));
        named_array array = *records;
        array.member = strlen(array.name) + 1;
        char *name = h5->H5Tget_member_name(type, (unsigned)i);
        bool named = name && array_name_extend(array.name, name);
        h5->H5free_memory(name);
        if (named)
            TRY(add_if_numeric(file, type, i, &array));
    }
    return ISG_OK;
}

static isg_status list_dataset(array_file *file, hid_t dataset, named_array *array) {
    const hdf5 *h5 = file->state;
    hid_t space = h5->H5Dget_space(dataset), type = h5->H5Dget_type(dataset);
    hsize_t shape[H5S_MAX_RANK];
    int rank = h5->H5Sget_simple_extent_dims(space, shape, NULL);
    isg_status status = rank < 0 || type < 0 ? damaged(file) : ISG_OK;
    if (status == ISG_OK && rank > 0 && rank <= ARRAY_MAX_RANK) {
        for (array->rank = 0; array->rank < (size_t)rank; array->rank++)
            array->shape[array->rank] = shape[stored_axis(file, (size_t)rank, array->rank)];
        status = h5->H5Tget_class(type) != H5T_COMPOUND ? add_if_numeric(file, type, -1, array)
                 : rank == 1                            ? list_members(file, type, array)
                                                        : ISG_OK;
    }
    drop(h5, space);
    drop(h5, type);
    return status;
}

// NOLINTNEXTLINE(misc-no-recursion): no deeper than ARRAY_MAX_DEPTH
static isg_status list_group(array_file *file, hid_t group, const named_array *parent, int depth) {
    const hdf5 *h5 = file->state;
    H5G_info_t facts;
    if (h5->H5Gget_info(group, &facts) < 0)
        return damaged(file);
    if (facts.nlinks > ARRAY_MAX_OBJECTS)
        file->objects_seen = ARRAY_MAX_OBJECTS;
    for (hsize_t i = 0; i < facts.nlinks; i++) {
        TRY(array_file_visit(file));
        char name[ARRAY_NAME_SIZE] = "";
        named_array array = *parent;
        ssize_t length = h5->H5Lget_name_by_idx(group, ".", H5_INDEX_NAME, H5_ITER_NATIVE, i, name,
                                                sizeof name, H5P_DEFAULT);
        /* Only links to elsewhere have a value. They may lead out of the file. */
        if (length >= (ssize_t)sizeof name || !array_name_extend(array.name, name) ||
            h5->H5Lget_val(group, name, NULL, 0, H5P_DEFAULT) >= 0)
            continue;
        hid_t object = h5->H5Oopen(group, name, H5P_DEFAULT);
        H5I_type_t kind = h5->H5Iget_type(object);
        isg_status status = object < 0 ? damaged(file) : ISG_OK;
        if (kind == H5I_DATASET)
            status = list_dataset(file, object, &array);
        else if (kind == H5I_GROUP && depth < ARRAY_MAX_DEPTH)
            status = list_group(file, object, &array, depth + 1);
        drop(h5, object);
        TRY(status);
    }
    return ISG_OK;
}

static isg_status read_box(array_file *file, const named_array *array, const array_box *box,
                           void *bytes) {
    const hdf5 *h5 = file->state;
    char name[ARRAY_NAME_SIZE];
    snprintf(name, array->member ? array->member : sizeof name, "%s", array->name);
    const char *member = array->member ? array->name + array->member : NULL;
    hsize_t start[ARRAY_MAX_RANK], count[ARRAY_MAX_RANK];
    for (size_t i = 0; i < array->rank; i++) {
        start[i] = box->start[stored_axis(file, array->rank, i)];
        count[i] = box->count[stored_axis(file, array->rank, i)];
    }

    hid_t dataset = h5->H5Oopen(h5->file, name, H5P_DEFAULT), stored = h5->H5Dget_type(dataset);
    hid_t type = native_type(h5, stored, member ? h5->H5Tget_member_index(stored, member) : -1);
    hid_t record = member ? h5->H5Tcreate(H5T_COMPOUND, array->type.bits / 8) : 0;
    hid_t source = h5->H5Dget_space(dataset);
    hid_t target = h5->H5Screate_simple((int)array->rank, count, NULL);
    bool read =
        h5->H5Tget_size(type) == array->type.bits / 8 &&
        (!member || h5->H5Tinsert(record, member, 0, type) >= 0) &&
        h5->H5Sselect_hyperslab(source, H5S_SELECT_SET, start, NULL, count, NULL) >= 0 &&
        h5->H5Dread(dataset, member ? record : type, target, source, H5P_DEFAULT, bytes) >= 0;
    const hid_t opened[] = {target, source, record, type, stored, dataset};
    for (size_t i = 0; i < LENGTH(opened); i++)
        drop(h5, opened[i]);
    return read ? ISG_OK
                : FAIL(file->context, ISG_ERROR_FORMAT,
                       "'%s' is damaged, or compressed with a filter that HDF5 lacks here",
                       array->name);
}

static void close_file(array_file *file) {
    const hdf5 *h5 = file->state;
    drop(h5, h5->file);
}

isg_status hdf5_file_open(const char *path, array_file *file) {
    hdf5 *h5 = file->state = memory_alloc(file->context, 1, sizeof *h5);
    if (!h5)
        return ISG_ERROR_MEMORY;
    TRY(library_load(file->context, &HDF5, h5));
    file->read = read_box;
    file->close = close_file;
    h5->H5Eset_auto2(H5E_DEFAULT, NULL, NULL); /* or it would print its errors */
    const unsigned read_only = 0;
    h5->file = h5->H5Fopen(path, read_only, H5P_DEFAULT);
    return h5->file < 0 ? damaged(file) : list_group(file, h5->file, &(named_array){0}, 0);
}

#else

isg_status hdf5_file_open(const char *path, array_file *file) {
    (void)path;
    return library_left_out(file->context, &HDF5);
}

#endif
