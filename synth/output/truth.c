/* Writes the true codes and the true code edges. */
#include "synth/output/truth.h"

#include "synth/model/model.h"

#include <endian.h>

void synth_truth_codes(const struct synth_plan *plan, struct sink *sink)
{
    struct synth_model *model = synth_model_create(plan);
    struct synth_rows rows;
    while (sink_wants_more(sink) && synth_model_next(model, plan->rows, &rows)) {
        uint16_t stored[SYNTH_BLOCK_ROWS];
        for (size_t i = 0; i < rows.count; i++)
            stored[i] = htole16(rows.codes[i]);
        sink_write(sink, stored, rows.count * sizeof *stored);
    }
    synth_model_destroy(model);
}

void synth_truth_edges(const struct synth_plan *plan, struct sink *sink)
{
    struct synth_converter converter;
    synth_converter_init(&converter, plan);
    sink_print(sink, "code,edge_lsb,dnl_lsb\n");
    for (int32_t code = 1; code < converter.codes; code++) {
        const double edge = (double)converter.edges[code] / LEVEL_LSB;
        if (code + 1 < converter.codes)
            sink_print(sink, "%d,%.5f,%.5f\n", code, edge,
                       (double)converter.edges[code + 1] / LEVEL_LSB - edge - 1);
        else
            sink_print(sink, "%d,%.5f,\n", code, edge);
    }
    synth_converter_free(&converter);
}
