/* Reading files and folders, as readers/untouched.py does. All that differs between systems is here. */
#define _GNU_SOURCE
#define _FILE_OFFSET_BITS 64
#include "kernel.h"
#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>

enum { LONGEST_PATH = 4096, FIRST_BYTES = 64 << 10 };

#ifdef _WIN32
#include <io.h>
#include <windows.h>

/* Python's bytes for a path are UTF-8 here. */
static int open_untouched(const char *path) {
    wchar_t wide[LONGEST_PATH];
    if (!MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, path, -1, wide, LONGEST_PATH)) return -1;
    return _wopen(wide, _O_RDONLY | _O_BINARY | _O_NOINHERIT);
}

static i64 size_of(int file) { return _filelengthi64(file); }
#define read _read
#define close _close
#else
#include <dirent.h>
#include <unistd.h>

static int open_untouched(const char *path) {
    int flags = O_RDONLY | O_NONBLOCK | O_CLOEXEC;
#ifdef O_NOATIME
    int file = open(path, flags | O_NOATIME);
    if (file >= 0 || errno != EPERM) return file; /* only a file's owner may ask for that */
#endif
    return open(path, flags);
}

static i64 size_of(int file) {
    struct stat status;
    return fstat(file, &status) || !S_ISREG(status.st_mode) ? -1 : status.st_size;
}
#endif

static int open_path(const u8 *path, i64 length) {
    char name[LONGEST_PATH];
    if (length >= LONGEST_PATH || memchr(path, 0, length)) return errno = ENAMETOOLONG, -1;
    memcpy(name, path, length), name[length] = 0;
    return open_untouched(name);
}

static int read_up_to(int file, i64 size, Buffer *into) {
    for (i64 got; into->used < size; into->used += got) {
        u8 *room = extend(into, size - into->used);
        if (!room || (got = read(file, room, (unsigned)(size - into->used))) <= 0) return 0;
    }
    return 1;
}

/* 0 unless it was read whole. The start of a large file is looked at first, to spare the rest of a binary one. */
int read_file(const u8 *path, i64 length, const char *leads, Buffer *into) {
    int file = open_path(path, length);
    if (file < 0) return 0;
    i64 size = size_of(file);
    char beyond; /* some files hold more than their size says */
    int is_read = size > 0 && size <= LARGEST_FILE && reserve(into, size) &&
                  read_up_to(file, LEAST(size, FIRST_BYTES), into) &&
                  has_plain_head(into->data, LEAST(size, HEAD_BYTES), leads) && read_up_to(file, size, into) &&
                  read(file, &beyond, 1) == 0;
    close(file);
    return is_read;
}

#ifndef _WIN32 /* where a listing lacks the inode numbers, so that Python's is as quick */

#ifdef __APPLE__
#define st_mtim st_mtimespec
#define st_ctim st_ctimespec
#define IS_ONLINE_ONLY(status) ((status).st_flags & 0x40000000) /* SF_DATALESS */
#else
#define IS_ONLINE_ONLY(status) 0
#endif

static i64 nanoseconds(struct timespec time) {
    const i64 second = 1000000000, most = INT64_MAX / second - 1;
    return time.tv_sec > most ? INT64_MAX : time.tv_sec < -most ? -INT64_MAX : time.tv_sec * second + time.tv_nsec;
}

/* Each name comes after a byte that tells whether it is a folder's. */
static int read_names(DIR *folder, Buffer *names, i64 *count) {
    for (struct dirent *entry; (errno = 0, entry = readdir(folder));) {
        if (!strcmp(entry->d_name, ".") || !strcmp(entry->d_name, "..")) continue;
        i64 bytes = strlen(entry->d_name) + 2;
        char *room = extend(names, bytes);
        if (!room) return ENOMEM;
#ifdef DT_DIR
        *room = entry->d_type == DT_DIR;
#else
        *room = 0;
#endif
        memcpy(room + 1, entry->d_name, bytes - 1);
        names->used += bytes, ++*count;
    }
    return errno;
}

static int by_name(const void *a, const void *b) { return strcmp(*(char *const *)a, *(char *const *)b); }

static Status status_of(int folder, const char *name) {
    struct stat of;
    if (name[-1]) return (Status){S_IFDIR};
    if (fstatat(folder, name, &of, AT_SYMLINK_NOFOLLOW)) return (Status){0};
    if (S_ISDIR(of.st_mode)) return (Status){S_IFDIR};
    i64 links = IS_ONLINE_ONLY(of) ? 0 : of.st_nlink; /* LOOK_CLOSER in files/listing.py */
    return (Status){of.st_mode & S_IFMT, links, of.st_size, nanoseconds(of.st_mtim), nanoseconds(of.st_ctim),
                    of.st_ino};
}

/* Names are added sorted, each followed by a slash. A status is all zeros if it could not be had. */
i64 list_folder(const u8 *path, i64 length, Buffer *names, Buffer *statuses) {
    int file = open_path(path, length), error;
    DIR *folder = file < 0 ? NULL : fdopendir(file);
    if (!folder) {
        error = errno;
        if (file >= 0) close(file);
        return -error;
    }
    Buffer found = {0}, order = {0};
    i64 count = 0;
    error = read_names(folder, &found, &count);
    char **sorted = reserve(&order, count * sizeof *sorted), *out = extend(names, found.used);
    Status *status = extend(statuses, count * sizeof *status);
    if (!error && !(sorted && out && status)) error = ENOMEM;
    if (!error) {
        for (i64 i = 0, at = 1; i < count; at += strlen(sorted[i++]) + 2) sorted[i] = (char *)found.data + at;
        qsort(sorted, count, sizeof *sorted, by_name);
        for (i64 i = 0; i < count; i++) {
            status[i] = status_of(file, sorted[i]);
            out = stpcpy(out, sorted[i]);
            *out++ = '/';
        }
        names->used += found.used - count, statuses->used += count * sizeof *status;
    }
    free(found.data), free(order.data), closedir(folder);
    return error ? -error : count;
}
#endif
