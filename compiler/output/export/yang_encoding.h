/*
 * YANG data is built once, as the JSON tree of RFC 7951, and printed as that or as the XML of
 * RFC 7950. A list entry's keys must be its first members.
 */
#pragma once

#include <jansson.h>
#include <stdio.h>

void yang_print_json(FILE *file, const json_t *document);
void yang_print_xml(FILE *file, const json_t *document);
