#include "analyze/check.h"

const struct check check_test_pattern = {.id = "test-pattern"};
