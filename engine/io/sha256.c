#include "io/sha256.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#ifdef __x86_64__
#include <cpuid.h>
#include <immintrin.h>
#endif

enum {
    MANY_BLOCKS = 1024 /* enough to pay for asking the processor, which is slow in a guest */
};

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
    uint32_t w[16];
    for (size_t i = 0; i < 16; i++, block += 4)
        w[i] = (uint32_t)block[0] << 24 | (uint32_t)block[1] << 16 | (uint32_t)block[2] << 8 |
               block[3];

    uint32_t *s = hash->state;
    uint32_t a = s[0], b = s[1], c = s[2], d = s[3], e = s[4], f = s[5], g = s[6], h = s[7];
    /* Each word is made as it is needed, where its work hides behind the rounds' own. */
#pragma GCC unroll 64
    for (size_t i = 0; i < 64; i++) {
        uint32_t early = w[(i + 1) % 16], late = w[(i + 14) % 16];
        if (i >= 16)
            w[i % 16] += (rotate(early ^ rotate(early, 11), 7) ^ early >> 3) + w[(i + 9) % 16] +
                         (rotate(late ^ rotate(late, 2), 17) ^ late >> 10);
        uint32_t first = h + rotate(e ^ rotate(e ^ rotate(e, 14), 5), 6) + (g ^ (e & (f ^ g))) +
                         hash->round_constants[i] + w[i % 16];
        uint32_t second = rotate(a ^ rotate(a ^ rotate(a, 9), 11), 2) + (b ^ ((a ^ b) & (b ^ c)));
        h = g, g = f, f = e, e = d + first;
        d = c, c = b, b = a, a = first + second;
    }
    s[0] += a, s[1] += b, s[2] += c, s[3] += d, s[4] += e, s[5] += f, s[6] += g, s[7] += h;
}

#ifdef __x86_64__
static bool has_sha_instructions(void) {
    unsigned a = 0, b = 0, c = 0, d = 0;
    return __get_cpuid_count(7, 0, &a, &b, &c, &d) && (b & bit_SHA);
}

/* The instructions hold the state as (a, b, e, f) and (c, d, g, h), and do two rounds each. */
__attribute__((target("sha,ssse3"))) static void
compress_in_hardware(sha256 *hash, const unsigned char *block, size_t count) {
    static const int order[8] = {5, 4, 1, 0, 7, 6, 3, 2};
    const __m128i big_endian = _mm_setr_epi8(3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12);
    uint32_t words[8];
    for (size_t i = 0; i < 8; i++)
        words[i] = hash->state[order[i]];
    __m128i abef = _mm_loadu_si128((void *)words), cdgh = _mm_loadu_si128((void *)(words + 4));
    for (; count > 0; count--, block += 64) {
        __m128i old_abef = abef, old_cdgh = cdgh, w[4];
#pragma GCC unroll 16
        for (size_t i = 0; i < 16; i++) {
            if (i < 4) {
                w[i] =
                    _mm_shuffle_epi8(_mm_loadu_si128((const void *)(block + 16 * i)), big_endian);
            } else {
                __m128i last = w[(i + 3) % 4], seventh = _mm_alignr_epi8(last, w[(i + 2) % 4], 4);
                __m128i early = _mm_sha256msg1_epu32(w[i % 4], w[(i + 1) % 4]);
                w[i % 4] = _mm_sha256msg2_epu32(_mm_add_epi32(early, seventh), last);
            }
            __m128i constants = _mm_loadu_si128((void *)(hash->round_constants + 4 * i));
            __m128i added = _mm_add_epi32(w[i % 4], constants);
            cdgh = _mm_sha256rnds2_epu32(cdgh, abef, added);
            abef = _mm_sha256rnds2_epu32(abef, cdgh, _mm_unpackhi_epi64(added, added));
        }
        abef = _mm_add_epi32(abef, old_abef);
        cdgh = _mm_add_epi32(cdgh, old_cdgh);
    }
    _mm_storeu_si128((void *)words, abef);
    _mm_storeu_si128((void *)(words + 4), cdgh);
    for (size_t i = 0; i < 8; i++)
        hash->state[order[i]] = words[i];
}
#endif

static void compress_blocks(sha256 *hash, const unsigned char *blocks, size_t count) {
#ifdef __x86_64__
    if (!hash->asked_processor && hash->length / 64 + count >= MANY_BLOCKS) {
        hash->asked_processor = true;
        hash->in_hardware = has_sha_instructions();
    }
    if (hash->in_hardware) {
        compress_in_hardware(hash, blocks, count);
        return;
    }
#endif
    for (size_t i = 0; i < count; i++)
        compress(hash, blocks + 64 * i);
}

void sha256_add(sha256 *hash, const void *bytes, size_t count) {
    const unsigned char *next = bytes;
    while (count > 0) {
        size_t held = hash->length % 64;
        size_t taken = count < 64 - held ? count : 64 - held;
        if (taken == 64) {
            taken = count - count % 64;
            compress_blocks(hash, next, count / 64);
        } else {
            memcpy(hash->pending + held, next, taken);
            compress_blocks(hash, hash->pending, (held + taken) / 64);
        }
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
