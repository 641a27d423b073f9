/* Wrappers of the loops over arrays. twin.py has a function of the same name for each. */
#include "wrappers.h"

/* Runs `produce` on each item [start, start + length), and rewrites the bounds for its output. */
#define REWRITE_ITEMS(view, produce)                               \
    Py_BEGIN_ALLOW_THREADS                                         \
    i64 *bounds = (view).buf, start = 0;                           \
    for (i64 i = 1; i < ITEMS(view); i++) {                        \
        i64 length = bounds[i] - start, written = bounds[i - 1];   \
        bounds[i] = written + (produce);                           \
        start += length;                                           \
    }                                                              \
    Py_END_ALLOW_THREADS

static PyObject *py_fold(PyObject *self, PyObject *args) {
    Py_buffer v[3]; /* text, table, out */
    i64 read = 0, written = 0;
    if (!PyArg_ParseTuple(args, "y*y*w*", &v[0], &v[1], &v[2])) return NULL;
    int fits = ITEMS(v[1]) == CODE_POINTS && v[2].len >= 3 * v[0].len + 8;
    if (fits) {
        Py_BEGIN_ALLOW_THREADS
        fold(v[0].buf, v[0].len, v[1].buf, v[2].buf, &read, &written);
        Py_END_ALLOW_THREADS
    }
    return FINISH(fits, v, "LL", (long long)read, (long long)written);
}

static PyObject *py_hash_words(PyObject *self, PyObject *args) {
    Py_buffer v[3]; /* text, bounds, out */
    if (!PyArg_ParseTuple(args, "y*w*w*", &v[0], &v[1], &v[2])) return NULL;
    int fits = bounds_fit(&v[1], v[0].len) && ITEMS(v[2]) >= v[0].len / 2 + ITEMS(v[1]);
    if (fits) { REWRITE_ITEMS(v[1], hash_words(v[0].buf, start, start + length, (u64 *)v[2].buf + written, NULL)) }
    return FINISH(fits, v, "");
}

static PyObject *py_shingle(PyObject *self, PyObject *args) {
    Py_buffer v[2]; /* hashes, bounds */
    Py_ssize_t size;
    if (!PyArg_ParseTuple(args, "w*w*n", &v[0], &v[1], &size)) return NULL;
    u64 *hashes = v[0].buf;
    int fits = bounds_fit(&v[1], ITEMS(v[0])) && size > 0;
    if (fits) { REWRITE_ITEMS(v[1], shingle(hashes + start, length, size, hashes + written)) }
    return FINISH(fits, v, "");
}

static PyObject *py_winnow(PyObject *self, PyObject *args) {
    Py_buffer v[2]; /* hashes, out */
    Py_ssize_t window;
    if (!PyArg_ParseTuple(args, "y*nw*", &v[0], &window, &v[1])) return NULL;
    int fits = window > 0 && ITEMS(v[1]) > ITEMS(v[0]) - window;
    Py_BEGIN_ALLOW_THREADS
    if (fits) winnow(v[0].buf, ITEMS(v[0]), window, v[1].buf);
    Py_END_ALLOW_THREADS
    return FINISH(fits, v, "");
}

static PyObject *py_make_sets(PyObject *self, PyObject *args) {
    Py_buffer v[2]; /* hashes, bounds */
    SortSpace *scratch = malloc(sizeof *scratch);
    if (!scratch) return PyErr_NoMemory();
    if (!PyArg_ParseTuple(args, "w*w*", &v[0], &v[1])) return free(scratch), NULL;
    u64 *hashes = v[0].buf;
    int fits = bounds_fit(&v[1], ITEMS(v[0]));
    if (fits) { REWRITE_ITEMS(v[1], make_set(hashes + start, length, scratch, hashes + written)) }
    free(scratch);
    return FINISH(fits, v, "");
}

static PyObject *py_sketch(PyObject *self, PyObject *args) {
    Py_buffer v[3]; /* hashes, bounds, out */
    Py_ssize_t width;
    if (!PyArg_ParseTuple(args, "y*y*nw*", &v[0], &v[1], &width, &v[2])) return NULL;
    const i64 *bounds = v[1].buf, items = ITEMS(v[1]) - 1;
    int fits = bounds_fit(&v[1], ITEMS(v[0])) && width > 0 && width < 1 << 15 && ITEMS(v[2]) == items * width;
    Py_BEGIN_ALLOW_THREADS
    if (fits && items) memset(v[2].buf, 0xFF, v[2].len);
    for (i64 i = 0; fits && i < items; i++)
        sketch((u64 *)v[0].buf + bounds[i], bounds[i + 1] - bounds[i], (u64 *)v[2].buf + i * width, width);
    Py_END_ALLOW_THREADS
    return FINISH(fits, v, "");
}

