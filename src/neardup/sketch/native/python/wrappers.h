/* Python allocates what it is to get. A wrapper checks the sizes, and releases the GIL. */
#define Py_LIMITED_API 0x030B0000
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "../kernel.h"

#define ITEMS(view) ((view).len / 8)
#define BYTES_OF(buffer) (buffer).used ? (const char *)(buffer).data : "", (Py_ssize_t)(buffer).used

extern PyMethodDef array_methods[], chain_methods[], code_methods[], file_methods[], mail_methods[], passage_methods[];

int bounds_fit(const Py_buffer *bounds, i64 limit);
int numbering_of(const Py_buffer *slots, const Py_buffer *digests, i64 count, Numbering *numbering);
/* Releases the buffers. Returns 0, with an exception set, after a failed check. */
int release(int fits, Py_buffer *views, int count);
#define FINISH(fits, views, ...) \
    (release(fits, views, sizeof views / sizeof *views) ? Py_BuildValue(__VA_ARGS__) : NULL)
