/* Numbers for distinct digests, in the order in which they come. A slot holds a number plus one. */
#include "kernel.h"

static u32 *slot_of(const Numbering *numbering, const u8 *digest) {
    u64 slots = 2 * numbering->capacity;
    u64 at = (mix(load_little_endian(digest) + mix(load_little_endian(digest + 8))) >> 32) * slots >> 32;
    for (u32 held; (held = numbering->slots[at]); at = at + 1 < slots ? at + 1 : 0)
        if (!memcmp(numbering->digests + (i64)(held - 1) * DIGEST_BYTES, digest, DIGEST_BYTES)) break;
    return numbering->slots + at;
}

i64 find_digest(const Numbering *numbering, const u8 *digest) { return (i64)*slot_of(numbering, digest) - 1; }

i64 number_digest(Numbering *numbering, const u8 *digest) {
    u32 *slot = slot_of(numbering, digest);
    if (!*slot) {
        memcpy(numbering->digests + numbering->count * DIGEST_BYTES, digest, DIGEST_BYTES);
        *slot = (u32)++numbering->count;
    }
    return (i64)*slot - 1;
}
