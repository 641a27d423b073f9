/* Buckets that grow one text at a time. A head, and a link's `next`, hold the place of a link plus one. */
#include "kernel.h"

static u32 *head_of(const Chains *chains, i64 band, u32 key) {
    return chains->heads + ((mix((u64)band << 32 | key) >> 32) * chains->head_count >> 32);
}

/* A text has a key and a link for each band. */
void add_to_chains(const Chains *chains, const u32 *keys, i64 number) {
    for (i64 band = 0; band < chains->bands; band++) prefetch(head_of(chains, band, keys[band]));
    for (i64 band = 0, at = number * chains->bands; band < chains->bands; band++, at++) {
        u32 *head = head_of(chains, band, keys[band]);
        chains->links[at] = (Link){keys[band], *head};
        *head = (u32)at + 1;
    }
}

/* The number of a text for each band that it shares. 0 when memory has run out. */
int find_in_chains(const Chains *chains, const u32 *keys, Buffer *numbers) {
    for (i64 band = 0; band < chains->bands; band++) prefetch(head_of(chains, band, keys[band]));
    for (i64 band = 0; band < chains->bands; band++) {
        u32 at = *head_of(chains, band, keys[band]);
        if (at && at <= chains->link_count) prefetch(chains->links + at - 1);
    }
    for (i64 band = 0; band < chains->bands; band++) {
        /* Places fall along a chain, so that no input can make this loop for ever. */
        i64 before = chains->link_count + 1;
        for (u32 at = *head_of(chains, band, keys[band]); at && at < before; at = chains->links[at - 1].next) {
            before = at;
            if (chains->links[at - 1].key != keys[band] || (at - 1) % chains->bands != band) continue;
            u32 *room = extend(numbers, sizeof *room);
            if (!room) return 0;
            *room = (u32)((at - 1) / chains->bands), numbers->used += sizeof *room;
        }
    }
    return 1;
}
