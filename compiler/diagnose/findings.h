/* What is wrong in a running network, each thing once and at its place. */
#pragma once

#include "compiler/model/network.h"
#include "proto/base/writer.h"

enum finding_kind {
    FINDING_NO_ANSWER,
    FINDING_NO_BUNDLE,
    FINDING_OTHER_COMPILATION,
    FINDING_NODE_FAULT,
    FINDING_PORT_FAULT,
    FINDING_LINK_DOWN,
    FINDING_STRAY_FRAMES,
    FINDING_OVERSIZE,
    FINDING_TALKER_OFF_TIME,
    FINDING_RADIO_SLOW,
    FINDING_OFF_TIME,
    FINDING_FRAMES_LOST,
    FINDING_TALKER_SILENT, /* no fault, since talkers may not have been started */
};

struct network_finding {
    enum finding_kind kind;
    uint32_t node;
    uint32_t port; /* that the node sends by, or NONE */
    char *text;
    VECTOR(const char *) streams; /* that it is the first fault of */
};

enum stream_verdict {
    VERDICT_OK,
    VERDICT_UNCONFIRMED, /* no fault is known, but neither is that it reaches every listener */
    VERDICT_SILENT,
    VERDICT_DEGRADED, /* a member of a redundant stream has a fault, and another has none */
    VERDICT_FAULTY,
};

struct followed_stream {
    const char *name;
    enum stream_verdict verdict;
    uint32_t port;    /* the first hop with a fault, or NONE */
    uint32_t finding; /* or NONE */
};

/* Start it with only `network` and `compilation` set. */
struct diagnosis {
    const struct network *network;
    const char *compilation;
    VECTOR(struct network_finding) findings;
    VECTOR(struct followed_stream) streams;
};

/* NONE if there is none. */
uint32_t diagnosis_find(const struct diagnosis *diagnosis, enum finding_kind kind, uint32_t node,
                        uint32_t port);
/* Returns its index. If there is one of that kind and place already, its text stays. */
uint32_t diagnosis_add(struct diagnosis *diagnosis, enum finding_kind kind, uint32_t node,
                       uint32_t port, const char *format, ...) PRINTF_LIKE(5);

bool diagnosis_has_faults(const struct diagnosis *diagnosis);
void diagnosis_print(const struct diagnosis *diagnosis, enum writer_format format);
void diagnosis_free(struct diagnosis *diagnosis);
