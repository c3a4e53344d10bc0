/*
 * The filter's functions, and what they pass to each other.
 *
 * The loader links only the functions that a port needs: a call that it leaves out gives 0. The
 * verifier checks a pure function once, whoever calls it, and there are no loops, which it cannot
 * follow without CAP_PERFMON. So a filter loads in a few milliseconds.
 */
#pragma once

#include "agent/datapath/filters/tables.h"

enum filter_function {
    /* The entries. */
    FUNCTION_FILTER_STREAMS,
    FUNCTION_FILTER_DIVERT,
    FUNCTION_FILTER_UNDERLAY,
    /* These get the packet and the frame. */
    FUNCTION_READ_FRAME,
    FUNCTION_READ_IP,
    FUNCTION_CLEAR_PCP,
    FUNCTION_GIVE_CLASS,
    FUNCTION_STRIP_TAGS,
    FUNCTION_SEND_COPIES,
    FUNCTION_SEND_GROUP,
    FUNCTION_SEND_COPY,
    FUNCTION_REWRITE,
    /* The pure ones get the frame alone. With the packet they would need the kernel's own BTF. */
    FUNCTION_CHOOSE_RULE,
    FUNCTION_TRY_OLD_RULES,
    FUNCTION_IDENTIFY,
    FUNCTION_TRY_MASKS,
    FUNCTION_TRY_MASK,
    FUNCTION_MISSES_WINDOW,
    FUNCTION_LOCATE_BY_NUMBER,
    FUNCTION_JUDGE_BEST_EFFORT,
    FUNCTION_ADMIT,
    FUNCTION_JUDGE,
    FUNCTION_IS_DUPLICATE,
    FUNCTION_BOOK,
    FUNCTION_ENTER_INSTANCE,
    FUNCTION_NEXT_OUTPUT,
    FUNCTION_COUNT,
    FIRST_PURE_FUNCTION = FUNCTION_CHOOSE_RULE,
};

enum {
    COPIES_IN_A_GROUP = 8
};

/* Without CAP_PERFMON, Linux 6.1 refuses a narrow store into a word of the stack that already holds
 * a number. So the numbers here have 64 bits. */
struct parsed_frame {
    union filter_key key;
    uint64_t identifiable; /* it has no tag that streams never have */
    int64_t now;
    uint64_t entered_by;
    uint64_t size;         /* from destination address to FCS */
    uint64_t uncut_length; /* as the kernel counts it; 0 if it will be cut up */
    uint64_t tag_bytes;    /* between the addresses and the EtherType, as the kernel has it */
    uint64_t sequence, handed_over;

    uint64_t rule, old_rule; /* an index plus 1; 0 for none */
    uint64_t flags;          /* of its rule */
    uint64_t next_mask, masks_left;

    uint64_t instance, place;
    uint64_t state; /* the index of its instance's */
    int64_t start;  /* of its window */
    uint64_t missed, stamped;
    int64_t release; /* as in struct instance_state */
    uint64_t priority;

    uint64_t next_output, outputs_left;
    struct filter_output output;
    int64_t verdict;
};
