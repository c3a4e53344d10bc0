/* Draws the bridges and their links, and gives each bridge its stations. */
#pragma once

#include "compiler/generate/recipe.h"
#include "compiler/input/document.h"
#include "compiler/model/random.h"

enum {
    CELL_BRIDGES = 5
};

/* Adds `nodes` and `links`. Radio links name the traffic's radio. */
void topology_draw(const struct recipe *recipe, struct random *random, struct document *document);

uint64_t topology_node_count(const struct recipe *recipe);

/* The node that is a bridge's nth station, counting the wired ones first. */
uint32_t topology_station(const struct recipe *recipe, uint32_t bridge, uint32_t nth);

/* The numbers from 0 up to `count` in random order. The caller frees them. */
uint32_t *random_order(struct random *random, uint32_t count) NEVER_NULL;
