#include "agent/verify/capture/expression.h"

#include <pcap/pcap.h>
#include <stdlib.h>

#include "proto/base/memory.h"

/* Loads from here on (SKF_AD_OFF) ask the kernel about a frame. In libpcap they match nothing. */
#define KERNEL_FACTS ((uint32_t)-0x1000)

struct compiled_expression {
    int link_type;
    struct bpf_program program;
};

struct expression {
    const char *text;
    VECTOR(struct compiled_expression) forms;
};

static bool asks_the_kernel(const struct bpf_program *program)
{
    for (size_t i = 0; i < program->bf_len; i++) {
        const struct bpf_insn *step = &program->bf_insns[i];
        if (BPF_CLASS(step->code) == BPF_LD && BPF_MODE(step->code) == BPF_ABS &&
            step->k >= KERNEL_FACTS)
            return true;
    }
    return false;
}

/* If it fails, the form that it has added matches nothing. */
static bool add_form(struct expression *expression, int link_type, struct error *error)
{
    PUSH(expression->forms, (struct compiled_expression){.link_type = link_type});
    struct bpf_program *program = &expression->forms.items[expression->forms.count - 1].program;
    /* A live handle would compile "vlan" for the kernel, where tags are out of the frame. */
    pcap_t *compiler = pcap_open_dead(link_type, UINT16_MAX);
    if (!compiler)
        return fail_errno(error, STATUS_FAILED, "cannot compile the filter");
    bool done = pcap_compile(compiler, program, expression->text, 1, PCAP_NETMASK_UNKNOWN) == 0 ||
                fail(error, STATUS_BAD_INPUT, "--filter: %s", pcap_geterr(compiler));
    pcap_close(compiler);
    if (!done || !asks_the_kernel(program))
        return done;
    pcap_freecode(program);
    return fail(error, STATUS_BAD_INPUT,
                "--filter: frames of this link type do not tell inbound, outbound or ifindex");
}

struct expression *expression_compile(const char *text, int link_type, struct error *error)
{
    struct expression *expression = NEW(struct expression, 1);
    expression->text = text;
    if (add_form(expression, link_type, error))
        return expression;
    expression_free(expression);
    return NULL;
}

void expression_free(struct expression *expression)
{
    if (!expression)
        return;
    for (size_t i = 0; i < expression->forms.count; i++)
        pcap_freecode(&expression->forms.items[i].program);
    free(expression->forms.items);
    free(expression);
}

bool expression_matches(struct expression *expression, const struct frame *frame)
{
    size_t i = 0;
    while (i < expression->forms.count && expression->forms.items[i].link_type != frame->link_type)
        i++;
    struct error ignored;
    if (i == expression->forms.count && !add_form(expression, frame->link_type, &ignored))
        return false;
    const struct pcap_pkthdr header = {.caplen = frame->captured, .len = frame->length};
    return pcap_offline_filter(&expression->forms.items[i].program, &header, frame->bytes);
}
