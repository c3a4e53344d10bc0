/* The text layout behind writer.h. */
#pragma once

#include <stdio.h>

enum part_kind {
    PART_OBJECT,
    PART_LIST,
    PART_TABLE,
};

enum {
    DEEPEST_PART = 16
};

struct text_layout;

struct text_layout *layout_open(FILE *file);
void layout_close(struct text_layout *layout);
void layout_begin(struct text_layout *layout, const char *key, enum part_kind kind);
void layout_end(struct text_layout *layout);
void layout_value(struct text_layout *layout, const char *key, const char *value);
