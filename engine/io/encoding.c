#include "io/encoding.h"

#include <stdint.h>
#include <string.h>

#include "io/utf8.h"

enum {
    SNIFFED_BYTES = 512,
    LONGEST_RUN = 4096,
    REPLACEMENT = 0xfffd
};

typedef struct {
    const unsigned char *at, *end;
    size_t unit; /* the bytes in a code unit */
    bool big_endian;
} decoder;

static isg_status refuse_binary(isg_context *context, const char *bytes, size_t length) {
    static const struct {
        const char *magic, *kind;
    } binaries[] = {{"PK\x03\x04", "a spreadsheet or zip file: give its path, or save it as CSV"},
                    {"\xd0\xcf\x11\xe0", "an Excel file: save it as CSV"},
                    {"\x1f\x8b", "compressed: unpack it first"},
                    {"II*", "a TIFF image, not a table"},
                    {"%PDF", "a PDF file, not a table"},
                    {"\x89PNG", "a PNG image, not a table"},
                    {"\x89HDF", "an HDF5 file: give its path"},
                    {"MATLAB 5", "a MATLAB file: give its path"}};
    for (size_t i = 0; i < LENGTH(binaries); i++) {
        size_t size = strlen(binaries[i].magic);
        if (length >= size && memcmp(bytes, binaries[i].magic, size) == 0)
            return FAIL(context, ISG_ERROR_FORMAT, "the file is %s", binaries[i].kind);
    }
    return ISG_OK;
}

/* Mostly-ASCII text in a wide encoding shows it by where its zero bytes fall. */
static decoder sniff(const char *bytes, size_t length) {
    const unsigned char *start = (const unsigned char *)bytes;
    size_t zeros[4] = {0}, groups = (length < SNIFFED_BYTES ? length : SNIFFED_BYTES) / 4;
    for (size_t i = 0; i < 4 * groups; i++)
        zeros[i % 4] += start[i] == 0;
    bool mostly[4];
    for (size_t i = 0; i < 4; i++)
        mostly[i] = 2 * zeros[i] > groups;

    decoder input = {start, start + length, 1, mostly[0]};
    if (mostly[1] && mostly[2] && mostly[0] != mostly[3])
        input.unit = 4;
    else if (length >= 2 && start[0] + start[1] == 0xfe + 0xff)
        input = (decoder){start, input.end, 2, start[0] == 0xfe};
    else if (mostly[0] == mostly[2] && mostly[1] == mostly[3] && mostly[0] != mostly[1])
        input.unit = 2;
    return input;
}

static uint32_t next_unit(decoder *input) {
    uint32_t unit = 0;
    for (size_t i = 0; i < input->unit && input->at < input->end; i++)
        unit |= (uint32_t)*input->at++ << 8 * (input->big_endian ? input->unit - 1 - i : i);
    return unit;
}

static uint32_t from_windows_1252(unsigned char byte) {
    static const uint16_t upper[32] = {
        0x20ac, 0x81,   0x201a, 0x192,  0x201e, 0x2026, 0x2020, 0x2021, 0x2c6,  0x2030, 0x160,
        0x2039, 0x152,  0x8d,   0x17d,  0x8f,   0x90,   0x2018, 0x2019, 0x201c, 0x201d, 0x2022,
        0x2013, 0x2014, 0x2dc,  0x2122, 0x161,  0x203a, 0x153,  0x9d,   0x17e,  0x178};
    return byte >= 0x80 && byte < 0xa0 ? upper[byte - 0x80] : byte;
}

/* Decides for each character, since a UTF-8 table may carry a Latin-1 footer. */
static uint32_t next_narrow_character(decoder *input) {
    size_t length =
        utf8_character_length((const char *)input->at, (size_t)(input->end - input->at));
    if (length <= 1)
        return from_windows_1252(*input->at++);
    uint32_t character = *input->at++ & (0xffU >> (length + 1));
    while (--length > 0)
        character = character << 6 | (*input->at++ & 0x3fU);
    return character;
}

