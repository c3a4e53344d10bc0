/* What kind of network and traffic to draw. docs/importing.md describes each kind. */
#pragma once

#include "compiler/radio/radio.h"
#include "proto/base/quantity.h"

#define KIND_NAMES "small|medium|large|hard|huge|wired|vehicle"
#define TRAFFIC_NAMES "urllc|det6g|wired"

/* In the order of TRAFFIC_NAMES. */
enum traffic {
    TRAFFIC_URLLC,
    TRAFFIC_DET6G,
    TRAFFIC_WIRED,
};

/* In place of a share of radio streams: as many as the draws of stations give. */
#define ANY_RADIO_SHARE ((share)-1)

struct recipe {
    const char *kind;
    uint64_t seed;
    bool regular; /* a random graph of 1 Gb/s wires, and not the paper's cells of five bridges */
    bool
        vehicle; /* see vehicle.h; only the streams, the traffic's radio and the reliability vary */
    share reliability;
    bool keeps_all; /* of its draws, and not only those that first-fit places */
    uint32_t bridges;
    uint32_t stations, wireless_stations; /* for each bridge */
    uint32_t streams;
    enum traffic traffic;
    share locality;    /* of the draws whose listener is taken from the talker's cell */
    share radio_share; /* of the streams that cross a radio */
    share gamma;
    /* Delay data in ms for the radio, or NULL for the traffic's own bounds. */
    const char *uplink, *downlink;
    share upper;
};

/* One of KIND_NAMES. The caller sets the seed, the radio share, gamma and the delay data. */
struct recipe recipe_of_kind(size_t kind);

/* What a kind of traffic draws from. Lists end with 0. */
struct traffic_table {
    const char *name;
    nanos periods[6];
    uint32_t sizes[8];
    bool bounded; /* has the paper's latencies, jitters and priorities */
    /* Of the radio, for the least and the greatest size; the uplink first. */
    struct delay_bounds delays[2][2];
};

const struct traffic_table *traffic_table(enum traffic traffic);