static PyObject *py_count_shared(PyObject *self, PyObject *args) {
    Py_buffer v[5]; /* hashes, bounds, a, b, out; which comes with what each pair needs */
    if (!PyArg_ParseTuple(args, "y*y*y*y*w*", &v[0], &v[1], &v[2], &v[3], &v[4])) return NULL;
    const u64 *hashes = v[0].buf, *bounds = v[1].buf, *a = v[2].buf, *b = v[3].buf, limit = ITEMS(v[0]);
    int fits = ITEMS(v[1]) > 0 && v[2].len == v[4].len && v[3].len == v[4].len;
    u64 sets = ITEMS(v[1]) - 1;
    Py_BEGIN_ALLOW_THREADS
    for (i64 i = 0; fits && i < ITEMS(v[4]); i++) {
        if (!(fits = a[i] < sets && b[i] < sets)) break;
        const u64 *x = bounds + a[i], *y = bounds + b[i];
        if (!(fits = x[0] <= x[1] && x[1] <= limit && y[0] <= y[1] && y[1] <= limit)) break;
        i64 *out = (i64 *)v[4].buf + i;
        *out = count_shared(hashes + x[0], hashes + x[1], hashes + y[0], hashes + y[1], *out);
    }
    Py_END_ALLOW_THREADS
    return FINISH(fits, v, "");
}

static PyObject *py_count_equal(PyObject *self, PyObject *args) {
    Py_buffer v[4]; /* rows, a, b, out */
    Py_ssize_t width;
    if (!PyArg_ParseTuple(args, "y*ny*y*w*", &v[0], &width, &v[1], &v[2], &v[3])) return NULL;
    const u8 *rows = v[0].buf;
    const u64 *a = v[1].buf, *b = v[2].buf;
    int fits = width > 0 && width < 1 << 15 && v[1].len == v[3].len && v[2].len == v[3].len;
    u64 count = fits ? v[0].len / width : 0;
    Py_BEGIN_ALLOW_THREADS
    for (i64 i = 0; fits && i < ITEMS(v[3]); i++)
        if ((fits = a[i] < count && b[i] < count))
            ((i64 *)v[3].buf)[i] = count_equal(rows + a[i] * width, rows + b[i] * width, width);
    Py_END_ALLOW_THREADS
    return FINISH(fits, v, "");
}

static PyObject *py_gather(PyObject *self, PyObject *args) {
    Py_buffer v[3]; /* data, starts, stops */
    if (!PyArg_ParseTuple(args, "y*y*y*", &v[0], &v[1], &v[2])) return NULL;
    const i64 *starts = v[1].buf, *stops = v[2].buf;
    int fits = v[1].len == v[2].len;
    i64 size = 0;
    for (i64 i = 0; fits && i < ITEMS(v[1]); i++)
        if ((fits = starts[i] >= 0 && starts[i] <= stops[i] && stops[i] <= v[0].len && size < PY_SSIZE_T_MAX - v[0].len))
            size += stops[i] - starts[i];
    PyObject *out = fits ? PyBytes_FromStringAndSize(NULL, (Py_ssize_t)size) : NULL;
    if (out) gather(v[0].buf, starts, stops, ITEMS(v[1]), (u8 *)PyBytes_AsString(out));
    release(fits, v, 3);
    return out;
}

static PyObject *py_sort_strings(PyObject *self, PyObject *args) {
    Py_buffer v[3]; /* data, bounds, out */
    if (!PyArg_ParseTuple(args, "y*y*w*", &v[0], &v[1], &v[2])) return NULL;
    i64 *order = v[2].buf, count = ITEMS(v[2]), *spare = malloc((count / 2 + 1) * sizeof *spare);
    if (!spare) return release(1, v, 3), PyErr_NoMemory();
    int fits = bounds_fit(&v[1], v[0].len) && count == ITEMS(v[1]) - 1;
    Py_BEGIN_ALLOW_THREADS
    for (i64 i = 0; i < count; i++) order[i] = i;
    if (fits) sort_strings(v[0].buf, v[1].buf, order, count, spare);
    Py_END_ALLOW_THREADS
    free(spare);
    return FINISH(fits, v, "");
}

static PyObject *py_release_free_memory(PyObject *self, PyObject *nothing) {
    release_free_memory();
    Py_RETURN_NONE;
}

static PyObject *py_use_simd(PyObject *self, PyObject *wanted) {
    return PyUnicode_FromString(use_simd(wanted == Py_True));
}

