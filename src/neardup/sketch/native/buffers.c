/* Memory that grows as it is needed. */
#include "kernel.h"

enum { SPARE = 64 }; /* so that no buffer is NULL for being empty */

void *reserve(Buffer *buffer, i64 bytes) {
    if (bytes >= buffer->room) {
        free(buffer->data);
        *buffer = (Buffer){0};
    }
    buffer->used = 0;
    return extend(buffer, bytes);
}

void *extend(Buffer *buffer, i64 bytes) {
    if (buffer->used + bytes >= buffer->room) {
        i64 room = 2 * (buffer->used + bytes) + SPARE; /* pages that are never touched cost nothing */
        void *data = (u64)room <= SIZE_MAX ? realloc(buffer->data, room) : NULL;
        if (!data) return NULL;
        buffer->data = data, buffer->room = room;
    }
    return (u8 *)buffer->data + buffer->used;
}
