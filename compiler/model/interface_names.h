/* Interfaces that the network file does not name are numbered in link order. These keep them from
 * being renumbered when a link is taken out or put in. */
#pragma once

#include "compiler/model/compilation.h"

/* Gives each unnamed interface the name that it had in a schedule. One that is new gets a name
 * that none of its node has now. */
void network_adopt_interface_names(struct network *network, const struct schedule *schedule);

/* A schedule of an earlier release does not list the names. This takes them from its bundles, as
 * far as those can be read. */
void compilation_recover_interface_names(struct compilation *compilation);
