/* Wrappers of mail.c. They keep the GIL, since each call is short. */
#include "wrappers.h"

enum { MOST_NAMES = 64 };

/* From a tuple of bytes. */
static int names_of(PyObject *tuple, Span *names) {
    Py_ssize_t count = PyTuple_Size(tuple), length;
    if (count > MOST_NAMES) return PyErr_SetString(PyExc_ValueError, "too many names"), -1;
    for (Py_ssize_t i = 0; i < count; i++) {
        char *name;
        if (PyBytes_AsStringAndSize(PyTuple_GetItem(tuple, i), &name, &length)) return -1;
        names[i] = (Span){(u8 *)name, (u8 *)name + length};
    }
    return (int)count;
}

static PyObject *py_header_fields(PyObject *self, PyObject *args) {
    const char *data;
    Py_ssize_t size, limit;
    PyObject *tuple;
    Span names[MOST_NAMES], values[MOST_NAMES] = {{0}};
    if (!PyArg_ParseTuple(args, "y#nO!", &data, &size, &limit, &PyTuple_Type, &tuple)) return NULL;
    int count = names_of(tuple, names);
    if (count < 0) return NULL;
    i64 length = header_fields((const u8 *)data, limit < 0 ? 0 : LEAST(size, limit), names, count, values);
    PyObject *fields = PyDict_New();
    for (int i = 0; fields && i < count; i++) {
        if (!values[i].start) continue;
        PyObject *value = PyBytes_FromStringAndSize((char *)values[i].start, values[i].stop - values[i].start);
        if (!value || PyDict_SetItem(fields, PyTuple_GetItem(tuple, i), value)) Py_CLEAR(fields);
        Py_XDECREF(value);
    }
    return fields ? Py_BuildValue("NL", fields, (long long)length) : NULL;
}

static PyObject *py_strip_tags(PyObject *self, PyObject *args) {
    const char *data;
    Py_ssize_t size;
    PyObject *tuple;
    Span names[MOST_NAMES];
    if (!PyArg_ParseTuple(args, "y#O!", &data, &size, &PyTuple_Type, &tuple)) return NULL;
    int count = names_of(tuple, names);
    if (count < 0) return NULL;
    u8 *out = malloc(size + 1);
    if (!out) return PyErr_NoMemory();
    PyObject *text = PyBytes_FromStringAndSize((char *)out, strip_tags((const u8 *)data, size, names, count, out));
    free(out);
    return text;
}

PyMethodDef mail_methods[] = {
    {"header_fields", py_header_fields, METH_VARARGS, NULL},
    {"strip_tags", py_strip_tags, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};
