/* Reads netlink attributes. libmnl's own loops trust the length of what holds them. */
#pragma once

#include <linux/netlink.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A run of attributes. */
struct attributes {
    const uint8_t *data;
    size_t size;
};

/* Copies the message's own header. False if it is too short for that. */
bool message_header(const struct nlmsghdr *reply, void *header, size_t size);
struct attributes attributes_after(const struct nlmsghdr *reply, size_t header);
/* Empty for NULL. */
struct attributes attributes_inside(const struct nlattr *nest);

/* Takes attributes off the run up to the next of a type. NULL if there is none. */
const struct nlattr *attribute_take(struct attributes *run, int type);
const struct nlattr *attribute_find(struct attributes run, int type);
struct attributes attribute_nest(struct attributes run, int type);

/* Leaves the value alone if the attribute is absent or short. */
bool attribute_read(struct attributes run, int type, void *value, size_t size);
/* Each gives 0 if it is absent. */
uint32_t attribute_u32(struct attributes run, int type);
uint8_t attribute_u8(struct attributes run, int type);
const char *attribute_text(struct attributes run, int type, const char *otherwise);
