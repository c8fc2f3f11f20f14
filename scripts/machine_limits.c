// What this machine can do at best, in the units of the wave benchmark: cells a second.

#include <omp.h>
#include <stdlib.h>
#include <string.h>

#if defined(__AVX512F__)
#define LANES 16
#elif defined(__AVX__)
#define LANES 8
#else
#define LANES 4
#endif

typedef float vector __attribute__((vector_size(4 * LANES)));

// Two arrays of `cells` floats for each thread, one updated in place from the other. That is the
// least that a leapfrog step can move, with no neighbours, walls or absorbing layer.
double stream(long cells, long passes, int threads) {
    double start = 0, end = 0;
#pragma omp parallel num_threads(threads)
    {
        long count = cells / LANES;
        vector *block = aligned_alloc(sizeof(vector), 2 * count * sizeof(vector));
        memset(block, 0x3c, 2 * count * sizeof(vector));
#pragma omp barrier
#pragma omp master
        start = omp_get_wtime();
        for (long pass = 0; pass < passes; pass++) {
            vector *now = block + pass % 2 * count, *then = block + (1 - pass % 2) * count;
            for (long at = 0; at < count; at++) then[at] = now[at] - then[at];
            __asm__ volatile("" : : "r"(block) : "memory");
        }
#pragma omp barrier
#pragma omp master
        end = omp_get_wtime();
        free(block);
    }
    return (double)cells * passes * threads / (end - start);
}
