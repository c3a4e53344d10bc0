/* Small helpers for users' text. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

/* The bytes of the UTF-8 character that `text` begins with, or 0 if it is malformed. */
size_t text_character_size(const char *text);

/* Prints text with '?' for control characters other than newline, which could drive a terminal. */
void text_print(FILE *file, const char *text);

/* Writes 2 * size digits and a NUL. */
void text_hex(char *digits, const uint8_t *bytes, size_t size);

/* Finds the known name that a misspelt one most likely means. Start with only `typed` set. */
struct nearest {
    const char *typed;
    const char *name; /* NULL while no name is near enough */
    size_t distance;
};

void nearest_offer(struct nearest *nearest, const char *name);
