/* Compiles a static function for each vector width, to be chosen when the program starts. As sums
 * are neither reordered nor fused, every width gives the same bits. */
#ifndef THEORY_VECTOR_WIDTH_H
#define THEORY_VECTOR_WIDTH_H

#include <limits.h> /* for __GLIBC__ */

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__SANITIZE_THREAD__)
#define ALSO_COMPILED_FOR(...) __attribute__((target_clones(__VA_ARGS__, "default")))
#else
#define ALSO_COMPILED_FOR(...)
#endif

#define FOR_EACH_VECTOR_WIDTH ALSO_COMPILED_FOR("avx512f", "avx2")

#endif
