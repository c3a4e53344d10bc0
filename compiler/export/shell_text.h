/* Users' text in a shell script, where it must never become code. */
#pragma once

#include <stdio.h>

#include "proto/base/error.h"

/* One word, in quotes if it needs them. */
void shell_word(FILE *file, const char *text);

/* One line of comment, whatever the arguments hold. */
void shell_comment(FILE *file, const char *format, ...) PRINTF_LIKE(2);
