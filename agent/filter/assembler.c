#include "agent/filter/assembler.h"

#include <assert.h>
#include <stdlib.h>

static void emit(struct assembly *assembly, int code, enum reg target, enum reg source, int offset,
                 int32_t constant)
{
    PUSH(assembly->code, (struct bpf_insn){.code = (uint8_t)code,
                                           .dst_reg = target & 0xf,
                                           .src_reg = source & 0xf,
                                           .off = (int16_t)offset,
                                           .imm = constant});
}

static int width_of(struct field field)
{
    assert(field.size == 2 || field.size == 4 || field.size == 8);
    return field.size == 8 ? BPF_DW : field.size == 4 ? BPF_W : BPF_H;
}

void compute(struct assembly *assembly, enum reg target, int operation, enum reg source)
{
    emit(assembly, BPF_ALU64 | operation | BPF_X, target, source, 0, 0);
}

void compute_with(struct assembly *assembly, enum reg target, int operation, int32_t constant)
{
    emit(assembly, BPF_ALU64 | operation | BPF_K, target, R0, 0, constant);
}

void from_network_order16(struct assembly *assembly, enum reg target)
{
    emit(assembly, BPF_ALU | BPF_END | BPF_TO_BE, target, R0, 0, 16);
}

void load(struct assembly *assembly, enum reg target, struct field field)
{
    emit(assembly, BPF_LDX | BPF_MEM | width_of(field), target, field.base, field.offset, 0);
}

void load_address(struct assembly *assembly, enum reg target, struct field field)
{
    compute(assembly, target, BPF_MOV, field.base);
    compute_with(assembly, target, BPF_ADD, field.offset);
}

void load_map(struct assembly *assembly, enum reg target, int map)
{
    /* BPF_LD and BPF_IMM are 0. The constant takes two instructions. */
    emit(assembly, BPF_DW, target, BPF_PSEUDO_MAP_FD, 0, map);
    emit(assembly, 0, R0, R0, 0, 0);
}

void store(struct assembly *assembly, struct field field, enum reg source)
{
    emit(assembly, BPF_STX | BPF_MEM | width_of(field), field.base, source, field.offset, 0);
}

void add_atomically(struct assembly *assembly, struct field field, enum reg source)
{
    emit(assembly, BPF_STX | BPF_ATOMIC | width_of(field), field.base, source, field.offset,
         BPF_ADD);
}

struct label new_label(struct assembly *assembly)
{
    PUSH(assembly->places, SIZE_MAX);
    return (struct label){assembly->places.count - 1};
}

void place(struct assembly *assembly, struct label label)
{
    assembly->places.items[label.number] = assembly->code.count;
}

/* Until the end, a jump's offset holds its label. */
void jump_if(struct assembly *assembly, enum reg left, int condition, enum reg right,
             struct label label)
{
    emit(assembly, BPF_JMP | condition | BPF_X, left, right, (int)label.number, 0);
}

void jump_if_value(struct assembly *assembly, enum reg left, int condition, int32_t constant,
                   struct label label)
{
    emit(assembly, BPF_JMP | condition | BPF_K, left, R0, (int)label.number, constant);
}

void jump(struct assembly *assembly, struct label label)
{
    jump_if_value(assembly, R0, BPF_JA, 0, label);
}

void call(struct assembly *assembly, enum bpf_func_id helper)
{
    emit(assembly, BPF_JMP | BPF_CALL, R0, R0, 0, (int32_t)helper);
}

void leave(struct assembly *assembly)
{
    emit(assembly, BPF_JMP | BPF_EXIT, R0, R0, 0, 0);
}

void assembly_finish(struct assembly *assembly)
{
    for (size_t i = 0; i < assembly->code.count; i++) {
        struct bpf_insn *instruction = &assembly->code.items[i];
        int operation = BPF_OP(instruction->code);
        if (BPF_CLASS(instruction->code) != BPF_JMP || operation == BPF_CALL ||
            operation == BPF_EXIT)
            continue;
        size_t distance = assembly->places.items[instruction->off] - i - 1;
        assert(distance <= INT16_MAX); /* all our jumps go forward */
        instruction->off = (int16_t)distance;
    }
    free(assembly->places.items);
}
