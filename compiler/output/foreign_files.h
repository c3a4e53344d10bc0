/* The files that users keep in an output folder, which must outlive its replacement. */
#pragma once

#include "compiler/output/folder.h"

/* Refuses a folder that is too full of other things to have been meant as an output folder. */
MUST_USE bool foreign_files_check(const char *folder, const struct own_files *own,
                                  struct error *error);

/* Links them into the draft, and refuses if a new file has the name of one. */
MUST_USE bool foreign_files_link(const char *folder, const char *draft, const struct own_files *own,
                                 struct error *error);
