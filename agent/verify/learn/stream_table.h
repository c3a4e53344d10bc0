/* Learned flows as the stream table that the compiler reads. */
#pragma once

#include "agent/verify/learn/survey.h"
#include "agent/verify/sentences.h"

struct named_address {
    uint8_t mac[MAC_BYTES];
    const char *nodes; /* separated by spaces */
};

struct table_choices {
    VECTOR(struct named_address) names;
    bool pinned;   /* talkers that keep their phase get offsets */
    bool sporadic; /* the other flows are written too */
};

/* Reads MAC=NODE, and keeps a pointer into the text. */
MUST_USE bool named_address_parse(const char *text, struct named_address *named,
                                  struct error *error);

/* The same from run to run, since it comes from the flow's identity. */
struct formatted learned_name(const struct flow_key *key);

/* Notes what was left out, and what the user must fill in. */
MUST_USE bool learned_table_write(const char *path, const struct learned_flows *flows,
                                  const struct table_choices *choices, sentences *notes,
                                  struct error *error);
