#include "io/sha256.h"

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

static uint32_t fraction_bits(double root) {
    return (uint32_t)((root - floor(root)) * 0x1p32);
}

static bool is_prime(unsigned number) {
    for (unsigned divisor = 2; divisor * divisor <= number; divisor++)
        if (number % divisor == 0)
            return false;
    return true;
}

/* The standard defines its constants as the fractions of the primes' square and cube roots. */
void sha256_start(sha256 *hash) {
    *hash = (sha256){0};
    for (unsigned number = 2, found = 0; found < 64; number++) {
        if (!is_prime(number))
            continue;
        if (found < 8)
            hash->state[found] = fraction_bits(sqrt(number));
        hash->round_constants[found++] = fraction_bits(cbrt(number));
    }
}

static uint32_t rotate(uint32_t word, unsigned bits) {
    return word >> bits | word << (32 - bits);
}

static void compress(sha256 *hash, const unsigned char *block) {
    uint32_t w[64];
    for (size_t i = 0; i < 16; i++, block += 4)
        w[i] = (uint32_t)block[0] << 24 | (uint32_t)block[1] << 16 | (uint32_t)block[2] << 8 |
               block[3];
    for (size_t i = 16; i < 64; i++)
        w[i] = w[i - 16] + (rotate(w[i - 15], 7) ^ rotate(w[i - 15], 18) ^ w[i - 15] >> 3) +
               w[i - 7] + (rotate(w[i - 2], 17) ^ rotate(w[i - 2], 19) ^ w[i - 2] >> 10);

    uint32_t *s = hash->state;
    uint32_t a = s[0], b = s[1], c = s[2], d = s[3], e = s[4], f = s[5], g = s[6], h = s[7];
#pragma GCC unroll 8
    for (size_t i = 0; i < 64; i++) {
        uint32_t first = h + (rotate(e, 6) ^ rotate(e, 11) ^ rotate(e, 25)) + (g ^ (e & (f ^ g))) +
                         hash->round_constants[i] + w[i];
        uint32_t second =
            (rotate(a, 2) ^ rotate(a, 13) ^ rotate(a, 22)) + ((a & b) | (c & (a | b)));
        h = g, g = f, f = e, e = d + first;
        d = c, c = b, b = a, a = first + second;
    }
    s[0] += a, s[1] += b, s[2] += c, s[3] += d, s[4] += e, s[5] += f, s[6] += g, s[7] += h;
}

void sha256_add(sha256 *hash, const void *bytes, size_t count) {
    const unsigned char *next = bytes;
    while (count > 0) {
        size_t held = hash->length % 64;
        size_t taken = count < 64 - held ? count : 64 - held;
        memcpy(hash->pending + held, next, taken);
        if (held + taken == 64)
            compress(hash, hash->pending);
        hash->length += taken;
        next += taken;
        count -= taken;
    }
}

void sha256_finish(sha256 *hash, char hex[SHA256_TEXT_SIZE]) {
    uint64_t bits = hash->length * 8;
    unsigned char padding[72] = {0x80};
    size_t count = 1 + (119 - hash->length % 64) % 64;
    for (size_t i = 0; i < 8; i++)
        padding[count + i] = (unsigned char)(bits >> (56 - 8 * i));
    sha256_add(hash, padding, count + 8);
    for (size_t i = 0; i < 8; i++)
        snprintf(hex + 8 * i, 9, "%08x", (unsigned)hash->state[i]);
}
