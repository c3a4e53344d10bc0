#include <linux/pkt_cls.h>

#include "agent/filter/frame.h"

/* All ports but the last get a clone; the last gets the frame itself. */
static void forward(struct assembly *assembly, const struct filter_maps *maps, uint32_t most_ports,
                    struct label pass)
{
    struct label last = new_label(assembly);
    load(assembly, CURSOR, OF_RULE(first));
    load(assembly, R1, OF_RULE(end));
    jump_if(assembly, CURSOR, BPF_JEQ, R1, pass); /* a listener */
    for (uint32_t i = 1; i < most_ports; i++) {
        load(assembly, R1, OF_RULE(end));
        compute_with(assembly, R1, BPF_SUB, 1);
        jump_if(assembly, CURSOR, BPF_JEQ, R1, last);
        compute(assembly, R1, BPF_MOV, CURSOR);
        find_item(assembly, maps, pass);
        compute(assembly, R1, BPF_MOV, PACKET);
        load(assembly, R2, OF_ITEM(target));
        compute_with(assembly, R3, BPF_MOV, 0);
        call(assembly, BPF_FUNC_clone_redirect);
        compute_with(assembly, CURSOR, BPF_ADD, 1);
    }
    place(assembly, last);
    compute(assembly, R1, BPF_MOV, CURSOR);
    find_item(assembly, maps, pass);
    load(assembly, R1, OF_ITEM(target));
    compute_with(assembly, R2, BPF_MOV, 0);
    call(assembly, BPF_FUNC_redirect);
    leave(assembly);
}

void write_ingress(struct assembly *assembly, const struct filter_maps *maps, uint32_t most_items)
{
    struct label pass = new_label(assembly), chosen = new_label(assembly);
    read_identity(assembly, pass);

    compute_with(assembly, R1, BPF_MOV, NEW_RULES);
    LOAD_CONTROL(assembly, R2, old_until);
    jump_if(assembly, NOW, BPF_JSGE, R2, chosen);
    compute_with(assembly, R1, BPF_MOV, OLD_RULES);
    place(assembly, chosen);
    find_rule(assembly, maps, pass);
    count(assembly, COUNT_PASSED);
    forward(assembly, maps, most_items, pass);

    place(assembly, pass);
    give_verdict(assembly, TC_ACT_UNSPEC);
}
