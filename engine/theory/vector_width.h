/* Compiles a static function for each vector width, to be chosen when the program starts. As sums
 * are neither reordered nor fused, every width gives the same bits. */
#ifndef THEORY_VECTOR_WIDTH_H
#define THEORY_VECTOR_WIDTH_H

#include <limits.h> /* for __GLIBC__ */

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__SANITIZE_THREAD__)
#define FOR_EACH_VECTOR_WIDTH __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define FOR_EACH_VECTOR_WIDTH
#endif

#endif
