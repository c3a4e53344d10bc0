/* Other tools list each direction of a link; a network file lists the link once. */
#include <stdlib.h>
#include <string.h>

#include "compiler/import/convert.h"

struct duplex_link {
    struct directed_link link;
    bool has_reverse;
    bool parallel; /* its nodes have another link */
    uint32_t next; /* the next such link, or NONE */
};

typedef VECTOR(struct duplex_link) duplex_links;

static void add_reverse(struct import *import, struct duplex_link *duplex,
                        const struct directed_link *reverse)
{
    struct directed_link *link = &duplex->link;
    struct problems *problems = &import->input.problems;
    if (link->rate_bps != reverse->rate_bps)
        problem(problems, reverse->place,
                "the other direction, in line %u, has a rate of %s; a link has one rate",
                link->place.line, format_rate(link->rate_bps).text);
    else if (link->propagation != reverse->propagation || link->processing != reverse->processing)
        import_note(import, reverse->place, "delays that differ by direction",
                    "the longer holds for both");
    link->propagation = nanos_max(link->propagation, reverse->propagation);
    link->processing = nanos_max(link->processing, reverse->processing);
    duplex->has_reverse = true;
}

/* The link of which this is the other direction. If there is none, it chains the next to be added.
 */
static uint32_t find_partner(duplex_links *joined, uint32_t at, const struct directed_link *link)
{
    for (;; at = joined->items[at].next) {
        struct duplex_link *duplex = &joined->items[at];
        if (!duplex->has_reverse && strcmp(duplex->link.from, link->from) != 0)
            return at;
        if (duplex->next == NONE) {
            duplex->parallel = true;
            return duplex->next = (uint32_t)joined->count;
        }
    }
}

static duplex_links join_directions(struct import *import, const directed_links *links)
{
    duplex_links joined = {0};
    struct names pairs = {0};
    struct arena keys = {0};
    for (size_t i = 0; i < links->count; i++) {
        const struct directed_link *link = &links->items[i];
        bool rising = strcmp(link->from, link->to) < 0;
        char *key =
            mem_format("%s/%s", rising ? link->from : link->to, rising ? link->to : link->from);
        uint32_t added = (uint32_t)joined.count;
        uint32_t first = names_add(&pairs, arena_text(&keys, key), added);
        free(key);
        uint32_t partner = first < added ? find_partner(&joined, first, link) : added;
        if (partner == added)
            PUSH(joined,
                 (struct duplex_link){.link = *link, .parallel = first < added, .next = NONE});
        else
            add_reverse(import, &joined.items[partner], link);
    }
    names_free(&pairs);
    arena_free(&keys);
    return joined;
}

static void write_differences(struct document *document, const struct directed_link *link,
                              const struct directed_link *defaults)
{
    if (link->rate_bps != defaults->rate_bps)
        document_rate(document, "rate", link->rate_bps);
    if (link->propagation != defaults->propagation)
        document_duration(document, "propagation", link->propagation);
    if (link->processing != defaults->processing)
        document_duration(document, "processing", link->processing);
}

void import_links(struct import *import, const directed_links *links)
{
    struct document *document = &import->document;
    duplex_links joined = join_directions(import, links);
    if (joined.count) {
        document->place = joined.items[0].link.place;
        document_begin(document, "link_defaults", VALUE_MAPPING);
        write_differences(document, &joined.items[0].link, &(struct directed_link){0});
        document_end(document);
    }
    document_begin(document, "links", VALUE_LIST);
    for (size_t i = 0; i < joined.count; i++) {
        const struct directed_link *link = &joined.items[i].link;
        bool parallel = joined.items[i].parallel;
        if (!joined.items[i].has_reverse && parallel && joined.items[i].next == NONE)
            problem(&import->input.problems, link->place,
                    "duplicate link from '%s' to '%s'; a parallel link needs both its directions",
                    link->from, link->to);
        else if (!joined.items[i].has_reverse)
            import_note(import, link->place, "links of one direction", "made full duplex");
        document->place = link->place;
        document_begin(document, NULL, VALUE_MAPPING);
        char interface[32] = "";
        if (parallel) {
            snprintf(interface, sizeof interface, "/link%zu", i);
            import_note(import, link->place, "parallel links",
                        "their interfaces are named linkN, and a fixed path may take any of them");
        }
        document_format(document, "a", "%s%s", link->from, interface);
        document_format(document, "b", "%s%s", link->to, interface);
        write_differences(document, link, &joined.items[0].link);
        document_end(document);
    }
    document_end(document);
    free(joined.items);
}
