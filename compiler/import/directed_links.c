/* Other tools list each direction of a link; a network file lists the link once. */
#include <stdlib.h>
#include <string.h>

#include "compiler/import/convert.h"

struct duplex_link {
    struct directed_link link;
    bool has_reverse;
};

typedef VECTOR(struct duplex_link) duplex_links;

static void add_reverse(struct import *import, struct duplex_link *duplex,
                        const struct directed_link *reverse)
{
    struct directed_link *link = &duplex->link;
    struct problems *problems = &import->input.problems;
    if (duplex->has_reverse || strcmp(link->from, reverse->from) == 0)
        problem(problems, reverse->place,
                "duplicate link from '%s' to '%s'; two nodes can have only one", reverse->from,
                reverse->to);
    else if (link->rate_bps != reverse->rate_bps)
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
        uint32_t earlier = names_add(&pairs, arena_text(&keys, key), (uint32_t)joined.count);
        free(key);
        if (earlier >= joined.count)
            PUSH(joined, (struct duplex_link){.link = *link});
        else
            add_reverse(import, &joined.items[earlier], link);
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
        if (!joined.items[i].has_reverse)
            import_note(import, link->place, "links of one direction", "made full duplex");
        document->place = link->place;
        document_begin(document, NULL, VALUE_MAPPING);
        document_text(document, "a", link->from);
        document_text(document, "b", link->to);
        write_differences(document, link, &joined.items[0].link);
        document_end(document);
    }
    document_end(document);
    free(joined.items);
}
