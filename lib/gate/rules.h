/* What the user holds figures to: the texts of --limit and --drift. */
#ifndef LIB_GATE_RULES_H
#define LIB_GATE_RULES_H

#include "base/error.h"

#include <stddef.h>

enum { RULES_MAX = 1024, FIGURE_NAME_BYTES = 96 };

struct rule_list {
    const char *texts[RULES_MAX]; /* each has been parsed once without fault */
    size_t count;
};

/* All zero: nothing is stated. */
struct gate_options {
    struct rule_list limits, drifts;
    const char *baseline_path;
};

struct limit_rule {
    char name[FIGURE_NAME_BYTES];
    double low, high; /* may be infinite */
    bool excludes_bound;
};

struct drift_rule {
    char name[FIGURE_NAME_BYTES];
    double amount;
    bool is_percent; /* of the baseline's value */
};

/* NAME<VALUE, NAME<=VALUE, NAME>VALUE, NAME>=VALUE, NAME=VALUE or NAME=LOW..HIGH */
bool limit_parse(const char *text, struct limit_rule *limit, struct error *err);
bool limit_holds(const struct limit_rule *limit, double value);

/* NAME=10% or NAME=0.5 */
bool drift_parse(const char *text, struct drift_rule *drift, struct error *err);
bool drift_holds(const struct drift_rule *drift, double baseline, double value);

#endif
