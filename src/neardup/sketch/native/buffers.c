/* Memory that grows as it is needed. */
#define _GNU_SOURCE
#include "kernel.h"
#ifdef __GLIBC__
#include <malloc.h>
#endif
#ifdef __linux__
#include <sys/mman.h>
#endif

enum { SPARE = 64 }; /* so that no buffer is NULL for being empty */

/* Large pages spare most faults, and most of the cost of a look into a large table. */
static void ask_for_large_pages(void *data, i64 room) {
#ifdef MADV_HUGEPAGE
    enum { PAGE = 4096, LARGE = 8 << 20 };
    if (room >= LARGE) madvise((void *)((uintptr_t)data / PAGE * PAGE), room + (uintptr_t)data % PAGE, MADV_HUGEPAGE);
#endif
}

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
        ask_for_large_pages(data, room);
    }
    return (u8 *)buffer->data + buffer->used;
}

/* glibc keeps what threads have freed, where a later stage with other threads cannot use it. */
void release_free_memory(void) {
#ifdef __GLIBC__
    malloc_trim(0);
#endif
}