static uint32_t next_character(decoder *input) {
    if (input->unit == 1)
        return next_narrow_character(input);
    uint32_t unit = next_unit(input);
    if (unit >> 10 == 0xd800 >> 10) {
        decoder ahead = *input;
        uint32_t low = next_unit(&ahead);
        if (low >> 10 == 0xdc00 >> 10) {
            *input = ahead;
            return 0x10000 + ((unit & 0x3ff) << 10 | (low & 0x3ff));
        }
    }
    return unit > 0x10ffff || unit >> 11 == 0xd800 >> 11 ? REPLACEMENT : unit;
}

/* The output overwrites the input, until it would overtake it. The rest is then moved aside. */
typedef struct {
    decoder input;
    text_buffer *text, aside;
} converter;

static void append(converter *job, const void *bytes, size_t count) {
    text_buffer *text = job->text;
    decoder *input = &job->input;
    if (!job->aside.text && !text->failed) {
        char *end = text->text + text->length;
        if (count <= (size_t)((const char *)input->at - end)) {
            if (end != bytes)
                memmove(end, bytes, count);
            text->length += count;
            return;
        }
        buffer_append(&job->aside, (const char *)input->at, (size_t)(input->end - input->at));
        text->failed = !job->aside.text;
        if (text->failed)
            return;
        input->at = (const unsigned char *)job->aside.text;
        input->end = input->at + job->aside.length;
    }
    buffer_append(text, bytes, count);
}

static void append_character(converter *job, uint32_t character) {
    size_t length = character < 0x80 ? 1 : character < 0x800 ? 2 : character < 0x10000 ? 3 : 4;
    char bytes[4] = {0};
    for (size_t i = length; i-- > 1; character >>= 6)
        bytes[i] = (char)(0x80 | (character & 0x3f));
    bytes[0] = (char)(length == 1 ? character : (0xff00U >> length | character) & 0xff);
    append(job, bytes, length);
}

static bool is_odd_space(uint32_t character) {
    return character == 0 || character == '\f' || character == 0x1a || character == 0xa0 ||
           (character >= 0x2002 && character <= 0x200a) || character == 0x202f ||
           character == 0x3000;
}

static bool is_invisible(uint32_t character) {
    return character == 0xfeff || (character >= 0x200b && character <= 0x200f);
}

/* Whether eight bytes are all from space to 0x7f. */
static bool is_plain_word(const unsigned char *bytes) {
    uint64_t word;
    memcpy(&word, bytes, sizeof word);
    return ((word | (word - 0x2020202020202020U)) & 0x8080808080808080U) == 0;
}

/* Most of a file is plain ASCII, which is copied in runs. */
static size_t copy_plain_run(converter *job) {
    const unsigned char *start = job->input.at, *at = start;
    const unsigned char *end =
        job->input.end - at > LONGEST_RUN ? at + LONGEST_RUN : job->input.end;
    while (job->input.unit == 1) {
        while (end - at >= 8 && is_plain_word(at))
            at += 8;
        while (at < end && *at >= ' ' && *at < 0x80)
            at++;
        if (at == end || (*at != '\t' && *at != '\n'))
            break;
        at++;
    }
    job->input.at = at;
    append(job, start, (size_t)(at - start));
    return (size_t)(at - start);
}

static isg_status convert(converter *job) {
    size_t returns = 0; /* in a row: "\r\r\n" is one line end, written twice over */
    for (size_t step = 1; job->input.at < job->input.end && !job->text->failed; step++) {
        if (step % 16384 == 0)
            TRY(context_poll(job->text->context));
        if (returns == 0 && copy_plain_run(job) > 0)
            continue;
        uint32_t character = next_character(&job->input);
        if (character == '\r') {
            returns++;
            continue;
        }
        for (returns = character == '\n' ? 0 : returns; returns > 0; returns--)
            append_character(job, '\n');
        if (!is_invisible(character))
            append_character(job, is_odd_space(character) ? ' ' : character);
    }
    buffer_append_text(job->text, "");
    return job->text->failed ? ISG_ERROR_MEMORY : ISG_OK;
}

isg_status encoding_to_utf8(text_buffer *text) {
    TRY(refuse_binary(text->context, text->text, text->length));
    converter job = {sniff(text->text, text->length), text, {.context = text->context}};
    text->length = 0;
    isg_status status = convert(&job);
    buffer_release(&job.aside);
    return status;
}