static PyObject *py_band_keys(PyObject *self, PyObject *args) {
    Py_buffer v[2]; /* signatures, out */
    Py_ssize_t width, bands, rows;
    if (!PyArg_ParseTuple(args, "y*nnnw*", &v[0], &width, &bands, &rows, &v[1])) return NULL;
    int fits = width > 0 && width < 1 << 15 && bands > 0 && rows > 0 && rows <= width / bands;
    i64 count = fits ? v[0].len / 2 / width : 0;
    int wide = fits && v[1].len == 8 * bands * count;
    Py_BEGIN_ALLOW_THREADS
    if ((fits = fits && (wide || v[1].len == 4 * bands * count)))
        band_keys(v[0].buf, count, width, bands, rows, wide, v[1].buf);
    Py_END_ALLOW_THREADS
    return FINISH(fits, v, "");
}

static PyObject *py_digest_each(PyObject *self, PyObject *args) {
    Py_buffer v[3]; /* data, bounds, out */
    if (!PyArg_ParseTuple(args, "y*y*w*", &v[0], &v[1], &v[2])) return NULL;
    const i64 *bounds = v[1].buf, items = ITEMS(v[1]) - 1;
    int fits = bounds_fit(&v[1], v[0].len) && v[2].len == items * DIGEST_BYTES;
    Py_BEGIN_ALLOW_THREADS
    for (i64 i = 0; fits && i < items; i++)
        digest128((u8 *)v[0].buf + bounds[i], bounds[i + 1] - bounds[i], (u8 *)v[2].buf + i * DIGEST_BYTES);
    Py_END_ALLOW_THREADS
    return FINISH(fits, v, "");
}

static PyObject *py_number_digests(PyObject *self, PyObject *args) {
    Py_buffer v[4]; /* slots, numbered, digests, out */
    Py_ssize_t count;
    int adding;
    Numbering numbering;
    if (!PyArg_ParseTuple(args, "w*w*ny*pw*", &v[0], &v[1], &count, &v[2], &adding, &v[3])) return NULL;
    int fits = numbering_of(&v[0], &v[1], count, &numbering) && v[2].len == ITEMS(v[3]) * DIGEST_BYTES &&
               (!adding || count + ITEMS(v[3]) <= numbering.capacity);
    Py_BEGIN_ALLOW_THREADS
    for (i64 i = 0; fits && i < ITEMS(v[3]); i++) {
        const u8 *digest = (u8 *)v[2].buf + i * DIGEST_BYTES;
        ((i64 *)v[3].buf)[i] = adding ? number_digest(&numbering, digest) : find_digest(&numbering, digest);
    }
    Py_END_ALLOW_THREADS
    return FINISH(fits, v, "L", (long long)numbering.count);
}

static PyObject *py_count_rows(PyObject *self, PyObject *args) {
    Py_buffer v[1];
    i64 lines, rows;
    Coding coding;
    if (!PyArg_ParseTuple(args, "y*", &v[0])) return NULL;
    Py_BEGIN_ALLOW_THREADS
    count_rows(v[0].buf, v[0].len, &lines, &rows);
    coding = coding_of(v[0].buf, v[0].len);
    Py_END_ALLOW_THREADS
    return FINISH(1, v, "LLO", (long long)lines, (long long)rows, coding == OTHER ? Py_False : Py_True);
}

static PyObject *py_place_rows(PyObject *self, PyObject *args) {
    Py_buffer v[2]; /* data, out */
    i64 room, placed;
    if (!PyArg_ParseTuple(args, "y*w*", &v[0], &v[1])) return NULL;
    Py_BEGIN_ALLOW_THREADS
    placed = place_rows(v[0].buf, v[0].len, v[1].buf, room = v[1].len / sizeof(RowPlace));
    Py_END_ALLOW_THREADS
    return FINISH(placed == room, v, "");
}

PyMethodDef array_methods[] = {
    {"place_rows", py_place_rows, METH_VARARGS, NULL},
    {"fold", py_fold, METH_VARARGS, NULL},
    {"hash_words", py_hash_words, METH_VARARGS, NULL},
    {"shingle", py_shingle, METH_VARARGS, NULL},
    {"winnow", py_winnow, METH_VARARGS, NULL},
    {"make_sets", py_make_sets, METH_VARARGS, NULL},
    {"sketch", py_sketch, METH_VARARGS, NULL},
    {"count_shared", py_count_shared, METH_VARARGS, NULL},
    {"count_equal", py_count_equal, METH_VARARGS, NULL},
    {"band_keys", py_band_keys, METH_VARARGS, NULL},
    {"digest_each", py_digest_each, METH_VARARGS, NULL},
    {"number_digests", py_number_digests, METH_VARARGS, NULL},
    {"count_rows", py_count_rows, METH_VARARGS, NULL},
    {"gather", py_gather, METH_VARARGS, NULL},
    {"sort_strings", py_sort_strings, METH_VARARGS, NULL},
    {"release_free_memory", py_release_free_memory, METH_NOARGS, NULL},
    {"use_simd", py_use_simd, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};
