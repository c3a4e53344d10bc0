/* The operands NETWORK DIR of the commands that build on a compilation. */
#pragma once

#include "compiler/model/compilation.h"

struct checked_folder {
    struct network *network;
    struct compilation compilation;
};

/* Refuses a folder that does not pass `check`. Free the result after a failure too. */
MUST_USE bool checked_folder_read(struct checked_folder *checked, const char *network,
                                  const char *folder, struct error *error);
void checked_folder_free(struct checked_folder *checked);
