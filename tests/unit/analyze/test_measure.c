/* The measuring functions on plain counts and codes, as the viewer calls them. */
#include "analyze/measure/linearity.h"
#include "analyze/measure/spectrum/spectrum.h"
#include "tests/unit/support/suite.h"

#include <math.h>

enum { CODES = 256, RUN_ROWS = 4096 };

START_TEST(a_ramp_s_counts_are_its_widths)
{
    uint64_t counts[CODES];
    for (size_t code = 0; code < CODES; code++)
        counts[code] = code == 0 || code == CODES - 1 ? 50000 : 1000;
    counts[100] = 1500;
    counts[150] = 500;
    const struct code_density density = {counts, CODES, .stimulus = STIMULUS_RAMP};
    struct linearity linearity = {0};
    ck_assert(linearity_measure(&density, &linearity));
    ck_assert_uint_eq(linearity.measured, CODES - 2);
    ck_assert_double_nan(linearity.dnl[0]);
    ck_assert_double_eq_tol(linearity.dnl[100], 0.5, 1e-9);
    ck_assert_uint_eq(linearity.narrowest, 150);
    ck_assert_double_eq_tol(linearity.inl[100], 0, 1e-9);
    ck_assert_double_eq_tol(linearity.inl[101], 0.5, 1e-9);
    ck_assert_double_eq_tol(linearity.hits_min, 1000, 1e-6);

    for (size_t code = 1; code < CODES / 2; code++)
        counts[code] *= 2;
    ck_assert(!linearity_measure(&density, &linearity));
    ck_assert_int_eq(linearity.state, LINEARITY_MISSHAPEN);
    ck_assert_double_nan(linearity.dnl[100]);
    linearity_free(&linearity);
}
END_TEST

START_TEST(a_sine_s_offset_and_size_do_not_matter)
{
    uint64_t counts[CODES];
    double below = 0;
    for (size_t code = 0; code < CODES; code++) {
        const double upper = fmin(fmax(((double)code + 1 - 150) / 120, -1), 1);
        const double share = code == CODES - 1 ? 1 : acos(-upper) / M_PI;
        counts[code] = (uint64_t)llround(1e9 * (share - below));
        below = share;
    }
    struct linearity linearity = {0};
    ck_assert(linearity_measure(&(struct code_density){counts, CODES, .stimulus = STIMULUS_SINE},
                                &linearity));
    ck_assert_uint_gt(linearity.first, 30);
    ck_assert_uint_eq(linearity.last, CODES - 2);
    ck_assert_double_eq_tol(linearity.dnl[linearity.worst], 0, 1e-4);
    linearity_free(&linearity);
}
END_TEST

START_TEST(levels_are_relative_to_full_scale)
{
    uint16_t codes[RUN_ROWS];
    for (size_t i = 0; i < RUN_ROWS; i++)
        codes[i] = (uint16_t)lround(2048 + 204.8 * sin(2 * M_PI * 769 * (double)i / RUN_ROWS));
    struct spectrum *spectrum = spectrum_create(spectrum_points_for(RUN_ROWS + 99), 12);
    spectrum_add(spectrum, codes, RUN_ROWS - 1);
    ck_assert_uint_eq(spectrum_bins(spectrum), 0);
    spectrum_add(spectrum, codes, RUN_ROWS);
    spectrum_add(spectrum, codes, RUN_ROWS);
    double dbfs[4];
    spectrum_levels(spectrum, dbfs, 4);
    ck_assert_double_eq_tol(dbfs[1], -20, 0.01);
    ck_assert_double_lt(fmax(dbfs[0], dbfs[3]), -85);
    spectrum_clear(spectrum);
    ck_assert_uint_eq(spectrum_bins(spectrum), 0);
    spectrum_destroy(spectrum);
}
END_TEST

TEST_SUITE("measure")
{
    tcase_add_test(tests, a_ramp_s_counts_are_its_widths);
    tcase_add_test(tests, a_sine_s_offset_and_size_do_not_matter);
    tcase_add_test(tests, levels_are_relative_to_full_scale);
}
