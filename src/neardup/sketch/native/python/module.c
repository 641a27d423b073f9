/* The module, and the checks that its wrappers share. */
#include "wrappers.h"

int bounds_fit(const Py_buffer *view, i64 limit) {
    const i64 *bounds = view->buf;
    if (ITEMS(*view) < 1 || bounds[0] != 0) return 0;
    for (i64 i = 1; i < ITEMS(*view); i++)
        if (bounds[i] < bounds[i - 1] || bounds[i] > limit) return 0;
    return 1;
}

int numbering_of(const Py_buffer *slots, const Py_buffer *digests, i64 count, Numbering *numbering) {
    i64 capacity = digests->len / DIGEST_BYTES;
    *numbering = (Numbering){slots->buf, digests->buf, capacity, count};
    return slots->len == 8 * capacity && capacity > 0 && capacity <= INT32_MAX && count >= 0 && count <= capacity;
}

int release(int fits, Py_buffer *views, int count) {
    while (count--) PyBuffer_Release(&views[count]);
    if (!fits) PyErr_SetString(PyExc_ValueError, "the buffers and bounds do not fit each other");
    return fits;
}

static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "_kernel", .m_methods = array_methods};

PyMODINIT_FUNC PyInit__kernel(void) {
    use_simd(0);
    PyObject *module = PyModule_Create(&definition);
    if (module && PyModule_AddFunctions(module, passage_methods)) Py_CLEAR(module);
    if (module && PyModule_AddFunctions(module, file_methods)) Py_CLEAR(module);
    if (module && PyModule_AddFunctions(module, mail_methods)) Py_CLEAR(module);
    if (module && PyModule_AddFunctions(module, chain_methods)) Py_CLEAR(module);
    if (module && PyModule_AddFunctions(module, code_methods)) Py_CLEAR(module);
    return module;
}
