/* A bundle's ports are its node's, and their gate lists keep its limits and best effort's due. */
#pragma once

#include "compiler/model/network.h"
#include "proto/bundle/bundle.h"

MUST_USE bool check_device(const struct network *network, const struct node *node,
                           const Gatewright__Content *content, struct error *found);
