#include "agent/verify/chance.h"

enum {
    MOST_TRIALS = 4096 /* more would only take longer */
};

/*
 * Chernoff's bound: k successes in n trials have at most the probability
 * (p / q)^k * ((1 - p) / (1 - q))^(n - k), where p is the chance of one and q is k / n.
 */
double chance_bound(int64_t trials, double succeeded, double chance, double attempts)
{
    trials = trials < MOST_TRIALS ? trials : MOST_TRIALS;
    int64_t successes = (int64_t)(succeeded * (double)trials), failures = trials - successes;
    double share_seen = trials ? (double)successes / (double)trials : 0, bound = attempts;
    if (share_seen <= chance)
        return 1;
    /* The factors above and below 1 take turns, so that the product stays in range. */
    while (successes || failures) {
        if (successes && (bound > 1 || !failures)) {
            bound *= chance / share_seen;
            successes--;
        } else {
            bound *= (1 - chance) / (1 - share_seen);
            failures--;
        }
    }
    return bound < 1 ? bound : 1;
}
