/* Columns of strings. */
#include "kernel.h"

void gather(const u8 *data, const i64 *starts, const i64 *stops, i64 count, u8 *out) {
    for (i64 i = 0; i < count; out += stops[i] - starts[i], i++) memcpy(out, data + starts[i], stops[i] - starts[i]);
}

static int comes_before(const u8 *data, const i64 *bounds, i64 a, i64 b) {
    i64 a_length = bounds[a + 1] - bounds[a], b_length = bounds[b + 1] - bounds[b];
    int order = memcmp(data + bounds[a], data + bounds[b], LEAST(a_length, b_length));
    return order ? order < 0 : a_length < b_length;
}

/* A stable merge sort of the strings' numbers. Paths come in long runs, which cost one comparison a merge. */
void sort_strings(const u8 *data, const i64 *bounds, i64 *order, i64 count, i64 *spare) {
    if (count < 2) return;
    i64 half = count / 2;
    sort_strings(data, bounds, order, half, spare);
    sort_strings(data, bounds, order + half, count - half, spare);
    if (!comes_before(data, bounds, order[half], order[half - 1])) return;
    memcpy(spare, order, half * sizeof *order);
    for (i64 left = 0, right = half, to = 0; left < half;)
        if (right < count && comes_before(data, bounds, order[right], spare[left])) order[to++] = order[right++];
        else order[to++] = spare[left++];
}
