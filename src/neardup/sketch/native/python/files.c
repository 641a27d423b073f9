/* Wrappers of the calls that take whole files and rows. What they hand back is for Python's readers. */
#include "wrappers.h"

/* Each call starts with a workspace and a recipe, whose two buffers are the first of its views. */
#define JOB "O(nnpyypy#y*w*)"
#define JOB_ARGUMENTS \
    &capsule, &size, &slots, &recipe.wants_sets, &recipe.suffixes, &recipe.leads, &recipe.in_memory, \
    &recipe.languages, &recipe.languages_size, &v[0], &v[1]
#define JOB_VARIABLES PyObject *capsule; Py_ssize_t size, slots; Recipe recipe; Workspace *space

static int has_whole_lines(const char *patterns) { return !*patterns || patterns[strlen(patterns) - 1] == '\n'; }

static Workspace *start_job(PyObject *capsule, Recipe *recipe, i64 size, i64 slots, const Py_buffer *v) {
    int fits = PyCapsule_IsValid(capsule, "workspace") && size > 0 && size < 1 << 15 && slots >= 0 && slots < 1 << 15 &&
               ITEMS(v[0]) == CODE_POINTS && v[1].len == CODE_POINTS && has_whole_lines(recipe->suffixes) &&
               has_whole_lines(recipe->leads) && are_languages(recipe->languages, recipe->languages_size);
    if (!fits) return NULL;
    Workspace *space = PyCapsule_GetPointer(capsule, "workspace");
    recipe->shingle_size = size, recipe->slots = slots, recipe->table = v[0].buf, recipe->unknown = v[1].buf;
    space->sets.used = space->keys.used = 0;
    return space;
}

static void close_workspace(PyObject *capsule) { free_workspace(PyCapsule_GetPointer(capsule, "workspace")); }

static PyObject *py_workspace(PyObject *self, PyObject *nothing) {
    Workspace *space = calloc(1, sizeof *space);
    PyObject *capsule = space ? PyCapsule_New(space, "workspace", close_workspace) : PyErr_NoMemory();
    if (!capsule) free(space);
    return capsule;
}

static PyObject *py_sketch_files(PyObject *self, PyObject *args) {
    Py_buffer v[8]; /* table, unknown, paths, bounds, the slots and digests of those seen, out, signatures */
    Numbering seen;
    JOB_VARIABLES;
    if (!PyArg_ParseTuple(args, JOB "y*y*y*y*w*w*", JOB_ARGUMENTS, &v[2], &v[3], &v[4], &v[5], &v[6], &v[7]))
        return NULL;
    const i64 *bounds = v[3].buf, items = ITEMS(v[3]) - 1;
    Sketched *out = v[6].buf;
    int fits = (space = start_job(capsule, &recipe, size, slots, v)) && bounds_fit(&v[3], v[2].len) &&
               numbering_of(&v[4], &v[5], 0, &seen) && v[6].len == items * (i64)sizeof *out &&
               v[7].len == 2 * items * slots;
    Py_BEGIN_ALLOW_THREADS
    for (i64 i = 0; fits && i < items; i++)
        out[i].outcome = sketch_file(space, &recipe, &seen, (u8 *)v[2].buf + bounds[i], bounds[i + 1] - bounds[i],
                                     out + i, (u16 *)v[7].buf + i * slots);
    Py_END_ALLOW_THREADS
    return FINISH(fits, v, "y#", BYTES_OF(space->sets));
}

/* The set and the band keys of one text, or nothing if it is handed back. */
static PyObject *py_sketch_one(PyObject *self, PyObject *args) {
    enum { LONG_TEXT = 16 << 10 }; /* for a shorter one, handing the GIL over costs more than it gives */
    Py_buffer v[3]; /* table, unknown, text */
    Py_ssize_t bands, rows;
    Sketched out = {0};
    JOB_VARIABLES;
    if (!PyArg_ParseTuple(args, JOB "y*nn", JOB_ARGUMENTS, &v[2], &bands, &rows)) return NULL;
    int fits = (space = start_job(capsule, &recipe, size, slots, v)) && bands > 0 && rows > 0 && rows <= slots / bands;
    if (!fits) return FINISH(0, v, "");
    PyThreadState *paused = v[2].len > LONG_TEXT ? PyEval_SaveThread() : NULL;
    Text *text = &space->files->text;
    u16 *signature = reserve(&space->bits, 2 * slots);
    if (signature && reserve(&space->keys, 4 * bands) && load_file(&recipe, v[2].buf, v[2].len, text) &&
        prepare_file(&recipe, text) == SKETCHED && sketch_text(space, &recipe, text, &out, signature) == SKETCHED) {
        band_keys(signature, 1, slots, bands, rows, 0, space->keys.data);
        space->keys.used = 4 * bands;
    }
    if (paused) PyEval_RestoreThread(paused);
    return FINISH(1, v, "y#y#", BYTES_OF(space->sets), BYTES_OF(space->keys));
}

