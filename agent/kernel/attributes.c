#include "agent/kernel/attributes.h"

#include <libmnl/libmnl.h>
#include <string.h>

bool message_header(const struct nlmsghdr *reply, void *header, size_t size)
{
    if (mnl_nlmsg_get_payload_len(reply) < size)
        return false;
    memcpy(header, mnl_nlmsg_get_payload(reply), size);
    return true;
}

struct attributes attributes_after(const struct nlmsghdr *reply, size_t header)
{
    size_t size = mnl_nlmsg_get_payload_len(reply), skipped = NLMSG_ALIGN(header);
    if (size < skipped)
        return (struct attributes){0};
    return (struct attributes){(const uint8_t *)mnl_nlmsg_get_payload(reply) + skipped,
                               size - skipped};
}

struct attributes attributes_inside(const struct nlattr *nest)
{
    if (!nest)
        return (struct attributes){0};
    return (struct attributes){mnl_attr_get_payload(nest), mnl_attr_get_payload_len(nest)};
}

const struct nlattr *attribute_take(struct attributes *run, int type)
{
    while (run->size && mnl_attr_ok((const struct nlattr *)run->data, (int)run->size)) {
        const struct nlattr *attribute = (const struct nlattr *)run->data;
        size_t step = NLMSG_ALIGN((size_t)attribute->nla_len);
        step = step < run->size ? step : run->size;
        run->data += step;
        run->size -= step;
        if (mnl_attr_get_type(attribute) == type)
            return attribute;
    }
    return NULL;
}

const struct nlattr *attribute_find(struct attributes run, int type)
{
    return attribute_take(&run, type);
}

struct attributes attribute_nest(struct attributes run, int type)
{
    return attributes_inside(attribute_find(run, type));
}

/* Payloads are not 8-byte aligned. */
bool attribute_read(struct attributes run, int type, void *value, size_t size)
{
    struct attributes payload = attribute_nest(run, type);
    if (!payload.data || payload.size < size)
        return false;
    memcpy(value, payload.data, size);
    return true;
}

uint32_t attribute_u32(struct attributes run, int type)
{
    uint32_t value = 0;
    attribute_read(run, type, &value, sizeof value);
    return value;
}

uint8_t attribute_u8(struct attributes run, int type)
{
    uint8_t value = 0;
    attribute_read(run, type, &value, sizeof value);
    return value;
}

const char *attribute_text(struct attributes run, int type, const char *otherwise)
{
    struct attributes value = attribute_nest(run, type);
    return value.size && memchr(value.data, 0, value.size) ? (const char *)value.data : otherwise;
}
