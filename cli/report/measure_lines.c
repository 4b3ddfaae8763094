/* The measurements in words, for the terminal and the HTML page alike. */
#include "base/text.h"
#include "base/units.h"
#include "cli/report/measure_output.h"

#include <inttypes.h>
#include <math.h>
#include <stdarg.h>

enum { CODES_LISTED_MAX = 12 };

struct measure_line_list {
    struct measure_line *lines;
    size_t count;
    double clock_hz;
};

PRINTF_LIKE(3)
static struct measure_line *add(struct measure_line_list *list, const char *label,
                                const char *format, ...)
{
    struct measure_line *line = &list->lines[list->count++];
    *line = (struct measure_line){.label = label};
    va_list args;
    va_start(args, format);
    vsnprintf(line->text, sizeof line->text, format, args);
    va_end(args);
    return line;
}

static void add_absent(struct measure_line_list *list, const char *label, const char *problem)
{
    add(list, label, "%s", problem)->is_absent = true;
}

static struct units_text frequency(const struct measure_line_list *list, double cycles_per_row)
{
    if (list->clock_hz > 0)
        return units_si(cycles_per_row * list->clock_hz, "Hz");
    struct units_text text;
    snprintf(text.text, sizeof text.text, "%.5g of the clock", cycles_per_row);
    return text;
}

static void add_black(struct measure_line_list *list, const struct black_noise *black)
{
    if (isnan(black->read_noise)) {
        add_absent(list, "read noise", "needs optical-black windows: capture OBP over some lines");
        return;
    }
    add(list, "read noise", "%.2f LSB rms; odd lane less even %+.2f LSB", black->read_noise,
        black->lane_offset);
    if (isnan(black->line_noise)) {
        add_absent(list, "line noise", "too few lines: capture eight or more");
        return;
    }
    add(list, "line noise", "%.2f LSB rms; the lines' black is %.1f to %.1f", black->line_noise,
        black->min, black->max);
    add(list, "black drift", "%+.2f LSB over %s lines, standard error %.2f", black->drift,
        units_count(black->lines).text, black->drift_error);
}

static void list_codes(struct measure_line *line, const uint16_t *codes, size_t count)
{
    for (size_t i = 0; i < count && i < CODES_LISTED_MAX; i++)
        text_append(line->text, sizeof line->text, "%s %u", i ? "," : ":", codes[i]);
    if (count > CODES_LISTED_MAX)
        text_append(line->text, sizeof line->text, ", ...");
}

static void add_missing(struct measure_line_list *list, const struct measurement *measurement)
{
    const struct missing_codes *missing = &measurement->missing;
    if (!missing->judged) {
        add_absent(list, "missing codes",
                   missing->codes ? "too few samples per code to tell: capture longer, or a ramp"
                                  : "cannot be told while the same samples come again and again");
        return;
    }
    struct measure_line *line = add(list, "missing codes", "%s of the %s that can be judged",
                                    missing->count ? units_count(missing->count).text : "none",
                                    units_count(missing->judged).text);
    list_codes(line, missing->codes, missing->count);
    if (missing->unsure)
        add(list, "", "%s more never came, but have too few samples to tell",
            units_count(missing->unsure).text);
}

static void add_linearity(struct measure_line_list *list, const struct sweep_study *study)
{
    const struct linearity *linearity = &study->linearity;
    if (linearity->state != LINEARITY_MEASURED)
        return;
    add(list, "DNL", "%+.2f LSB at code %u to %+.2f at code %u",
        linearity->dnl[linearity->narrowest], linearity->narrowest,
        linearity->dnl[linearity->widest], linearity->widest);
    add(list, "INL", "%+.2f to %+.2f LSB, %.2f peak to peak", linearity->inl_min,
        linearity->inl_max, linearity->inl_max - linearity->inl_min);
    add(list, "", "codes %u to %u, %s or more samples each", linearity->first, linearity->last,
        units_count((uint64_t)linearity->hits_min).text);
    if (study->problem || study->repeat_doubt > 0.1)
        add_absent(list, "", "not to be relied on: see linearity");
}

/* What is counted in the sine's figures, or left out of them, and may not be the converter's. */
static void add_sine_remarks(struct measure_line_list *list, const struct sine_figures *sine)
{
    if (sine->hidden_harmonic)
        add(list, "", "harmonic %u folds onto the sine and counts as signal: move the frequency",
            sine->hidden_harmonic);
    if (sine->outliers) {
        struct measure_line *line = add(list, "outliers", "%s, counted in the figures; row",
                                        units_count(sine->outliers).text);
        for (size_t i = 0; i < MIN(sine->outliers, SINE_OUTLIERS_LISTED); i++)
            text_append(line->text, sizeof line->text, "%s %" PRIu64, i ? "," : "",
                        sine->outlier_rows[i]);
        if (sine->outliers > SINE_OUTLIERS_LISTED)
            text_append(line->text, sizeof line->text, ", ...");
    }
    if (sine->drift_share > 0)
        add(list, "drift",
            "the sine is not steady in phase or size, most of all in rows %" PRIu64 " to %" PRIu64
            "; that is %.0f %% or more of the noise and distortion counted",
            sine->drift_first_row, sine->drift_last_row, floor(100 * sine->drift_share));
}

