/* Runs the kernel's loops on some bytes, without Python: as a program, or as a libFuzzer target. */
#define WITHOUT_PYTHON
#include "_kernel.c"
#include <stdio.h>

enum { SLOTS = 64 };

/* Text to its shingle set and slots. Buffers are no larger than the wrappers demand. */
static i64 run(const u8 *text, i64 size, u64 **set, u64 *slots) {
    static Scratch scratch;
    u64 *hashes = *set = malloc((size / 2 + 2) * sizeof *hashes);
    i64 count = shingle(hashes, hash_words(text, size, hashes), 5, hashes);
    sketch(hashes, count, slots, SLOTS);
    return make_set(hashes, count, &scratch, hashes);
}

#ifdef FUZZING
int LLVMFuzzerTestOneInput(const u8 *text, size_t size) {
    static Folded table[0x110000];
    static Scratch scratch;
    u64 *plain, *quick, slots[2][SLOTS];
    use_simd(0);
    i64 count = run(text, size, &plain, slots[0]), read, written, raw = size / 8;
    use_simd(1);
    if (run(text, size, &quick, slots[1]) != count || memcmp(slots[0], slots[1], sizeof *slots)) abort();
    if (count_shared(plain, plain + count, quick, quick + count) != count) abort();

    /* The bytes themselves as hashes, which are not spread evenly. */
    i64 window = size % 9 + 1, *chosen = malloc((raw >= window ? raw - window + 1 : 0) * sizeof *chosen);
    memcpy(quick, text, 8 * raw);
    winnow(quick, raw, window, chosen);
    for (i64 i = make_set(quick, raw, &scratch, quick); i > 1; i--)
        if (quick[i - 2] >= quick[i - 1]) abort();

    if (!table[0x80].length_plus_one)
        for (int code = 0x80; code < 0x110000; code++) table[code] = (Folded){"abcdef", code % 8, code % 3};
    u8 *folded = malloc(3 * size + 8);
    fold(text, size, table, folded, &read, &written);
    free(plain), free(quick), free(chosen), free(folded);
    return 0;
}
#else
int main(void) {
    static u8 text[1 << 20];
    u64 *set, slots[SLOTS];
    puts(use_simd(1));
    i64 count = run(text, fread(text, 1, sizeof text, stdin), &set, slots);
    fwrite(slots, sizeof *slots, SLOTS, stdout);
    fwrite(set, sizeof *set, count, stdout);
    return 0;
}
#endif
