/* SHA-256 (FIPS 180-4), for the checksums of inputs and the keys of caches. */
#ifndef IO_SHA256_H
#define IO_SHA256_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    SHA256_TEXT_SIZE = 65
};

typedef struct {
    uint32_t state[8], round_constants[64];
    uint64_t length;
    unsigned char pending[64];
    bool asked_processor, in_hardware;
} sha256;

void sha256_start(sha256 *hash);
void sha256_add(sha256 *hash, const void *bytes, size_t count);
void sha256_finish(sha256 *hash, char hex[SHA256_TEXT_SIZE]);

#endif
