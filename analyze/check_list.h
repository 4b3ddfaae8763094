/* Every check, in the order of the report. NAME stands for `struct check check_NAME`, which is
 * defined in checks/NAME.c. */
#ifndef ANALYZE_CHECK_LIST_H
#define ANALYZE_CHECK_LIST_H

#define FOR_EACH_CHECK(X)                                                                          \
    X(pipeline_delay)                                                                              \
    X(clamp_level)                                                                                 \
    X(preblank_code)                                                                               \
    X(output_code)                                                                                 \
    X(bus_wiring)                                                                                  \
    X(clock)                                                                                       \
    X(eye)                                                                                         \
    X(obp_timing)                                                                                  \
    X(cds_timing)                                                                                  \
    X(serial)                                                                                      \
    X(power_on)                                                                                    \
    X(test_pattern)                                                                                \
    X(continuity)                                                                                  \
    X(linearity)                                                                                   \
    X(gain)                                                                                        \
    X(reference)                                                                                   \
    X(limits)                                                                                      \
    X(baseline)

#define CHECK_INDEX(name) CHECK_INDEX_##name,
enum check_index { FOR_EACH_CHECK(CHECK_INDEX) CHECK_COUNT };
#undef CHECK_INDEX

#endif
