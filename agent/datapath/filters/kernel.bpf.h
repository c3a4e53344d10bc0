/* The kernel's helpers, as the filter calls them. */
#pragma once

#include <linux/bpf.h>
#include <linux/errno.h>
#include <linux/if_ether.h>
#include <linux/pkt_cls.h>
#include <stdbool.h>
#include <stddef.h>

#include "agent/datapath/filters/functions.h"

#define INLINE static inline __attribute__((always_inline))

/* Weak, so that the optimiser assumes nothing of a function that the loader may leave out. */
#define LINKED __attribute__((weak, noinline)) int64_t
#define ENTRY(name) LINKED name(struct __sk_buff *packet)
#define FUNCTION(name) LINKED name(struct __sk_buff *packet, struct parsed_frame *frame)
/* The verifier takes `frame` for one that may be NULL. */
#define PURE(name) LINKED name(struct parsed_frame *frame)

/* The address of a helper is its number. */
#define HELPER(name, number, result, ...) \
    static result (*const name)(__VA_ARGS__) = (result(*)(__VA_ARGS__))BPF_FUNC_##number

HELPER(map_lookup, map_lookup_elem, void *, void *, const void *);
HELPER(map_update, map_update_elem, long, void *, const void *, const void *, uint64_t);
HELPER(tai_now, ktime_get_tai_ns, uint64_t, void);
HELPER(monotonic_now, ktime_get_ns, uint64_t, void);
HELPER(load_bytes, skb_load_bytes, long, struct __sk_buff *, uint32_t, void *, uint32_t);
HELPER(store_bytes, skb_store_bytes, long, struct __sk_buff *, uint32_t, const void *, uint32_t,
       uint64_t);
HELPER(replace_in_checksum, l3_csum_replace, long, struct __sk_buff *, uint32_t, uint64_t, uint64_t,
       uint64_t);
HELPER(grow_head, skb_change_head, long, struct __sk_buff *, uint32_t, uint64_t);
HELPER(vlan_push, skb_vlan_push, long, struct __sk_buff *, uint16_t, uint16_t);
HELPER(vlan_pop, skb_vlan_pop, long, struct __sk_buff *);
HELPER(set_length, skb_change_tail, long, struct __sk_buff *, uint32_t, uint64_t);
HELPER(set_hash, set_hash, long, struct __sk_buff *, uint32_t);
HELPER(redirect, redirect, long, uint32_t, uint64_t);
HELPER(clone_redirect, clone_redirect, long, struct __sk_buff *, uint32_t, uint64_t);

#define MAP(number)                                                          \
    ({                                                                       \
        void *map;                                                           \
        __asm__("%0 = %1 ll" : "=r"(map) : "i"(MAP_PLACEHOLDER + (number))); \
        map;                                                                 \
    })

/* Hides from the optimiser how a value came about. */
INLINE int64_t opaque(int64_t value)
{
    __asm__ volatile("" : "+r"(value));
    return value;
}

/* These two have no branch, for each doubles the verifier's work. */
INLINE uint64_t is_less(int64_t a, int64_t b)
{
    return (uint64_t)opaque(a - b) >> 63;
}

INLINE int64_t larger(int64_t a, int64_t b)
{
    return a + ((b - a) & opaque((a - b) >> 63));
}

/* A load that fails clears its target. The verifier then takes the bytes for unknown, and need not
 * tell the paths that later set them from those that do not. */
INLINE void clear(struct __sk_buff *packet, void *bytes, uint32_t size)
{
    load_bytes(packet, UINT32_MAX, bytes, size);
}

/* An array's index has 32 bits, and is stored here as a whole word. */
INLINE void *array_item(void *map, uint64_t index)
{
    const uint64_t key = index << (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? 32 : 0);
    return map_lookup(map, &key);
}

INLINE uint16_t network16(uint16_t value)
{
    return __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? value : __builtin_bswap16(value);
}
