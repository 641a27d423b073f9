/* The wrapper of code_words.c. */
#include "wrappers.h"

#include "../code.h"

/* Gives the text, and the tokens themselves if they are wanted. */
static PyObject *py_tokenize(PyObject *self, PyObject *args) {
    const char *grammar, *source;
    Py_ssize_t grammar_size, size;
    int wants_tokens, is_done;
    Tokenized found;
    if (!PyArg_ParseTuple(args, "y#y#p", &grammar, &grammar_size, &source, &size, &wants_tokens)) return NULL;
    if (!is_grammar(grammar, grammar_size) || size > INT32_MAX)
        return PyErr_SetString(PyExc_ValueError, "that is no grammar, or the source is too large"), NULL;
    Py_BEGIN_ALLOW_THREADS
    is_done = tokenize((const Grammar *)grammar, (const u8 *)source, size, &found);
    Py_END_ALLOW_THREADS
    Py_ssize_t token_bytes = wants_tokens ? found.count * sizeof(Token) : 0;
    PyObject *result = is_done ? Py_BuildValue("y#y#", found.text, (Py_ssize_t)found.length, found.tokens, token_bytes)
                               : PyErr_NoMemory();
    free_tokenized(&found);
    return result;
}

PyMethodDef code_methods[] = {
    {"tokenize", py_tokenize, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};
