/* Hands a checked compilation on to other tools, as a folder of their files (docs/exporting.md). */
#pragma once

#include "compiler/model/compilation.h"
#include "compiler/output/folder.h"
#include "proto/base/writer.h"

/* Stands near the start of each file that can hold it, so that a later export may replace it. */
#define EXPORT_MARK "Written by gatewright export"

struct port_number {
    uint32_t interface, number;
};

struct yang_options {
    bool streams;                   /* also stream identification, filters and gates */
    bool capabilities;              /* the supported-* leaves, which some switches keep read-only */
    const char *bridge, *component; /* as the switches name them */
    VECTOR(struct port_number) port_numbers; /* those that the user gives */
};

/* Something in the schedule that the format, or the tool that reads it, cannot carry. */
struct omission {
    const char *node; /* NULL if it is not about one node */
    char *reason;
};

/* The caller sets the first three and zeroes the rest. */
struct export_job {
    const struct network *network;
    const struct compilation *compilation;
    struct yang_options yang;

    struct folder *folder;
    size_t file_count;
    VECTOR(struct omission) omissions;
};

struct export_format {
    const char *name;
    const struct own_files *own_files;
    /* A format has one of these two. The first is called for each node that has gates. */
    bool (*write_node)(struct export_job *job, const struct bundle *bundle, struct error *error);
    bool (*write_network)(struct export_job *job, struct error *error);
};

extern const struct export_format tc_format, yang_format, tsnkit_format;

MUST_USE const struct export_format *export_format_named(const char *name, struct error *error);

/* Replaces the folder's earlier export as a whole or not at all. */
MUST_USE bool export_run(struct export_job *job, const struct export_format *format,
                         const char *path, struct error *error);
/* The omissions are warnings on standard error, and in JSON also part of the result. */
void export_print_result(const struct export_job *job, const char *path, enum writer_format format);
void export_job_free(struct export_job *job);

/* For the formats. The file is named STEM and SUFFIX; end it with folder_close. */
MUST_USE FILE *export_open(struct export_job *job, const char *stem, const char *suffix,
                           mode_t mode, struct error *error);
/* `node` may be NULL. */
void export_omit(struct export_job *job, const struct node *node, const char *format, ...)
    PRINTF_LIKE(3);
const struct node *export_node(const struct export_job *job, const char *name);
