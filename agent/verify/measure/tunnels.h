/* Finds the packet inside VXLAN, Geneve, GTP-U, GRE, ERSPAN, IP in IP, MPLS, PPPoE and HSR. */
#pragma once

#include "agent/verify/capture/packet.h"

/* Replaces a packet by the innermost one that it carries. */
void packet_unwrap(const struct frame *frame, struct packet *packet);
