#include "agent/verify/judge/distribution.h"

#include <stdlib.h>

#include "tests/unit.h"

TEST(quantiles_keep_their_stated_precision)
{
    for (nanos step = 1; step <= SECOND; step *= 31) {
        struct distribution distribution = {0};
        for (nanos i = 0; i < 1000; i++)
            distribution_add(&distribution, (i * 7 % 1000 - 300) * step);
        distribution_settle(&distribution);
        assert_true(distribution_quantile(&distribution, 0) == -300 * step);
        assert_true(distribution_quantile(&distribution, 1000) == 699 * step);
        for (int rank = 1; rank < 1000; rank++) {
            nanos exact = (rank - 301) * step;
            assert_true(llabs(distribution_quantile(&distribution, rank) - exact) <=
                        llabs(exact) / 250);
        }
        distribution_clear(&distribution);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(quantiles_keep_their_stated_precision)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
