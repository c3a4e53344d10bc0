#include "agent/datapath/filters/program.h"

static const uint64_t code[] = {
#include "agent/datapath/filters/filter_code.inc"
};

struct bpf_insn *filter_program(const int maps[MAP_COUNT], const uint32_t settings[SETTING_COUNT],
                                size_t *count)
{
    *count = COUNT_OF(code);
    struct bpf_insn *program = mem_copy(code, *count, sizeof *code);
    /* A load of 64 bits takes two instructions, and the second has the upper half. */
    for (struct bpf_insn *at = program; at + 1 < program + *count; at++) {
        if (at->code != (BPF_LD | BPF_DW | BPF_IMM))
            continue;
        if (at[1].imm == MAP_PLACEHOLDER >> 32) {
            at->src_reg = BPF_PSEUDO_MAP_FD;
            at->imm = maps[at->imm];
            at[1].imm = 0;
        } else if (at[1].imm == SETTING_PLACEHOLDER >> 32) {
            at->imm = (int32_t)settings[at->imm];
            at[1].imm = 0;
        }
    }
    return program;
}
