/* What works on every message of the schema. */
#pragma once

#include <protobuf-c/protobuf-c.h>

#include "proto/base/file.h"

/* Equal messages give equal bytes. */
struct bytes message_encode(const ProtobufCMessage *message);
bool message_equal(const ProtobufCMessage *a, const ProtobufCMessage *b);
