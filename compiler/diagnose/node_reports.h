/* What nodes have said of themselves, in `status --json` and `verify --json`. */
#pragma once

#include "compiler/input/text_file.h"
#include "compiler/model/network.h"

/* Of two that are reported for one stream at one port, the later one here counts. */
enum passage_state {
    PASSAGE_UNKNOWN,
    PASSAGE_OK,
    PASSAGE_INCOMPLETE,
    PASSAGE_SILENT,
    PASSAGE_OUTSIDE_WINDOW, /* in a capture */
    PASSAGE_OFF_TIME,       /* the node drops frames that reach it off their time */
    PASSAGE_OVERSIZE,
    PASSAGE_SURPLUS,
    PASSAGE_MISROUTED,
};

/* One stream at one interface, in one direction. */
struct stream_at_interface {
    const char *stream, *interface;
    uint32_t node;
    bool ingress;
    enum passage_state state;
    const char *cause; /* as the node gives it, or NULL */
    nanos missed_by;   /* early if negative; 0 if unknown */
    /* From captures, which do not know what share was promised. */
    int64_t frames, missing, outside;
};

struct port_report {
    uint32_t node;
    const char *interface, *text;
    bool link_down;
};

struct node_report {
    bool answered, has_status, in_order;
    const char *compilation; /* NULL if it runs no bundle */
    int64_t revision;        /* 0 if unknown */
    const char *refusal;     /* of its last apply, or NULL */
};

/* Start it with only `network` set. */
struct node_reports {
    const struct network *network;
    struct node_report *nodes;
    VECTOR(struct port_report) faulty_ports;
    VECTOR(struct stream_at_interface) passages;
    struct names passage_keys;
    struct arena arena;
};

/* Each path is a file, or a folder whose *.json files are read. A NULL ends them. */
MUST_USE bool node_reports_read(struct node_reports *reports, const char *const *paths,
                                struct error *error);
void node_reports_free(struct node_reports *reports);

/* NULL if nothing is reported there. */
const struct stream_at_interface *node_reports_passage(const struct node_reports *reports,
                                                       const char *stream, uint32_t interface,
                                                       bool ingress);
