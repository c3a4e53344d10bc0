/* What a bundle can ask of a node that neither tc nor the YANG modules can state. */
#pragma once

#include "proto/bundle/bundle.h"

/* A clause such as "its frames are held to their own times", or NULL if there is nothing. */
const char *needs_agent(const Gatewright__Content *content, const Gatewright__Stream *stream);
