/* Reads back what `compile` wrote. Nothing here tells whether it is right: check.h does. */
#pragma once

#include "compiler/model/compilation.h"

/* schedule.json alone. */
MUST_USE struct schedule *output_folder_schedule(const char *folder, struct error *error);

/* The schedule and the bytes of each bundle, by name. Free the compilation after a failure too. */
MUST_USE bool output_folder_read(const char *folder, struct compilation *compilation,
                                 struct error *error);
