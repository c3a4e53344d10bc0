/* A tcpdump expression, compiled for each link type that a capture turns out to hold. */
#pragma once

#include "agent/verify/capture/frame.h"
#include "proto/base/error.h"

struct expression;

/* It must be valid for this link type. The text must outlive it. */
MUST_USE struct expression *expression_compile(const char *text, int link_type,
                                               struct error *error);
void expression_free(struct expression *expression);

/* A frame does not match if the expression asks for what its link type lacks. */
bool expression_matches(struct expression *expression, const struct frame *frame);
