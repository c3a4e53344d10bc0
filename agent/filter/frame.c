#include "agent/filter/frame.h"

#include <arpa/inet.h>
#include <linux/if_ether.h>
#include <linux/pkt_cls.h>

#include "agent/plan/port_plan.h"

enum {
    TAG_WITHOUT_DEI = 0xefff
};

static void look_up(struct assembly *assembly, int map, struct field key)
{
    load_map(assembly, R1, map);
    load_address(assembly, R2, key);
    call(assembly, BPF_FUNC_map_lookup_elem);
}

void begin_program(struct assembly *assembly, const struct filter_maps *maps)
{
    struct label found = new_label(assembly);
    compute(assembly, PACKET, BPF_MOV, R1);
    call(assembly, BPF_FUNC_ktime_get_tai_ns);
    compute(assembly, NOW, BPF_MOV, R0);
    compute_with(assembly, R1, BPF_MOV, 0);
    store(assembly, LOCAL(index), R1);
    look_up(assembly, maps->control, LOCAL(index));
    jump_if_value(assembly, R0, BPF_JNE, 0, found);
    give_verdict(assembly, TC_ACT_UNSPEC); /* only the verifier comes here */
    place(assembly, found);
    store(assembly, LOCAL(control), R0);
}

void read_identity(struct assembly *assembly, struct label no_stream)
{
    struct label in_frame = new_label(assembly), have_tag = new_label(assembly);
    compute(assembly, R1, BPF_MOV, PACKET);
    compute_with(assembly, R2, BPF_MOV, 0);
    load_address(assembly, R3, LOCAL(header));
    compute_with(assembly, R4, BPF_MOV, (int32_t)LOCAL(header).size);
    call(assembly, BPF_FUNC_skb_load_bytes);
    jump_if_value(assembly, R0, BPF_JNE, 0, no_stream);

    /* R2 becomes the tag and R3 the size. The kernel may keep the tag beside the frame. */
    load(assembly, R3, OF_PACKET(len));
    compute_with(assembly, R3, BPF_ADD, FCS_BYTES);
    load(assembly, R1, OF_PACKET(vlan_present));
    jump_if_value(assembly, R1, BPF_JEQ, 0, in_frame);
    load(assembly, R1, OF_PACKET(vlan_proto));
    jump_if_value(assembly, R1, BPF_JNE, htons(ETH_P_8021Q), no_stream);
    load(assembly, R2, OF_PACKET(vlan_tci));
    compute_with(assembly, R3, BPF_ADD, VLAN_TAG_BYTES);
    jump(assembly, have_tag);

    place(assembly, in_frame);
    compute_with(assembly, R2, BPF_MOV, 0);
    load(assembly, R1, LOCAL(header.ethertype));
    jump_if_value(assembly, R1, BPF_JEQ, htons(ETH_P_8021AD), no_stream);
    jump_if_value(assembly, R1, BPF_JNE, htons(ETH_P_8021Q), have_tag);
    load(assembly, R2, LOCAL(header.tag));
    from_network_order16(assembly, R2);

    place(assembly, have_tag);
    compute_with(assembly, R2, BPF_AND, TAG_WITHOUT_DEI);
    store(assembly, LOCAL(key.tag), R2);
    store(assembly, LOCAL(size), R3);
}

void find_rule(struct assembly *assembly, const struct filter_maps *maps, struct label unknown)
{
    store(assembly, LOCAL(key.generation), R1);
    look_up(assembly, maps->rules, LOCAL(key));
    jump_if_value(assembly, R0, BPF_JEQ, 0, unknown);
    compute(assembly, RULE, BPF_MOV, R0);
}

void find_item(struct assembly *assembly, const struct filter_maps *maps, struct label absent)
{
    store(assembly, LOCAL(index), R1);
    look_up(assembly, maps->items, LOCAL(index));
    jump_if_value(assembly, R0, BPF_JEQ, 0, absent);
}

void load_control(struct assembly *assembly, enum reg target, size_t offset)
{
    load(assembly, target, LOCAL(control));
    load(assembly, target, (struct field){target, (int)offset, sizeof(uint64_t)});
}

void count(struct assembly *assembly, enum counter counter)
{
    struct field field = OF_RULE(counters[0]);
    field.offset += (int)(counter * field.size);
    compute_with(assembly, R1, BPF_MOV, 1);
    add_atomically(assembly, field, R1);
}

void give_verdict(struct assembly *assembly, int verdict)
{
    compute_with(assembly, R0, BPF_MOV, verdict);
    leave(assembly);
}
