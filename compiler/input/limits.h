/*
 * How large a network may be. docs/network-file.md states the same figures. Three more limits are
 * the bundle's own (names, frame size, frames per period), and no time exceeds LONGEST_DURATION.
 */
#pragma once

#include "proto/bundle/validate.h"

enum {
    LARGEST_FILE = 64 << 20,   /* bytes */
    LARGEST_INPUT = 128 << 20, /* bytes of a network file and all that it names */
    DEEPEST_NESTING = 32,      /* of YAML, JSON and XML */
    MOST_VALUES = 4000000,     /* in YAML or JSON, each alias counted as what it stands for */
    MOST_ANCHORS = 100000,     /* in YAML */
    MOST_DIRECTIVES = 100,     /* %TAG, in YAML */
    LONGEST_VALUE = 1 << 20,   /* bytes of one value or cell */
    MOST_ROWS = 4000000,       /* of a table or of delay data */
    MOST_CELLS = 16000000,     /* of a table */
    MOST_COLUMNS = 1000,       /* of a table */
    MOST_NODES = 250000,       /* in a network */
    MOST_LINKS = 500000,       /* in a network */
    MOST_RADIO_POINTS = 256,   /* sizes in one direction of a radio */
    MOST_STREAMS = 1000000,    /* in a network */
    MOST_INSTANCES = 100000,   /* of one stream in a cycle */
    MOST_INSTANCES_IN_ALL = 10000000,
    MOST_FRAMES_IN_ALL = 50000000, /* in a cycle */
    MOST_PROBLEMS = 1000,          /* errors that one run lists */
    MOST_UNKNOWN_FIELDS = 100,     /* that an importer notes */
    FEWEST_QUEUES = 2,             /* one for best effort, one for streams */
    MOST_QUEUES = 16,              /* that taprio takes */
    MOST_SHARED_ENTRIES = 1000000, /* of a device */
};
