/* The baseline of evaluate_speed.py: the flow shop recurrence as a plain loop on 32-bit tables. */
#include <stdint.h>
#include <string.h>

void evaluate(int rows, int jobs, int machines, const int32_t *restrict orders,
              const int32_t *restrict processing, /* [job][machine] */
              const int32_t *restrict setup,      /* [previous][next][machine] */
              const int32_t *restrict initial,    /* [job][machine] */
              const int32_t *restrict due, int64_t *restrict out) {
    int32_t free_at[machines];
    for (int row = 0; row < rows; row++, orders += jobs, out += 3) {
        memset(free_at, 0, sizeof free_at);
        int64_t tardiness = 0, earliness = 0;
        int32_t end = 0;
        for (int place = 0; place < jobs; place++) {
            int job = orders[place];
            const int32_t *times = processing + job * machines;
            const int32_t *setups =
                place ? setup + (orders[place - 1] * jobs + job) * machines : initial + job * machines;
            end = 0;
            for (int k = 0; k < machines; k++) {
                int32_t length = setups[k] + times[k];
                free_at[k] = end = (free_at[k] > end ? free_at[k] : end) + length;
            }
            int32_t late = end - due[job];
            tardiness += late > 0 ? late : 0;
            earliness += late < 0 ? -late : 0;
        }
        out[0] = end, out[1] = tardiness, out[2] = earliness;
    }
}
