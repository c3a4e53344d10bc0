/* The one reader of text, whatever editor or spreadsheet saved it. */
#pragma once

#include "compiler/input/problems.h"
#include "proto/base/file.h"

/* Where files come from; tests and fuzzers serve them from memory. `read` is as file_read. */
struct file_source {
    bool (*read)(const void *context, const char *path, size_t limit, struct bytes *content,
                 struct error *error);
    const void *context;
};

extern const struct file_source disk_files;

/* One input, which may span several files. Start with only `source` set. */
struct input {
    const struct file_source *source;
    struct problems problems;
    size_t bytes_read;
};

/*
 * Reads UTF-8, UTF-16, UTF-32 or Windows-1252. The result is valid UTF-8 without a byte-order
 * mark, and its lines end with '\n'; the caller frees it. NULL after a problem. `named_at` is the
 * line that asks for the file, if one does.
 */
char *text_file_read(struct input *input, const char *path, struct place named_at);

/* The bytes of the blank that `text` begins with, also of a no-break or thin space; else 0. */
size_t text_blank_size(const char *text);

/* Cuts blanks and line ends off both ends, in place. */
char *text_trim(char *text);
