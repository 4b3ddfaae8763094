/* Everything that the viewer shows of one moment: plain data. */
#ifndef LIB_MONITOR_SNAPSHOT_H
#define LIB_MONITOR_SNAPSHOT_H

#include "analyze/measure/sweep_study.h"
#include "lib/live/stretch.h"
#include "lib/monitor/activity.h"
#include "lib/monitor/live_log.h"
#include "lib/monitor/periodogram.h"
#include "lib/monitor/preview.h"
#include "lib/monitor/recent.h"
#include "lib/monitor/waveform.h"
#include "lib/verdict.h"

enum monitor_phase {
    MONITOR_WAITING, /* for enough of the stream to find the eye and the code */
    MONITOR_RUNNING,
    MONITOR_ENDED,
    MONITOR_FAILED, /* see the judgement's cause */
};

struct snapshot {
    enum monitor_phase phase;
    struct judgement judgement;
    double began_s, taken_s; /* on monotonic_s() */
    double fed_s;            /* when the source last gave anything */
    struct capture_stats capture;
    struct rates rates;

    bool has_results; /* only then does the rest hold */
    bool live, stalled;
    pin_set pins;                     /* that are connected */
    const char *pin_names[PIN_COUNT]; /* static strings, or NULL */
    struct results results;

    /* Since the last reset, as the checks and the histogram of `results` are. */
    uint64_t rows, unknown_rows;
    struct packet_stats packets;

    struct histogram last_second;
    struct black_history last_minute;
    struct waveform waveform;
    struct line_shares activity;
    struct preview preview;
    struct live_log log;

    /* The failures that have stopped the run or are to freeze the screen, and the latest. */
    unsigned trips;
    struct trigger trip;

    enum stimulus stimulus;
    struct sweep_study study; /* holds only with a stimulus */
    struct periodogram periodogram;
};

#endif
