/* Writes an output folder: schedule.json and bundles/NODE.pb. */
#pragma once

#include "compiler/model/compilation.h"
#include "compiler/output/folder.h"
#include "proto/base/writer.h"

/* Tells before any long work whether the path can be used. */
MUST_USE bool compilation_check_target(const char *path, struct error *error);

/* An empty draft, which the caller commits or discards. */
MUST_USE struct folder *compilation_begin(const char *path, struct error *error);

/* `prefix` is empty, or a folder within the draft and a slash. */
MUST_USE bool compilation_write(const struct compilation *compilation, struct folder *folder,
                                const char *prefix, struct error *error);

/* For own_files: NODE.pb is ours if it names that node, or, however damaged, if it is replaced. */
bool is_own_bundle(const char *path, bool replaced);

/* The members of schedule.json. */
void schedule_write(struct writer *writer, const struct schedule *schedule);

/* The table `fallbacks`, as schedule.json and the summary have it. */
void fallback_costs_write(struct writer *writer, const struct schedule *schedule);
