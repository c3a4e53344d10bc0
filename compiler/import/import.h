/* Turns other tools' files into a network document. No field is dropped without a note. */
#pragma once

#include "compiler/input/network_file.h"

/* A field that is not carried over, or not exactly. */
struct import_note {
    const char *field, *treatment;
    struct place first;
    size_t count;
};

struct import {
    struct input input;
    struct document document;
    VECTOR(struct import_note) notes;
    struct network *network; /* what the document means */
};

struct importer {
    const char *name;
    const char *files; /* as a usage line names them */
    size_t file_count; /* 0 for any number; the paths then end with NULL */
    /* Adds keys to the document's root. What is wrong goes to the input's problems. */
    void (*convert)(struct import *import, const char *const *paths);
    /* May change the document once it is known as a network. May be NULL. */
    void (*review)(struct import *import);
};

/* NULL if there is none of that name. */
const struct importer *importer_named(const char *name);

/* On success the document is a valid network. Free the import after a failure too. */
MUST_USE bool import_run(struct import *import, const struct importer *importer,
                         const struct file_source *source, const char *const *paths,
                         struct error *error);
void import_free(struct import *import);

/* The notes as lines of text, for the top of the network file. The caller frees it. */
char *import_comment(const struct import *import, const struct importer *importer);
