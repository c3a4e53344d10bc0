#include "tests/agent/datapath/machine.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/pkt_cls.h>
#include <stdlib.h>
#include <string.h>

#include "tests/unit.h"

enum reg {
    R0,
    R1,
    R2,
    R3,
    R4,
    FRAME_POINTER = 10,
};

struct machine machine_load(enum direction direction, const struct port_plan *old,
                            const struct port_plan *new)
{
    int maps[MAP_COUNT];
    for (int map = 0; map < MAP_COUNT; map++)
        maps[map] = map;
    struct error error;
    struct machine machine = {0};
    assert_true(filter_contents_make(&machine.maps, direction, old, new, new, &error));
    machine.program = filter_link(&machine.maps.recipe, maps);
    machine.states = NEW(struct instance_state, machine.maps.state_count);
    return machine;
}

void machine_free(struct machine *machine)
{
    free(machine->program.code.items);
    free(machine->states);
    free(machine->recovery.items);
    filter_contents_free(&machine->maps);
}

static void *look_up(struct machine *machine, int map, const void *key)
{
    struct filter_contents *maps = &machine->maps;
    uint32_t index;
    memcpy(&index, key, sizeof index);
    if (map == MAP_CONTROL)
        return &maps->control;
    if (map == MAP_ITEMS)
        return index < maps->items.count ? &maps->items.items[index] : NULL;
    if (map == MAP_INSTANCES)
        return index < maps->state_count ? &machine->states[index] : NULL;
    if (map == MAP_RULES)
        return index < maps->rules.count ? &maps->rules.items[index] : NULL;
    if (map == MAP_MASKS)
        return index < maps->masks.count ? &maps->masks.items[index] : NULL;
    for (size_t i = 0; map == MAP_ADDRESSES && i < maps->addresses.count; i++)
        if (memcmp(&maps->addresses.items[i].key, key, sizeof(struct address_key)) == 0)
            return &maps->addresses.items[i].address;
    for (size_t i = 0; map == MAP_MATCHES && i < maps->matches.count; i++)
        if (memcmp(maps->matches.items[i].key.words, key, sizeof(union filter_key)) == 0)
            return &maps->matches.items[i].rule;
    return NULL;
}

static int64_t remember(struct machine *machine, const struct frame_number *key)
{
    for (size_t i = 0; i < machine->recovery.count; i++)
        if (memcmp(&machine->recovery.items[i], key, sizeof *key) == 0)
            return -EEXIST;
    PUSH(machine->recovery, *key);
    return 0;
}

static void make_room(struct test_packet *packet, size_t at, size_t bytes)
{
    memmove(packet->bytes + at + bytes, packet->bytes + at, sizeof packet->bytes - at - bytes);
    memset(packet->bytes + at, 0, bytes);
    packet->facts.len += (uint32_t)bytes;
}

/* A tag that was beside the frame goes into it. */
static void push_tag(struct test_packet *packet, uint16_t protocol, uint16_t tag)
{
    struct __sk_buff *facts = &packet->facts;
    if (facts->vlan_present) {
        make_room(packet, 12, 4);
        memcpy(packet->bytes + 12,
               (uint16_t[]){(uint16_t)facts->vlan_proto, htons((uint16_t)facts->vlan_tci)}, 4);
        facts->protocol = facts->vlan_proto;
    }
    facts->vlan_present = 1;
    facts->vlan_proto = protocol;
    facts->vlan_tci = tag;
}

/* The next tag then goes beside the frame, if the kernel takes the frame for tagged. */
static void pop_tag(struct test_packet *packet)
{
    struct __sk_buff *facts = &packet->facts;
    assert_true(facts->vlan_present);
    if (!(facts->vlan_present = facts->protocol == htons(0x8100)))
        return;
    uint16_t words[2];
    memcpy(words, packet->bytes + 14, sizeof words);
    memmove(packet->bytes + 12, packet->bytes + 16, sizeof packet->bytes - 16);
    facts->len -= 4;
    facts->vlan_tci = ntohs(words[0]);
    facts->protocol = words[1];
}

static void *pointer(uint64_t address)
{
    return (void *)(uintptr_t)address;
}

static uint64_t help(struct machine *machine, struct test_packet *packet, nanos now, int helper,
                     const uint64_t *r)
{
    switch (helper) {
    case BPF_FUNC_map_lookup_elem:
        return (uintptr_t)look_up(machine, (int)r[R1], pointer(r[R2]));
    case BPF_FUNC_ktime_get_tai_ns:
        return (uint64_t)now;
    case BPF_FUNC_ktime_get_ns:
        return (uint64_t)(now - MACHINE_EPOCH);
    case BPF_FUNC_map_update_elem:
        return (uint64_t)remember(machine, pointer(r[R2]));
    case BPF_FUNC_skb_load_bytes:
        if (packet->facts.len < (uint64_t)(uint32_t)r[R2] + (uint32_t)r[R4]) {
            memset(pointer(r[R3]), 0, (uint32_t)r[R4]);
            return (uint64_t)-EFAULT;
        }
        memcpy(pointer(r[R3]), packet->bytes + (uint32_t)r[R2], (uint32_t)r[R4]);
        return 0;
    case BPF_FUNC_skb_store_bytes:
        memcpy(packet->bytes + (uint32_t)r[R2], pointer(r[R3]), (uint32_t)r[R4]);
        return 0;
    case BPF_FUNC_skb_change_head:
        make_room(packet, 0, (uint32_t)r[R2]);
        return 0;
    case BPF_FUNC_skb_change_tail:
        packet->facts.len = (uint32_t)r[R2];
        return 0;
    case BPF_FUNC_skb_vlan_push:
        push_tag(packet, (uint16_t)r[R2], (uint16_t)r[R3]);
        return 0;
    case BPF_FUNC_skb_vlan_pop:
        pop_tag(packet);
        return 0;
    case BPF_FUNC_set_hash:
        packet->facts.hash = (uint32_t)r[R2];
        return 0;
    case BPF_FUNC_clone_redirect:
        packet->targets[packet->target_count++] = (uint32_t)r[R2];
        return 0;
    default:
        assert_int_equal(helper, BPF_FUNC_redirect);
        packet->targets[packet->target_count++] = (uint32_t)r[R1];
        return TC_ACT_REDIRECT;
    }
}

