#include <math.h>
#include <stdlib.h>

#include "proto/base/writer.h"
#include "tests/unit.h"

static void assert_written(enum writer_format format, const char *expected)
{
    char *text;
    size_t size;
    FILE *file = open_memstream(&text, &size);
    struct writer *writer = writer_open(file, format);
    writer_text(writer, "name", "a\"</b>\x1b\xff");
    writer_list(writer, "empty");
    writer_end(writer);
    writer_table(writer, "rows");
    for (int row = 0; row < 2; row++) {
        writer_object(writer, NULL);
        writer_duration(writer, "gate_time_ns", row ? 1500 : 7);
        writer_fraction(writer, "share", row ? 0.25 : NAN);
        writer_list(writer, "on");
        writer_bool(writer, NULL, row);
        writer_decimal(writer, NULL, -5, 10);
        writer_end(writer);
        writer_end(writer);
    }
    writer_end(writer);
    writer_close(writer);
    fclose(file);
    assert_string_equal(text, expected);
    free(text);
}

TEST(json_keeps_its_shape_and_escapes_text)
{
    assert_written(WRITER_JSON,
                   "{\n \"name\": \"a\\\"\\u003c/b>\\u001b\\ufffd\",\n \"empty\": [],\n"
                   " \"rows\": [\n"
                   "  {\"gate_time_ns\": 7, \"share\": null, \"on\": [false, -0.5]},\n"
                   "  {\"gate_time_ns\": 1500, \"share\": 0.25, \"on\": [true, -0.5]}\n ]\n}\n");
}

TEST(text_aligns_tables_and_cannot_drive_a_terminal)
{
    assert_written(WRITER_TEXT, "name: a\"</b>??\n"
                                "rows:\n"
                                "  gate time  share  on\n"
                                "  7 ns       -      no, -0.5\n"
                                "  1.5 us     25%    yes, -0.5\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(json_keeps_its_shape_and_escapes_text),
        cmocka_unit_test(text_aligns_tables_and_cannot_drive_a_terminal),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
