/* Wrappers of the buckets that grow. They keep the GIL, since a call takes about a microsecond. */
#include "wrappers.h"

static int chains_of(const Py_buffer *v, i64 bands, Chains *chains) {
    *chains = (Chains){v[0].buf, v[1].buf, v[0].len / 4, v[1].len / 8, bands};
    return bands > 0 && chains->head_count > 0 && chains->head_count <= UINT32_MAX && chains->link_count < UINT32_MAX;
}

static PyObject *py_add_to_chains(PyObject *self, PyObject *args) {
    Py_buffer v[3]; /* heads, links, the keys of some texts */
    Py_ssize_t bands, first;
    Chains chains;
    if (!PyArg_ParseTuple(args, "w*w*y*nn", &v[0], &v[1], &v[2], &bands, &first)) return NULL;
    int fits = chains_of(v, bands, &chains);
    i64 count = fits ? v[2].len / 4 / bands : 0;
    fits = fits && first >= 0 && first <= chains.link_count / bands - count;
    for (i64 i = 0; fits && i < count; i++) add_to_chains(&chains, (u32 *)v[2].buf + i * bands, first + i);
    return FINISH(fits, v, "");
}

static PyObject *py_find_in_chains(PyObject *self, PyObject *args) {
    Py_buffer v[3]; /* heads, links, the keys of one text */
    Buffer numbers = {0};
    Chains chains;
    if (!PyArg_ParseTuple(args, "y*y*y*", &v[0], &v[1], &v[2])) return NULL;
    int fits = chains_of(v, v[2].len / 4, &chains), has_room = !fits || find_in_chains(&chains, v[2].buf, &numbers);
    PyObject *result = FINISH(fits, v, "y#", BYTES_OF(numbers));
    free(numbers.data);
    if (has_room) return result;
    Py_XDECREF(result);
    return PyErr_NoMemory();
}

PyMethodDef chain_methods[] = {
    {"add_to_chains", py_add_to_chains, METH_VARARGS, NULL},
    {"find_in_chains", py_find_in_chains, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};