static uint64_t calculate(int operation, uint64_t a, uint64_t b)
{
    switch (operation) {
    case BPF_ADD:
        return a + b;
    case BPF_SUB:
        return a - b;
    case BPF_MUL:
        return a * b;
    case BPF_DIV:
        return b ? a / b : 0;
    case BPF_MOD:
        return b ? a % b : a;
    case BPF_AND:
        return a & b;
    case BPF_OR:
        return a | b;
    case BPF_XOR:
        return a ^ b;
    case BPF_LSH:
        return a << b;
    case BPF_RSH:
        return a >> b;
    case BPF_ARSH:
        return (uint64_t)((int64_t)a >> b);
    case BPF_NEG:
        return -a;
    default:
        assert_int_equal(operation, BPF_MOV);
        return b;
    }
}

static bool holds(int condition, uint64_t a, uint64_t b)
{
    switch (condition) {
    case BPF_JEQ:
        return a == b;
    case BPF_JNE:
        return a != b;
    case BPF_JGT:
        return a > b;
    case BPF_JGE:
        return a >= b;
    case BPF_JSGT:
        return (int64_t)a > (int64_t)b;
    case BPF_JSGE:
        return (int64_t)a >= (int64_t)b;
    default:
        assert_int_equal(condition, BPF_JA);
        return true;
    }
}

static uint64_t read_memory(int width, const void *address)
{
    return width == BPF_DW  ? *(const uint64_t *)address
           : width == BPF_W ? *(const uint32_t *)address
           : width == BPF_H ? *(const uint16_t *)address
                            : *(const uint8_t *)address;
}

static void write_memory(int width, void *address, uint64_t value)
{
    if (width == BPF_DW)
        *(uint64_t *)address = value;
    else if (width == BPF_W)
        *(uint32_t *)address = (uint32_t)value;
    else if (width == BPF_H)
        *(uint16_t *)address = (uint16_t)value;
    else
        *(uint8_t *)address = (uint8_t)value;
}

// NOLINTNEXTLINE(misc-no-recursion): as deep as the filter's calls
static uint64_t run_function(struct machine *machine, struct test_packet *packet, nanos now,
                             const struct bpf_insn *at, uint64_t first, uint64_t second)
{
    uint64_t stack[64] = {0};
    uint64_t r[] = {
        [R1] = first, [R2] = second, [FRAME_POINTER] = (uintptr_t)(stack + COUNT_OF(stack))};
    for (;; at++) {
        int kind = BPF_CLASS(at->code), operation = BPF_OP(at->code), width = BPF_SIZE(at->code);
        uint64_t *target = &r[at->dst_reg], offset = (uint64_t)(int64_t)at->off;
        uint64_t operand = BPF_SRC(at->code) == BPF_X ? r[at->src_reg] : (uint64_t)(int64_t)at->imm;
        if (kind == BPF_LD) {
            *target = (uint32_t)at->imm | (uint64_t)at[1].imm << 32;
            at++;
        } else if (kind == BPF_LDX) {
            *target = read_memory(width, pointer(r[at->src_reg] + offset));
        } else if (kind == BPF_STX) {
            void *address = pointer(*target + offset);
            uint64_t old = BPF_MODE(at->code) == BPF_ATOMIC ? read_memory(width, address) : 0;
            write_memory(width, address, old + r[at->src_reg]);
        } else if (kind == BPF_ALU) {
            /* Of the 32-bit instructions the oldest set has only this. */
            assert_true(operation == BPF_END && at->imm == 16 && BPF_SRC(at->code) == BPF_TO_BE);
            *target = htons((uint16_t)*target);
        } else if (kind != BPF_JMP) {
            assert_int_equal(kind, BPF_ALU64);
            *target = calculate(operation, *target, operand);
        } else if (operation == BPF_EXIT) {
            return r[R0];
        } else if (operation == BPF_CALL) {
            r[R0] = at->src_reg == BPF_PSEUDO_CALL
                        ? run_function(machine, packet, now, at + 1 + at->imm, r[R1], r[R2])
                        : help(machine, packet, now, at->imm, r);
            memset(&r[R1], 0xee, 5 * sizeof *r);
        } else if (holds(operation, *target, operand)) {
            at += at->off;
        }
    }
}

int machine_run(struct machine *machine, struct test_packet *packet, nanos now)
{
    return (int)run_function(machine, packet, now, machine->program.code.items,
                             (uintptr_t)&packet->facts, 0);
}
