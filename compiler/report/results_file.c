#include "compiler/report/results_file.h"

#include <stdlib.h>
#include <string.h>

/* NULL after a problem. */
static json_t *read_json(struct input *input, const char *path)
{
    char *text = text_file_read(input, path, (struct place){0});
    json_error_t fault;
    json_t *root = text ? json_loads(text, JSON_REJECT_DUPLICATES, &fault) : NULL;
    if (text && !root)
        problem(&input->problems, (struct place){path, fault.line > 0 ? (uint32_t)fault.line : 0},
                "this is not what --json prints: %s", fault.text);
    free(text);
    return root;
}

static bool is_share(const json_t *value)
{
    return json_is_number(value) && json_number_value(value) >= 0 && json_number_value(value) <= 1;
}

static bool is_count(const json_t *value)
{
    return json_is_integer(value) && json_integer_value(value) >= 0;
}

/* True also if either side does not say. */
static bool agrees(const json_t *stated, const char *own)
{
    return !own || !json_is_string(stated) || strcmp(json_string_value(stated), own) == 0;
}

static bool is_point(const json_t *point)
{
    const json_t *admitted = json_object_get(point, "admitted");
    const json_t *requested = json_object_get(point, "requested");
    const json_t *probability = json_object_get(point, "success_probability");
    return is_share(json_object_get(point, "gamma")) && is_count(admitted) && is_count(requested) &&
           json_integer_value(admitted) <= json_integer_value(requested) &&
           (is_share(probability) || json_is_null(probability));
}

static bool check_sweep(const json_t *root, const struct schedule *schedule, struct error *error)
{
    const json_t *points = json_object_get(root, "points");
    if (!json_array_size(points))
        return fail(error, STATUS_BAD_INPUT, "it has no 'points', as 'sweep --json' prints them");
    for (size_t i = 0; i < json_array_size(points); i++)
        if (!is_point(json_array_get(points, i)))
            return fail(error, STATUS_BAD_INPUT,
                        "point %zu lacks a valid gamma, admitted, requested or success_probability",
                        i + 1);
    const json_t *network = json_object_get(root, "network");
    return agrees(network, schedule->network) ||
           fail(error, STATUS_BAD_INPUT, "this is a sweep of network %s, not of %s",
                json_string_value(network), schedule->network);
}

void results_read_sweep(struct input *input, const char *path, const struct schedule *schedule,
                        struct results *results)
{
    json_t *root = read_json(input, path);
    struct error error;
    if (root && check_sweep(root, schedule, &error))
        results->sweep = json_incref(json_object_get(root, "points"));
    else if (root)
        problem_from(&input->problems, (struct place){path, 0}, &error);
    json_decref(root);
}

static bool is_plain(const json_t *value)
{
    return !json_is_object(value) && !json_is_array(value);
}

static bool is_text(const json_t *value)
{
    return json_is_string(value);
}

static bool is_record(const json_t *value)
{
    const char *key;
    json_t *member;
    json_object_foreach((json_t *)value, key, member)
    {
        if (!is_plain(member))
            return false;
    }
    return json_is_object(value);
}

/* The members that a report shows beyond the two counts. Each may be absent. */
static const struct result_member {
    const char *key;
    bool (*is_valid)(const json_t *value);
    bool is_list;
} verification_members[] = {
    {"verdict", is_text, false},       {"node", is_plain, false},
    {"port", is_plain, false},         {"missing", is_count, false},
    {"foreign", is_count, false},      {"basis", is_record, false},
    {"doubts", is_text, true},         {"notes", is_text, true},
    {"causes", is_record, true},       {"streams", is_record, true},
    {"margins", is_record, true},      {"release_errors", is_record, true},
    {"first_faults", is_record, true},
};

static bool member_is_valid(const struct result_member *member, const json_t *value)
{
    if (!member->is_list)
        return member->is_valid(value);
    for (size_t i = 0; i < json_array_size(value); i++)
        if (!member->is_valid(json_array_get(value, i)))
            return false;
    return json_is_array(value);
}

static bool check_verification(const json_t *root, const struct schedule *schedule,
                               struct error *error)
{
    if (!is_count(json_object_get(root, "frames")) ||
        !is_count(json_object_get(root, "violations")))
        return fail(
            error, STATUS_BAD_INPUT,
            "it has no counts of 'frames' and 'violations', as 'verify --json' prints them");
    for (size_t i = 0; i < COUNT_OF(verification_members); i++) {
        const struct result_member *member = &verification_members[i];
        const json_t *value = json_object_get(root, member->key);
        if (value && !member_is_valid(member, value))
            return fail(error, STATUS_BAD_INPUT, "'%s' is not as 'verify --json' prints it",
                        member->key);
    }
    const json_t *compilation = json_object_get(json_object_get(root, "basis"), "compilation");
    return agrees(compilation, schedule->compilation) ||
           fail(error, STATUS_BAD_INPUT, "it judges a bundle of compilation %s, not of %s",
                json_string_value(compilation), schedule->compilation);
}

void results_read_verification(struct input *input, const char *path,
                               const struct schedule *schedule, struct results *results)
{
    json_t *root = read_json(input, path);
    struct error error;
    if (root && check_verification(root, schedule, &error)) {
        if (!results->verifications)
            results->verifications = json_array();
        json_array_append(results->verifications, root);
    } else if (root) {
        problem_from(&input->problems, (struct place){path, 0}, &error);
    }
    json_decref(root);
}

static bool is_finding(const json_t *finding)
{
    static const struct result_member streams = {"streams", is_text, true};
    return is_text(json_object_get(finding, "kind")) &&
           is_text(json_object_get(finding, "finding")) &&
           is_text(json_object_get(finding, "fix")) &&
           member_is_valid(&streams, json_object_get(finding, "streams"));
}

static bool check_diagnosis(const json_t *root, const struct schedule *schedule,
                            struct error *error)
{
    static const struct result_member findings = {"findings", is_finding, true};
    if (!member_is_valid(&findings, json_object_get(root, "findings")) ||
        !is_count(json_object_get(root, "admitted")) ||
        !is_count(json_object_get(root, "arriving")))
        return fail(error, STATUS_BAD_INPUT, "this is not as 'diagnose --json' prints it");
    const json_t *compilation = json_object_get(root, "compilation");
    return agrees(compilation, schedule->compilation) ||
           fail(error, STATUS_BAD_INPUT, "it is a diagnosis against compilation %s, not %s",
                json_string_value(compilation), schedule->compilation);
}

void results_read_diagnosis(struct input *input, const char *path, const struct schedule *schedule,
                            struct results *results)
{
    json_t *root = read_json(input, path);
    struct error error;
    if (root && check_diagnosis(root, schedule, &error)) {
        json_object_del(root, "streams");
        results->diagnosis = json_pack("[O]", root);
    } else if (root) {
        problem_from(&input->problems, (struct place){path, 0}, &error);
    }
    json_decref(root);
}