static PyObject *py_sketch_rows(PyObject *self, PyObject *args) {
    Py_buffer v[7]; /* table, unknown, data, names, their bounds, out, signatures */
    Fields fields;
    JOB_VARIABLES;
    if (!PyArg_ParseTuple(args, JOB "y*y*y*iw*w*", JOB_ARGUMENTS, &v[2], &v[3], &v[4], &fields.compared, &v[5], &v[6]))
        return NULL;
    const i64 *bounds = v[4].buf, names = ITEMS(v[4]) - 1, rows = v[5].len / sizeof(Sketched);
    int fits = (space = start_job(capsule, &recipe, size, slots, v)) && bounds_fit(&v[4], v[3].len) &&
               fields.compared > 0 && fields.compared <= MOST_FIELDS && (u64)(names - fields.compared) < 2 &&
               v[6].len == 2 * rows * slots;
    for (fields.count = 0; fits && fields.count < names; fields.count++, bounds++)
        fields.names[fields.count] = (Span){(u8 *)v[3].buf + bounds[0], (u8 *)v[3].buf + bounds[1]};
    Py_BEGIN_ALLOW_THREADS
    if (fits) sketch_rows(space, &recipe, &fields, v[2].buf, v[2].len, v[5].buf, v[6].buf, rows);
    Py_END_ALLOW_THREADS
    return FINISH(fits, v, "y#y#", BYTES_OF(space->sets), BYTES_OF(space->keys));
}

static PyObject *py_compare_files(PyObject *self, PyObject *args) {
    Py_buffer v[10]; /* table, unknown, paths, bounds, digests, lengths, the bounds of the groups, a, b, out */
    JOB_VARIABLES;
    if (!PyArg_ParseTuple(args, JOB "y*y*y*y*y*y*y*w*", JOB_ARGUMENTS, &v[2], &v[3], &v[4], &v[5], &v[6], &v[7], &v[8],
                          &v[9]))
        return NULL;
    const i64 files = ITEMS(v[3]) - 1, pairs = ITEMS(v[9]), *groups = v[6].buf, *a = v[7].buf, *b = v[8].buf;
    int fits = (space = start_job(capsule, &recipe, size, slots, v)) && bounds_fit(&v[3], v[2].len) &&
               v[4].len == files * DIGEST_BYTES && ITEMS(v[5]) == files && bounds_fit(&v[6], files) &&
               ITEMS(v[7]) == pairs && ITEMS(v[8]) == pairs;
    i64 done = 0;
    Py_BEGIN_ALLOW_THREADS
    for (i64 i = 1; fits && i < ITEMS(v[6]); i++) {
        Group group = {v[2].buf, v[4].buf, v[3].buf, v[5].buf, groups[i - 1], groups[i], a + done, b + done, 0};
        for (; done < pairs && a[done] < group.stop; done++, group.pairs++)
            fits = fits && a[done] >= group.first && b[done] >= group.first && b[done] < group.stop;
        if (fits && group.pairs && (fits = group.lengths[group.stop - 1] > 0))
            compare_group(space, &recipe, &group, (double *)v[9].buf + done - group.pairs);
    }
    Py_END_ALLOW_THREADS
    return FINISH(fits && done == pairs, v, "");
}

#ifndef _WIN32
static PyObject *py_list_folders(PyObject *self, PyObject *args) {
    Py_buffer v[3]; /* paths, bounds, counts */
    Buffer names = {0}, statuses = {0};
    if (!PyArg_ParseTuple(args, "y*y*w*", &v[0], &v[1], &v[2])) return NULL;
    const i64 *bounds = v[1].buf;
    int fits = bounds_fit(&v[1], v[0].len) && ITEMS(v[2]) == ITEMS(v[1]) - 1;
    Py_BEGIN_ALLOW_THREADS
    for (i64 i = 0; fits && i < ITEMS(v[2]); i++)
        ((i64 *)v[2].buf)[i] = list_folder((u8 *)v[0].buf + bounds[i], bounds[i + 1] - bounds[i], &names, &statuses);
    Py_END_ALLOW_THREADS
    PyObject *result = FINISH(fits, v, "y#y#", BYTES_OF(names), BYTES_OF(statuses));
    free(names.data), free(statuses.data);
    return result;
}
#endif

PyMethodDef file_methods[] = {
    {"workspace", py_workspace, METH_NOARGS, NULL},
    {"sketch_files", py_sketch_files, METH_VARARGS, NULL},
    {"sketch_one", py_sketch_one, METH_VARARGS, NULL},
    {"sketch_rows", py_sketch_rows, METH_VARARGS, NULL},
    {"compare_files", py_compare_files, METH_VARARGS, NULL},
#ifndef _WIN32
    {"list_folders", py_list_folders, METH_VARARGS, NULL},
#endif
    {NULL, NULL, 0, NULL},
};
