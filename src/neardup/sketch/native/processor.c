/* Chooses this processor's own instructions, or plain C. */
#include "kernel.h"

int has_simd;

/* Comes before any other call. Returns the name of the choice. */
const char *use_simd(int wanted) {
    prepare_words();
#ifdef AVX2
    if ((has_simd = wanted && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2"))) return "AVX2";
#elif defined(NEON)
    if ((has_simd = wanted)) return "NEON";
#endif
    return "portable";
}
