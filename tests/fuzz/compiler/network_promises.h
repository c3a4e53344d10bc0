/* What the network reader promises of any network that it accepts. */
#pragma once

#include "compiler/input/network_file.h"

/* Aborts if a promise is broken. */
void require_sound_network(const struct network *network);

/* Reads "network" from the source, and judges it if it is accepted. */
void fuzz_network_from(const struct file_source *source);
