/*
 * YANG data is built once, as the JSON tree of RFC 7951, and printed as that or as the XML of
 * RFC 7950. A name has its module before it where that differs from its parent's, as in
 * "ietf-interfaces:interfaces". A list entry's keys must be added first.
 */
#pragma once

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

/* Free it with json_decref. */
json_t *yang_document(void);

/* Both return the node, which its parent owns. A container is made only once. */
json_t *yang_container(json_t *parent, const char *name);
json_t *yang_entry(json_t *parent, const char *list);

/* The text must be UTF-8. */
void yang_text(json_t *parent, const char *name, const char *text);
void yang_number(json_t *parent, const char *name, int64_t number);
void yang_bool(json_t *parent, const char *name, bool value);
/* Adds a number to a leaf-list, unless it is there. */
void yang_list_number(json_t *parent, const char *name, int64_t number);
/* A leaf-list of one value. NULL makes a leaf of the type `empty`, which JSON writes alike. */
void yang_single(json_t *parent, const char *name, const char *text);

/* A failure shows in the file's error flag. */
void yang_print_json(FILE *file, const json_t *document);
void yang_print_xml(FILE *file, const json_t *document);
