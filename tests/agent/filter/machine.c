#include "tests/agent/filter/machine.h"

#include <arpa/inet.h>
#include <linux/pkt_cls.h>
#include <stdlib.h>
#include <string.h>

#include "tests/unit.h"

static const struct filter_maps maps = {.rules = 1, .items = 2, .control = 3};

static void add_rules(struct machine *machine, const struct rules *rules,
                      enum generation generation)
{
    for (size_t i = 0; i < rules->streams.count; i++)
        PUSH(machine->rules,
             rule_in_map(&rules->streams.items[i], generation, (uint32_t)machine->items.count));
    for (size_t i = 0; i < rules->items.count; i++)
        PUSH(machine->items, rules->items.items[i]);
}

struct machine machine_load(enum direction direction, const struct rules *old,
                            const struct rules *new)
{
    struct machine machine = {.program = filter_program(direction, &maps, old, new)};
    add_rules(&machine, old, OLD_RULES);
    add_rules(&machine, new, NEW_RULES);
    return machine;
}

void machine_free(struct machine *machine)
{
    free(machine->program.code.items);
    free(machine->rules.items);
    free(machine->items.items);
}

static void *look_up(struct machine *machine, int map, const void *key)
{
    uint32_t index;
    memcpy(&index, key, sizeof index);
    if (map == maps.control)
        return &machine->control;
    if (map == maps.items)
        return index < machine->items.count ? &machine->items.items[index] : NULL;
    for (size_t i = 0; i < machine->rules.count; i++)
        if (memcmp(&machine->rules.items[i].key, key, sizeof(struct rule_key)) == 0)
            return &machine->rules.items[i].rule;
    return NULL;
}

static void *pointer(uint64_t address)
{
    return (void *)(uintptr_t)address;
}

static uint64_t help(struct machine *machine, struct packet *packet, nanos now, int helper,
                     const uint64_t *r)
{
    switch (helper) {
    case BPF_FUNC_map_lookup_elem:
        return (uintptr_t)look_up(machine, (int)r[R1], pointer(r[R2]));
    case BPF_FUNC_ktime_get_tai_ns:
        return (uint64_t)now;
    case BPF_FUNC_ktime_get_ns:
        return (uint64_t)(now - MACHINE_EPOCH);
    case BPF_FUNC_skb_load_bytes:
        memcpy(pointer(r[R3]), packet->header, sizeof packet->header);
        return packet->facts.len < r[R4];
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
    case BPF_END:
        return htons((uint16_t)a);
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
    case BPF_JSLT:
        return (int64_t)a < (int64_t)b;
    default:
        assert_int_equal(condition, BPF_JA);
        return true;
    }
}

static uint64_t read_memory(int width, const void *address)
{
    return width == BPF_DW  ? *(const uint64_t *)address
           : width == BPF_W ? *(const uint32_t *)address
                            : *(const uint16_t *)address;
}

static void write_memory(int width, void *address, uint64_t value)
{
    if (width == BPF_DW)
        *(uint64_t *)address = value;
    else if (width == BPF_W)
        *(uint32_t *)address = (uint32_t)value;
    else
        *(uint16_t *)address = (uint16_t)value;
}

int machine_run(struct machine *machine, struct packet *packet, nanos now)
{
    uint64_t stack[64] = {0};
    uint64_t r[] = {
        [R1] = (uintptr_t)&packet->facts, [FRAME_POINTER] = (uintptr_t)(stack + COUNT_OF(stack))};
    for (const struct bpf_insn *at = machine->program.code.items;; at++) {
        int kind = BPF_CLASS(at->code), operation = BPF_OP(at->code), width = BPF_SIZE(at->code);
        uint64_t *target = &r[at->dst_reg], offset = (uint64_t)(int64_t)at->off;
        uint64_t operand = BPF_SRC(at->code) == BPF_X ? r[at->src_reg] : (uint64_t)(int64_t)at->imm;
        if (kind == BPF_LD) {
            *target = (uint64_t)at++->imm;
        } else if (kind == BPF_LDX) {
            *target = read_memory(width, pointer(r[at->src_reg] + offset));
        } else if (kind == BPF_STX) {
            void *address = pointer(*target + offset);
            uint64_t old = BPF_MODE(at->code) == BPF_ATOMIC ? read_memory(width, address) : 0;
            write_memory(width, address, old + r[at->src_reg]);
        } else if (kind != BPF_JMP) {
            *target = calculate(operation, *target, operand);
        } else if (operation == BPF_EXIT) {
            return (int)r[R0];
        } else if (operation == BPF_CALL) {
            r[R0] = help(machine, packet, now, at->imm, r);
            memset(&r[R1], 0xee, 5 * sizeof *r);
        } else if (holds(operation, *target, operand)) {
            at += at->off;
        }
    }
}
