/* What the loss of a link costs: how its fallback differs from the main schedule. */
#pragma once

#include "compiler/model/schedule.h"

/* The lists hold streams that the main schedule admits, in the network's order. */
struct link_loss {
    uint32_t link;
    char *name;          /* of its folder under fallbacks/ */
    index_list rerouted; /* they crossed the link, and have a new route */
    index_list moved;    /* they did not cross it, and have new times to make room */
    index_list dropped;  /* the fallback does not admit them */
    uint32_t crossing;   /* how many crossed the link */
    uint32_t kept;       /* how many keep their routes and times */
};

/* `network` is the whole one. Copies the name. */
struct link_loss link_loss_assess(const struct network *network, const struct schedule *main,
                                  const struct schedule *fallback, uint32_t link, const char *name);
void link_loss_clear(struct link_loss *loss);
