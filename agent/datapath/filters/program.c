#include "agent/datapath/filters/program.h"

#include <linux/btf.h>
#include <string.h>

struct compiled_function {
    const uint64_t *code;
    size_t count;
};

/* A call has the number of its function where the distance to it will stand. */
#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
#define CALL(function) ((uint64_t)(function) << 32 | 0x1085)
#else
#define CALL(function) (UINT64_C(0x8501) << 48 | (function))
#endif
#define CODE(...)                                                                    \
    {                                                                                \
        (const uint64_t[]){__VA_ARGS__}, COUNT_OF(((const uint64_t[]){__VA_ARGS__})) \
    }

static const struct compiled_function compiled[FUNCTION_COUNT] = {
#include "agent/datapath/filters/filter_code.inc"
};

enum btf_type_id {
    TYPE_NUMBER = 1,
    TYPE_FRAME,
    TYPE_FRAME_POINTER,
    TYPE_PURE_PROTOTYPE,
    TYPE_PURE_FUNCTION,
    TYPE_OTHER_PROTOTYPE,
    TYPE_OTHER_FUNCTION,
};

/* Everything has the one name that the table of strings holds. */
#define NAME 1
#define KIND(kind, count) ((uint32_t)(kind) << 24 | (count))

static const struct filter_btf {
    struct btf_header header;
    uint32_t types[24];
    char strings[4];
} btf = {
    {BTF_MAGIC, BTF_VERSION, .hdr_len = sizeof btf.header, .type_len = sizeof btf.types,
     .str_off = sizeof btf.types, .str_len = sizeof btf.strings},
    {
        // clang-format off
        NAME, KIND(BTF_KIND_INT, 0), sizeof(int64_t), BTF_INT_SIGNED << 24 | 64,
        NAME, KIND(BTF_KIND_STRUCT, 0), sizeof(struct parsed_frame),
        0, KIND(BTF_KIND_PTR, 0), TYPE_FRAME,
        0, KIND(BTF_KIND_FUNC_PROTO, 1), TYPE_NUMBER, NAME, TYPE_FRAME_POINTER,
        NAME, KIND(BTF_KIND_FUNC, BTF_FUNC_GLOBAL), TYPE_PURE_PROTOTYPE,
        0, KIND(BTF_KIND_FUNC_PROTO, 0), TYPE_NUMBER,
        NAME, KIND(BTF_KIND_FUNC, BTF_FUNC_STATIC), TYPE_OTHER_PROTOTYPE,
        // clang-format on
    },
    "\0gw",
};

const void *filter_types(size_t *size)
{
    *size = sizeof btf;
    return &btf;
}

static bool is_call(const struct bpf_insn *instruction)
{
    return instruction->code == (BPF_JMP | BPF_CALL) && instruction->src_reg == BPF_PSEUDO_CALL;
}

/* Notes in `wanted` the functions that it calls. */
static void append(struct filter_program *program, enum filter_function function,
                   const struct filter_recipe *recipe, bool *wanted)
{
    uint8_t calls[FUNCTION_COUNT] = {0};
    program->functions[program->function_count++] = (struct bpf_func_info){
        (uint32_t)program->code.count,
        function >= FIRST_PURE_FUNCTION ? TYPE_PURE_FUNCTION : TYPE_OTHER_FUNCTION};
    for (size_t i = 0; i < compiled[function].count; i++) {
        struct bpf_insn instruction;
        memcpy(&instruction, &compiled[function].code[i], sizeof instruction);
        if (is_call(&instruction) && calls[instruction.imm]++ < recipe->calls[instruction.imm])
            wanted[instruction.imm] = true;
        else if (is_call(&instruction))
            instruction =
                (struct bpf_insn){.code = BPF_ALU64 | BPF_MOV | BPF_K, .dst_reg = BPF_REG_0};
        PUSH(program->code, instruction);
    }
}

struct filter_program filter_link(const struct filter_recipe *recipe, const int maps[MAP_COUNT])
{
    struct filter_program program = {0};
    bool wanted[FUNCTION_COUNT] = {0};
    int32_t starts[FUNCTION_COUNT] = {0};
    wanted[recipe->entry] = true;
    /* A function calls only those that come after it in the enum. */
    for (enum filter_function function = 0; function < FUNCTION_COUNT; function++) {
        starts[function] = (int32_t)program.code.count;
        if (wanted[function])
            append(&program, function, recipe, wanted);
    }
    for (size_t i = 0; i + 1 < program.code.count; i++) {
        struct bpf_insn *at = &program.code.items[i];
        if (is_call(at))
            at->imm = starts[at->imm] - (int32_t)i - 1;
        /* A load of 64 bits takes two instructions, and the second has the upper half. */
        bool loads_64_bits = BPF_CLASS(at->code) == BPF_LD && BPF_SIZE(at->code) == BPF_DW;
        if (loads_64_bits && at[1].imm == MAP_PLACEHOLDER >> 32) {
            at->src_reg = BPF_PSEUDO_MAP_FD;
            at->imm = maps[at->imm];
            at[1].imm = 0;
        }
    }
    return program;
}
