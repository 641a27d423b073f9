/* Lining up words across changes, by Myers's greedy method: after d unmatched words, keep how far each
 * diagonal has come. sketch/edits_twin.py says what the functions return. */
#include "kernel.h"

enum { DEAD = -(1 << 30) };

/* Diagonal k holds the points with x - y = k. Its neighbours hold the last round, and it gets this one. */
INLINE i64 advance(const Sides *sides, const i64 *far, i64 k) {
    i64 across = far[k - 1] < sides->a_room ? far[k - 1] + 1 : DEAD;
    i64 down = far[k + 1] - k <= sides->b_room ? far[k + 1] : DEAD;
    i64 x = across > down ? across : down, stop = LEAST(sides->a_room, sides->b_room + k);
    if (x < 0) return DEAD;
    SKIP(x, stop, sides->a[x * sides->step] == sides->b[(x - k) * sides->step]);
    return x;
}

Reach reach(const Sides *given, const Scoring *scoring, i64 enough, i64 *space) {
    const Sides own = *given, *sides = &own; /* which no store into `space` can change */
    i64 *far = space + scoring->most_changes + 2, low = 0, high = 0;
    Reach best = {0};
    far[-1] = DEAD, far[1] = 0;
    for (i64 d = 0; d <= scoring->most_changes && low <= high; d++, low--, high++) {
        i64 least = (best.score < scoring->assured ? 0 : best.score) - scoring->drop, cost = scoring->penalty * d;
        for (i64 k = low; k <= high; k += 2) {
            i64 x = advance(sides, far, k), score = 2 * (2 * x - k - d) - cost;
            far[k] = x < 0 || score < least ? DEAD : x;
            if (x >= 0 && score > best.score) best = (Reach){x, x - k, d, score};
        }
        if (best.score >= enough) break;
        while (low <= high && far[low] < 0) low += 2;
        while (low <= high && far[high] < 0) high -= 2;
        if (low > high) break;
        far[low - 2] = far[high + 2] = DEAD;
    }
    return best;
}

i64 count_changes(const Sides *sides, i64 most, i64 *space) {
    i64 *far = space + most + 2, last = sides->a_room - sides->b_room;
    far[-1] = DEAD, far[1] = 0;
    for (i64 d = 0; d <= most; d++) {
        i64 low = last - (most - d), high = LEAST(d, last + (most - d)); /* the rest cannot get back in time */
        for (i64 k = low > -d ? low + ((low + d) & 1) : -d; k <= high; k += 2)
            if ((far[k] = advance(sides, far, k)) == sides->a_room && k == last) return d;
        far[-d - 2] = far[d + 2] = DEAD;
    }
    return -1;
}
