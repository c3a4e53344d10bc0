#include "agent/verify/judge/evidence.h"

/* Traffic is periodic, so a fixed stride could pick the same stream every time. */
static uint64_t next_random(struct evidence *evidence)
{
    evidence->random = evidence->random * UINT64_C(6364136223846793005) + 1;
    return evidence->random >> 24;
}

void evidence_keep(struct evidence *evidence, struct frame_sample sample)
{
    if (evidence->sample_count == MOST_SAMPLES) {
        evidence->sample_count /= 2;
        for (size_t i = 0; i < evidence->sample_count; i++)
            evidence->samples[i] = evidence->samples[2 * i + (next_random(evidence) >> 39)];
        evidence->thinning = 2 * evidence->thinning + 1;
    }
    evidence->samples[evidence->sample_count++] = sample;
    evidence->skip = next_random(evidence) % (2 * evidence->thinning + 1);
}