static void add_sine(struct measure_line_list *list, const struct sine_figures *sine,
                     bool is_partial)
{
    add(list, "sine", "%s at %.2f dBFS, fitted to %s%s rows",
        frequency(list, sine->cycles_per_row).text, sine->amplitude_dbfs,
        is_partial ? "only the first " : "", units_count(sine->rows).text);
    struct measure_line *line =
        add(list, "", "SNR %.2f dB, SINAD %.2f dB", sine->snr_db, sine->sinad_db);
    if (!isnan(sine->thd_db))
        text_append(line->text, sizeof line->text, ", THD %.2f dB", sine->thd_db);
    else if (!isnan(sine->thd_max_db))
        add(list, "", "THD is under the noise floor: %.1f dB at most", sine->thd_max_db);
    if (sine->spur_is_noise)
        add(list, "", "SFDR %.2f dB or more: no spur stands above the noise", sine->sfdr_db);
    else
        add(list, "", "SFDR %.2f dB, set by a spur at %s", sine->sfdr_db,
            frequency(list, sine->spur_cycles_per_row).text);
    if (sine->clipped)
        add_absent(list, "ENOB",
                   "the sine clips, which suits DNL but spoils these figures: "
                   "lower it to just under full scale");
    else
        add(list, "ENOB", "%.2f bits of full scale, %.2f of the sine's own size", sine->enob,
            sine->enob_at_signal);
    add_sine_remarks(list, sine);
}

static void add_tones(struct measure_line_list *list, const struct tones *tones)
{
    if (!tones->count)
        add(list, "interference", "no tone above %.2f LSB peak", tones->floor_lsb);
    for (size_t i = 0; i < tones->count; i++)
        add(list, i ? "" : "interference", "%s, %.2f LSB peak",
            frequency(list, tones->items[i].cycles_per_row).text, tones->items[i].amplitude_lsb);
    if (tones->count && !(list->clock_hz > 0))
        add_absent(list, "", "give --clock to have them in Hz");
}

static void add_sensor(struct measure_line_list *list, const struct sensor_figures *sensor)
{
    const double *noise = sensor->all.noise_lsb;
    const size_t *defects = sensor->defects.of_kind;
    struct measure_line *line = add(list, "frames", "%s of %zu by %zu pixels, mean %.2f LSB",
                                    units_count(sensor->count).text, sensor->area.width,
                                    sensor->area.height, sensor->all.mean_lsb);
    if (sensor->left_out)
        text_append(line->text, sizeof line->text, "; %s of another size left out",
                    units_count(sensor->left_out).text);
    if (sensor->is_uneven)
        add_absent(list, "",
                   "the light is uneven, so the patterns and defects are the scene's: "
                   "choose an even part with --roi");
    if (isnan(noise[NOISE_FIXED_PATTERN])) {
        add_absent(list, "temporal noise", "capture two whole frames or more");
        add(list, "fixed pattern", "columns %.2f LSB rms", noise[NOISE_COLUMN_PATTERN]);
    } else {
        add(list, "temporal noise", "%.2f LSB rms, of which whole lines share %.2f",
            noise[NOISE_TEMPORAL], noise[NOISE_ROW]);
        add(list, "fixed pattern", "%.2f LSB rms: columns %.2f, rows %.2f, pixels %.2f",
            noise[NOISE_FIXED_PATTERN], noise[NOISE_COLUMN_PATTERN], noise[NOISE_ROW_PATTERN],
            noise[NOISE_PIXEL_PATTERN]);
    }
    for (size_t i = 0; i < SENSOR_COLOURS; i++) {
        const struct sensor_levels *colour = &sensor->colours[i];
        line = add(list, i ? "" : "colours", "%-4s x, %-4s y: mean %.2f", i % 2 ? "odd" : "even",
                   i / 2 ? "odd" : "even", colour->mean_lsb);
        if (!isnan(colour->noise_lsb[NOISE_FIXED_PATTERN]))
            text_append(line->text, sizeof line->text, ", temporal %.2f, fixed %.2f",
                        colour->noise_lsb[NOISE_TEMPORAL], colour->noise_lsb[NOISE_FIXED_PATTERN]);
    }
    add(list, "defects", "pixels: %zu hot, %zu dead; columns: %zu hot, %zu dead",
        defects[DEFECT_HOT], defects[DEFECT_DEAD], defects[DEFECT_HOT_COLUMN],
        defects[DEFECT_DEAD_COLUMN]);
}

size_t measure_lines(const struct measurement *measurement, double clock_hz,
                     struct measure_line *lines)
{
    struct measure_line_list list = {.lines = lines, .clock_hz = clock_hz};
    if (measurement->stimulus == STIMULUS_NONE) {
        add_black(&list, &measurement->black);
        if (measurement->tones_problem)
            add_absent(&list, "interference", measurement->tones_problem);
        else
            add_tones(&list, &measurement->tones);
        if (measurement->sensor_problem)
            add_absent(&list, "frames", measurement->sensor_problem);
        else
            add_sensor(&list, &measurement->sensor);
    }
    add_missing(&list, measurement);
    if (measurement->wide.count)
        list_codes(add(&list, "wide codes", "%s with a DNL surely above +1 LSB",
                       units_count(measurement->wide.count).text),
                   measurement->wide.codes, measurement->wide.count);
    add_linearity(&list, &measurement->study);
    if (!measurement->sine_problem)
        add_sine(&list, &measurement->sine, measurement->sine_is_partial);
    else if (measurement->stimulus == STIMULUS_SINE)
        add_absent(&list, "sine", measurement->sine_problem);
    return list.count;
}
