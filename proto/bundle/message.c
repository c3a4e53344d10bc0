#include "proto/bundle/message.h"

#include <stdlib.h>
#include <string.h>

#include "proto/base/memory.h"

struct bytes message_encode(const ProtobufCMessage *message)
{
    uint8_t *data = mem_resize(NULL, protobuf_c_message_get_packed_size(message), 1);
    return (struct bytes){data, protobuf_c_message_pack(message, data)};
}

bool message_equal(const ProtobufCMessage *a, const ProtobufCMessage *b)
{
    struct bytes left = message_encode(a), right = message_encode(b);
    bool equal = left.size == right.size && memcmp(left.data, right.data, left.size) == 0;
    free(left.data);
    free(right.data);
    return equal;
}
