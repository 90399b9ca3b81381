/* MATLAB's variables, and the fields of its structures. matio reads a variable only whole. */
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "core/memory.h"
#include "io/array_file.h"
#include "io/library.h"

// clang-format off
#define FUNCTIONS(X)                                                                               \
    X(Mat_LogInitFunc) X(Mat_Open) X(Mat_Close) X(Mat_VarReadNextInfo) X(Mat_VarRead)              \
    X(Mat_VarFree) X(Mat_VarGetNumberOfFields) X(Mat_VarGetStructFieldnames)                       \
    X(Mat_VarGetStructFieldByName)
// clang-format on

static const char *const FILES[] = {"libmatio.so.11", "libmatio.so.13", "libmatio.so.14", NULL};
static const char *const SYMBOLS[] = {FUNCTIONS(LIBRARY_SYMBOL) NULL};
static const library MATIO = {"matio", "libmatio-dev", FILES, SYMBOLS};

#if __has_include(<matio.h>)
#include <matio.h>

enum {
    HEADER_BYTES = 128,
    BEST_COMPRESSION = 1032 /* of zlib */
};

typedef struct {
    bool truncated, is_hdf5;
    double size;
} framing;

typedef struct {
    FUNCTIONS(LIBRARY_POINTER)
    framing frame;
    mat_t *file;
    matvar_t *loaded; /* the variable that was read last */
} matlab;

/* matio tells of damage only through one log for the whole process, and may give zeros. */
static _Thread_local bool complained;

// NOLINTNEXTLINE(readability-non-const-parameter): the type is matio's
static void note_complaint(int level, char *message) {
    (void)message;
    complained = complained || level <= MATIO_LOG_LEVEL_CRITICAL;
}

static isg_status damaged(const array_file *file) {
    return FAIL(file->context, ISG_ERROR_FORMAT, "the MATLAB file is truncated or damaged");
}

/* Version 7.3 is HDF5. Before it, variables follow one another, each after its type and length. */
static framing framing_of(const char *path) {
    FILE *stream = fopen(path, "rbe");
    unsigned char header[HEADER_BYTES] = {0}, tag[8];
    struct stat facts = {0};
    bool truncated = !stream || fstat(fileno(stream), &facts) != 0 ||
                     fread(header, sizeof header, 1, stream) != 1;
    bool big_endian = header[126] == 'M', is_hdf5 = header[big_endian ? 124 : 125] == 2;
    for (off_t at = HEADER_BYTES, length = 1;
         !is_hdf5 && !truncated && length > 0 && at < facts.st_size;) {
        truncated = fseeko(stream, at, SEEK_SET) != 0 || fread(tag, sizeof tag, 1, stream) != 1;
        length = 0;
        for (size_t i = 0; i < 4 && !truncated; i++)
            length = length << 8 | tag[big_endian ? 4 + i : 7 - i];
        at += (off_t)sizeof tag + length;
        truncated = truncated || at > facts.st_size;
    }
    if (stream)
        fclose(stream);
    return (framing){truncated, is_hdf5, (double)facts.st_size};
}

/* A type of no bits, unless the variable holds real numbers. */
static sample_type type_of(const matvar_t *variable) {
    static const sample_type types[] = {
        [MAT_C_DOUBLE] = {SAMPLES_FLOAT, 64}, [MAT_C_SINGLE] = {SAMPLES_FLOAT, 32},
        [MAT_C_INT8] = {SAMPLES_SIGNED, 8},   [MAT_C_UINT8] = {SAMPLES_UNSIGNED, 8},
        [MAT_C_INT16] = {SAMPLES_SIGNED, 16}, [MAT_C_UINT16] = {SAMPLES_UNSIGNED, 16},
        [MAT_C_INT32] = {SAMPLES_SIGNED, 32}, [MAT_C_UINT32] = {SAMPLES_UNSIGNED, 32},
        [MAT_C_INT64] = {SAMPLES_SIGNED, 64}, [MAT_C_UINT64] = {SAMPLES_UNSIGNED, 64}};
    bool real = variable && !variable->isComplex && (size_t)variable->class_type < LENGTH(types);
    return real ? types[variable->class_type] : (sample_type){0};
}

static double length_of(const matvar_t *variable) {
    if (!variable || !variable->dims)
        return 0;
    double length = 1;
    for (int i = 0; i < variable->rank; i++)
        length *= (double)variable->dims[i];
    return length;
}

/* In an array of structures, a field that is one number in the first makes a column. */
// NOLINTNEXTLINE(misc-no-recursion): no deeper than ARRAY_MAX_DEPTH
static isg_status list_variable(array_file *file, matvar_t *variable, named_array array,
                                int depth) {
    const matlab *mat = file->state;
    TRY(array_file_visit(file));
    if (!variable || !variable->dims)
        return ISG_OK;
    double length = length_of(variable);
    if (!mat->frame.is_hdf5 && type_of(variable).bits > 0 &&
        length > mat->frame.size * BEST_COMPRESSION)
        return damaged(file);
    if (length == 0 || length > 1e15 || variable->rank > ARRAY_MAX_RANK)
        return ISG_OK;
    array.type = type_of(variable);
    for (array.rank = 0; array.rank < (size_t)variable->rank; array.rank++)
        array.shape[array.rank] = variable->dims[array.rank];
    if (variable->class_type != MAT_C_STRUCT || depth == ARRAY_MAX_DEPTH)
        return array.type.bits > 0 ? array_file_add(file, &array) : ISG_OK;
    char *const *names = mat->Mat_VarGetStructFieldnames(variable);
    for (unsigned i = 0; names && i < mat->Mat_VarGetNumberOfFields(variable); i++) {
        matvar_t *field = mat->Mat_VarGetStructFieldByName(variable, names[i], 0);
        named_array part = {.rank = 1, .shape = {(size_t)length}, .type = type_of(field)};
        memcpy(part.name, array.name, sizeof part.name);
        part.member = length > 1 ? strlen(array.name) + 1 : 0;
        if (!array_name_extend(part.name, names[i]))
            continue;
        if (length == 1)
            TRY(list_variable(file, field, part, depth + 1));
        else if (part.type.bits > 0 && length_of(field) == 1)
            TRY(array_file_add(file, &part));
    }
    return ISG_OK;
}

