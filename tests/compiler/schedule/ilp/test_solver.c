#include <string.h>

#include "compiler/schedule/ilp/solver.h"
#include "compiler/schedule/ilp/times.h"
#include "tests/unit.h"

enum {
    TIME_A,
    TIME_B,
    ORDER,
    COLUMNS,
};

/* Two windows of one length within a horizon, in either order. */
static struct integer_program two_windows(int64_t length, int64_t horizon)
{
    struct integer_program program = {0};
    program_add_time(&program, 0, horizon - length);
    program_add_time(&program, 0, horizon - length);
    program_add_binary(&program, COLUMN_ORDER);
    program_add_term(&program, TIME_A, 1);
    program_add_term(&program, TIME_B, -1);
    program_add_term(&program, ORDER, -horizon);
    program_end_row(&program, NO_LOWER, -length);
    program_add_term(&program, TIME_B, 1);
    program_add_term(&program, TIME_A, -1);
    program_add_term(&program, ORDER, horizon);
    program_end_row(&program, NO_LOWER, horizon - length);
    return program;
}

static enum solver_verdict solve(struct integer_program *program, int64_t work, int64_t *values)
{
    struct solver_effort effort = {work, {.at = UNBOUNDED}};
    enum solver_verdict verdict;
    struct error error;
    assert_true(solver_run(program, &effort, values, &verdict, &error));
    program_free(program);
    return verdict;
}

TEST(an_exact_fit_gets_exact_times)
{
    int64_t values[COLUMNS];
    struct integer_program program = two_windows(500 * SECOND - 1, 1000 * SECOND - 2);
    assert_int_equal(solve(&program, UNBOUNDED, values), VERDICT_SOLVED);
    assert_int_equal(values[values[ORDER] ? TIME_B : TIME_A], 0);
    assert_int_equal(values[values[ORDER] ? TIME_A : TIME_B], 500 * SECOND - 1);
}

TEST(a_miss_within_the_solvers_tolerance_is_no_solution)
{
    int64_t values[COLUMNS];
    struct integer_program program = two_windows(500 * SECOND, 1000 * SECOND - 1);
    assert_int_equal(solve(&program, UNBOUNDED, values), VERDICT_INFEASIBLE);
}

TEST(times_stay_as_near_their_preferred_values_as_the_order_allows)
{
    struct integer_program program = two_windows(10, 100);
    program.columns.items[TIME_A].preferred = 40;
    program.columns.items[TIME_B].preferred = 45;
    int64_t values[COLUMNS] = {[ORDER] = 0};
    assert_true(times_derive(&program, values));
    assert_int_equal(values[TIME_A], 40);
    assert_int_equal(values[TIME_B], 50);
    program_free(&program);
}

TEST(a_cut_excludes_only_the_order_that_fails)
{
    struct integer_program program = two_windows(10, 100);
    program.columns.items[TIME_B].upper = 9;
    int64_t values[COLUMNS] = {[ORDER] = 0};
    assert_false(times_derive(&program, values));
    assert_int_equal(program.rows.count, 3);
    assert_int_equal(solve(&program, UNBOUNDED, values), VERDICT_SOLVED);
    assert_int_equal(values[ORDER], 1);
}

TEST(without_work_nothing_is_decided)
{
    int64_t values[COLUMNS];
    struct integer_program program = two_windows(10, 100);
    assert_int_equal(solve(&program, 1, values), VERDICT_UNDECIDED);
}

TEST(a_fatal_error_in_glpk_is_a_message_and_the_next_run_works)
{
    struct integer_program program = two_windows(10, 100);
    program_add_term(&program, ORDER, 1);
    program_add_term(&program, ORDER, 1);
    program_end_row(&program, NO_LOWER, 1);
    int64_t values[COLUMNS];
    enum solver_verdict verdict;
    struct error error;
    struct solver_effort effort = {UNBOUNDED, {.at = UNBOUNDED}};
    assert_false(solver_run(&program, &effort, values, &verdict, &error));
    assert_int_equal(error.status, STATUS_FAILED);
    assert_non_null(strstr(error.message, "GLPK failed"));
    assert_non_null(strstr(error.message, "duplicate column indices"));
    program_free(&program);

    program = two_windows(10, 100);
    assert_int_equal(solve(&program, UNBOUNDED, values), VERDICT_SOLVED);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_exact_fit_gets_exact_times),
        cmocka_unit_test(a_miss_within_the_solvers_tolerance_is_no_solution),
        cmocka_unit_test(times_stay_as_near_their_preferred_values_as_the_order_allows),
        cmocka_unit_test(a_cut_excludes_only_the_order_that_fails),
        cmocka_unit_test(without_work_nothing_is_decided),
        cmocka_unit_test(a_fatal_error_in_glpk_is_a_message_and_the_next_run_works),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
