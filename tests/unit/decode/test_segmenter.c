#include "base/mem.h"
#include "base/text.h"
#include "decode/rows/segmenter.h"
#include "tests/unit/support/suite.h"

enum { ROWS = 1000, EDGES_MAX = 16, TEXT_BYTES = 200 };

/* Lists the boundaries of an HD49338, which lie 13 rows after their edges. */
static void list_boundaries(const struct row_edge *edges, size_t count, size_t batch_rows,
                            char *text)
{
    const struct decoder_options options = {0};
    const struct stream_params params = {.options = &options, .chip = chip_hd49338};
    struct segmenter segmenter = {0};
    text[0] = '\0';
    for (size_t first = 0, next = 0; first < ROWS; first += batch_rows) {
        struct row_edge own[EDGES_MAX];
        struct rows rows = {
            .first = first, .count = batch_rows, .edges = own, .state = &params.state};
        for (; next < count && edges[next].index < first + batch_rows; next++) {
            own[rows.edge_count] = edges[next];
            own[rows.edge_count++].index -= (uint32_t)first;
        }
        segmenter_feed(&segmenter, &params, &rows);
        for (struct boundary at; segmenter_next(&segmenter, &at);)
            text_append(text, TEXT_BYTES, "%s%s%c%zu ", at.new_source ? "new " : "",
                        at.after_pause          ? "pause "
                        : at.second_began_frame ? "late "
                                                : "",
                        "LBF"[at.kind], first + at.index);
    }
}

static void expect(const struct row_edge *edges, size_t count, const char *wanted)
{
    static const size_t batch_rows[] = {1, 8, 125, ROWS};
    for (size_t i = 0; i < COUNT_OF(batch_rows); i++) {
        char text[TEXT_BYTES];
        list_boundaries(edges, count, batch_rows[i], text);
        ck_assert_str_eq(text, wanted);
    }
}

#define ON(row, name)                                                                              \
    {                                                                                              \
        .index = (row), .pin = PIN_##name, .active = true                                          \
    }
#define OFF(row, name)                                                                             \
    {                                                                                              \
        .index = (row), .pin = PIN_##name                                                          \
    }

START_TEST(pblk_takes_over_from_obp)
{
    const struct row_edge edges[] = {ON(0, OBP),   OFF(10, OBP),  ON(80, PBLK),  OFF(90, PBLK),
                                     ON(100, OBP), ON(180, PBLK), OFF(190, PBLK)};
    expect(edges, COUNT_OF(edges), "new L13 new B93 L103 B193 L203 ");
}
END_TEST

START_TEST(a_pause_begins_a_frame_unless_vd_moves)
{
    const struct row_edge edges[] = {ON(0, OBP),  ON(100, OBP), ON(200, OBP), ON(500, OBP),
                                     ON(550, VD), ON(600, OBP), ON(900, OBP)};
    expect(edges, COUNT_OF(edges), "new L13 L113 L213 pause L513 F563 L613 L913 ");
}
END_TEST

START_TEST(a_pause_after_the_first_line_is_found_a_line_later)
{
    const struct row_edge edges[] = {ON(0, OBP), ON(400, OBP), ON(500, OBP), ON(600, OBP)};
    expect(edges, COUNT_OF(edges), "new L13 L413 late L513 L613 ");
}
END_TEST

TEST_SUITE("segmenter")
{
    tcase_add_test(tests, pblk_takes_over_from_obp);
    tcase_add_test(tests, a_pause_begins_a_frame_unless_vd_moves);
    tcase_add_test(tests, a_pause_after_the_first_line_is_found_a_line_later);
}