static isg_status load_variable(array_file *file, const char *name) {
    matlab *mat = file->state;
    if (mat->loaded && mat->loaded->name && strcmp(mat->loaded->name, name) == 0)
        return ISG_OK;
    double bytes = 0;
    for (const named_array *each = file->arrays; each < file->arrays + file->count; each++) {
        double size = each->type.bits / 8.0;
        for (size_t i = 0; i < each->rank; i++)
            size *= (double)each->shape[i];
        bool within =
            strncmp(each->name, name, strlen(name)) == 0 && strchr("/", each->name[strlen(name)]);
        bytes += within ? size : 0;
    }
    TRY(memory_require(file->context, bytes, "the variable"));
    mat->Mat_VarFree(mat->loaded);
    complained = false;
    mat->loaded = mat->Mat_VarRead(mat->file, name);
    if (mat->loaded && !complained)
        return ISG_OK;
    mat->Mat_VarFree(mat->loaded);
    mat->loaded = NULL;
    return damaged(file);
}

static bool copy_numbers(const matvar_t *from, sample_type type, size_t count, void *bytes) {
    sample_type own = type_of(from);
    size_t size = count * (type.bits / 8);
    if (!from || !from->data || own.bits != type.bits || own.kind != type.kind ||
        length_of(from) != (double)count || from->nbytes != size)
        return false;
    memcpy(bytes, from->data, size);
    return true;
}

static isg_status read_array(array_file *file, const named_array *array, const array_box *box,
                             void *bytes) {
    const matlab *mat = file->state;
    char path[ARRAY_NAME_SIZE], *rest = path;
    snprintf(path, array->member ? array->member : sizeof path, "%s", array->name);
    TRY(load_variable(file, strsep(&rest, "/")));
    matvar_t *variable = mat->loaded;
    while (rest && variable)
        variable = mat->Mat_VarGetStructFieldByName(variable, strsep(&rest, "/"), 0);
    size_t count = 1;
    for (size_t i = 0; i < array->rank; i++)
        count *= box->count[i];
    if (!array->member || length_of(variable) != (double)count)
        return copy_numbers(variable, array->type, count, bytes) ? ISG_OK : damaged(file);
    for (size_t i = 0; i < count; i++) {
        const matvar_t *field =
            mat->Mat_VarGetStructFieldByName(variable, array->name + array->member, i);
        if (!copy_numbers(field, array->type, 1, (char *)bytes + i * (array->type.bits / 8)))
            return FAIL(file->context, ISG_ERROR_FORMAT,
                        "'%s' is not one number of the same class in element %zu", array->name,
                        i + 1);
    }
    return ISG_OK;
}

static void close_file(array_file *file) {
    const matlab *mat = file->state;
    mat->Mat_VarFree(mat->loaded);
    if (mat->file)
        mat->Mat_Close(mat->file);
}

/* matio does not take every file of version 7.3 that other programs write. */
static isg_status reopen_as_hdf5(const char *path, array_file *file) {
    isg_context *context = file->context;
    array_file_release(file);
    *file = (array_file){context, .column_major = true};
    return hdf5_file_open(path, file);
}

isg_status mat_file_open(const char *path, array_file *file) {
    matlab *mat = file->state = memory_alloc(file->context, 1, sizeof *mat);
    if (!mat)
        return ISG_ERROR_MEMORY;
    TRY(library_load(file->context, &MATIO, mat));
    file->read = read_array;
    file->close = close_file;
    file->column_major = true;
    mat->Mat_LogInitFunc("isinglass", note_complaint);
    mat->frame = framing_of(path);
    mat->file = mat->frame.truncated ? NULL : mat->Mat_Open(path, MAT_ACC_RDONLY);
    complained = false;
    for (matvar_t *variable; mat->file && (variable = mat->Mat_VarReadNextInfo(mat->file));) {
        named_array array = {0};
        bool named =
            variable->name && *variable->name && array_name_extend(array.name, variable->name);
        isg_status status = list_variable(file, named ? variable : NULL, array, 0);
        mat->Mat_VarFree(variable);
        TRY(status);
    }
    if (mat->frame.is_hdf5 && file->count == 0)
        return reopen_as_hdf5(path, file);
    return !mat->file || (complained && file->count == 0) ? damaged(file) : ISG_OK;
}

#else

isg_status mat_file_open(const char *path, array_file *file) {
    (void)path;
    return library_left_out(file->context, &MATIO);
}

#endif
