/* The nodes and links of a network file, from LLDP. Its streams are for `learn` to find. */
#include "compiler/import/cabling.h"
#include "compiler/import/convert.h"

#define ASSUMED_RATE UINT64_C(1000000000)

static void write_nodes(struct import *import, const struct cabling *cabling)
{
    struct document *document = &import->document;
    document_begin(document, "nodes", VALUE_LIST);
    for (size_t i = 0; i < cabling->nodes.count; i++) {
        const struct found_node *node = &cabling->nodes.items[i];
        if (!node->cable_count) {
            import_note(import, node->place, "hosts without a neighbour", "left out");
            continue;
        }
        bool bridge = node->bridging ? node->bridging == BRIDGING_ON : node->cable_count > 1;
        document->place = node->place;
        document_begin(document, NULL, VALUE_MAPPING);
        document_text(document, "name", node->name);
        document_text(document, "type", bridge ? "bridge" : "station");
        document_end(document);
    }
    document_end(document);
}

static void write_links(struct import *import, const struct cabling *cabling)
{
    struct document *document = &import->document;
    uint64_t usual =
        cabling->cables.items->rate_bps ? cabling->cables.items->rate_bps : ASSUMED_RATE;
    document_begin(document, "link_defaults", VALUE_MAPPING);
    document_rate(document, "rate", usual);
    document_end(document);
    document_begin(document, "links", VALUE_LIST);
    for (size_t i = 0; i < cabling->cables.count; i++) {
        const struct found_cable *cable = &cabling->cables.items[i];
        document->place = cable->place;
        document_begin(document, NULL, VALUE_MAPPING);
        for (size_t side = 0; side < 2; side++) {
            const char *interface = cable->interfaces[side];
            document_format(document, side ? "b" : "a", "%s%s%s",
                            cabling->nodes.items[cable->nodes[side]].name, interface ? "/" : "",
                            interface ? interface : "");
        }
        if (!cable->rate_bps)
            import_note(import, cable->place, "links of unknown rate",
                        "given that of link_defaults; check it, and ask lldpcli for 'details'");
        else if (cable->rate_bps != usual)
            document_rate(document, "rate", cable->rate_bps);
        document_end(document);
    }
    document_end(document);
}

void convert_lldp(struct import *import, const char *const *paths)
{
    struct cabling cabling = cabling_read(import, paths);
    if (cabling.cables.count) {
        import_note(import, (struct place){paths[0], 0}, "what LLDP does not tell",
                    "add guard, processing, propagation, devices, radios and streams");
        write_nodes(import, &cabling);
        write_links(import, &cabling);
        document_begin(&import->document, "streams", VALUE_LIST);
        document_end(&import->document);
    } else if (!import->input.problems.list.count) {
        problem(&import->input.problems, (struct place){paths[0], 0},
                "no file shows a neighbour; does lldpd run on both ends of each cable?");
    }
    cabling_free(&cabling);
}
