/* The wrappers of ../edits.c and ../repeats.c. */
#include "wrappers.h"

enum { SEED_COLUMNS = 6, MOST_CHANGES = 1 << 28 };

static int holds(const Py_buffer *words, i64 at, i64 room, i64 step) {
    return at >= 0 && at <= ITEMS(*words) && room >= 0 && room <= (step > 0 ? ITEMS(*words) - at : at);
}

static int sides_of(const Py_buffer *words, i64 a, i64 b, i64 a_room, i64 b_room, i64 step, Sides *sides) {
    const u64 *first = words->buf;
    if ((step != 1 && step != -1) || !holds(words, a, a_room, step) || !holds(words, b, b_room, step)) return 0;
    *sides = (Sides){first + a - (step < 0 && a), first + b - (step < 0 && b), a_room, b_room, step};
    return 1;
}

static i64 *space_for(i64 changes) {
    return changes < 0 || changes > MOST_CHANGES ? NULL : malloc((2 * changes + 5) * sizeof(i64));
}

#define SCORING(s) &(s).penalty, &(s).drop, &(s).assured, &(s).most_changes

static PyObject *py_reach(PyObject *self, PyObject *args) {
    Py_buffer v[1]; /* words */
    Py_ssize_t a, b, a_room, b_room, step;
    Scoring scoring;
    Sides sides;
    Reach found = {0};
    if (!PyArg_ParseTuple(args, "y*nnnnn(LLLL)", v, &a, &b, &a_room, &b_room, &step, SCORING(scoring))) return NULL;
    i64 *space = space_for(scoring.most_changes);
    if (!space) return PyBuffer_Release(v), PyErr_NoMemory();
    int fits = sides_of(v, a, b, a_room, b_room, step, &sides);
    if (fits) found = reach(&sides, &scoring, INT64_MAX, space);
    free(space);
    return FINISH(fits, v, "LLLL", found.a_words, found.b_words, found.changes, found.score);
}

static PyObject *py_score_seeds(PyObject *self, PyObject *args) {
    Py_buffer v[3]; /* words, seeds, out */
    Py_ssize_t size, enough;
    Scoring scoring;
    if (!PyArg_ParseTuple(args, "y*y*n(LLLL)nw*", &v[0], &v[1], &size, SCORING(scoring), &enough, &v[2])) return NULL;
    i64 *space = space_for(scoring.most_changes), *out = v[2].buf;
    if (!space) return release(1, v, 3), PyErr_NoMemory();
    int fits = ITEMS(v[1]) == SEED_COLUMNS * ITEMS(v[2]);
    Py_BEGIN_ALLOW_THREADS
    for (i64 i = 0; fits && i < ITEMS(v[2]); i++) {
        const i64 *seed = (const i64 *)v[1].buf + SEED_COLUMNS * i;
        Sides on, back;
        fits = sides_of(v, seed[0], seed[1], seed[2], seed[3], 1, &on)
            && sides_of(v, seed[0] - size, seed[1] - size, seed[4], seed[5], -1, &back);
        if (fits) out[i] = reach(&on, &scoring, enough, space).score;
        if (fits && out[i] < enough) out[i] += reach(&back, &scoring, enough - out[i], space).score;
    }
    Py_END_ALLOW_THREADS
    free(space);
    return FINISH(fits, v, "");
}

static PyObject *py_count_changes(PyObject *self, PyObject *args) {
    Py_buffer v[1]; /* words */
    Py_ssize_t a, b, a_words, b_words, most;
    Sides sides;
    if (!PyArg_ParseTuple(args, "y*nnnnn", v, &a, &b, &a_words, &b_words, &most)) return NULL;
    i64 *space = space_for(most);
    if (!space) return PyBuffer_Release(v), PyErr_NoMemory();
    int fits = sides_of(v, a, b, a_words, b_words, 1, &sides);
    long long changes = fits ? count_changes(&sides, most, space) : -1;
    free(space);
    return FINISH(fits, v, "L", changes);
}

static PyObject *py_extend_starts(PyObject *self, PyObject *args) {
    Py_buffer v[3]; /* words, rows, bounds */
    Py_ssize_t min_words;
    if (!PyArg_ParseTuple(args, "y*y*y*n", &v[0], &v[1], &v[2], &min_words)) return NULL;
    const i64 *rows = v[1].buf, *bounds = v[2].buf;
    Words words = {v[0].buf, ITEMS(v[0])};
    Buffer sizes = {0}, positions = {0};
    int fits = bounds_fit(&v[2], ITEMS(v[1]) / 3), fine = extend(&sizes, 0) && extend(&positions, 0);
    Py_BEGIN_ALLOW_THREADS
    for (i64 group = 0; fits && fine && group + 1 < ITEMS(v[2]); group++) {
        i64 first = bounds[group], stop = bounds[group + 1];
        for (i64 i = first; i < stop; i++)
            fits &= rows[3 * i] > (i > first ? rows[3 * i - 3] : -1) && rows[3 * i] < words.count;
        if (fits) fine = extend_starts(&words, rows + 3 * first, stop - first, min_words, &sizes, &positions);
    }
    Py_END_ALLOW_THREADS
    PyObject *found =
        FINISH(fits, v, "y#y#", sizes.data, (Py_ssize_t)sizes.used, positions.data, (Py_ssize_t)positions.used);
    free(sizes.data), free(positions.data);
    if (fine) return found;
    Py_XDECREF(found);
    return PyErr_NoMemory();
}

PyMethodDef passage_methods[] = {
    {"extend_starts", py_extend_starts, METH_VARARGS},
    {"reach", py_reach, METH_VARARGS},
    {"score_seeds", py_score_seeds, METH_VARARGS},
    {"count_changes", py_count_changes, METH_VARARGS},
    {NULL},
};
