/* The kernel's helpers, as the filter calls them. */
#pragma once

#include <linux/bpf.h>
#include <linux/errno.h>
#include <linux/if_ether.h>
#include <linux/pkt_cls.h>
#include <stdbool.h>
#include <stddef.h>

#include "agent/datapath/filters/tables.h"

/* The program is one function, so that it needs no relocation. */
#define INLINE static inline __attribute__((always_inline))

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

#define LOADED(type, placeholder)                                         \
    ({                                                                    \
        type loaded;                                                      \
        __asm__ volatile("%0 = %1 ll" : "=r"(loaded) : "i"(placeholder)); \
        loaded;                                                           \
    })
#define MAP(number) LOADED(void *, MAP_PLACEHOLDER + (number))
#define SETTING(number) LOADED(uint64_t, SETTING_PLACEHOLDER + (number))

/* Hides from the optimiser how a value came about. */
INLINE int64_t opaque(int64_t value)
{
    __asm__ volatile("" : "+r"(value));
    return value;
}

INLINE uint16_t network16(uint16_t value)
{
    return __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? value : __builtin_bswap16(value);
}
