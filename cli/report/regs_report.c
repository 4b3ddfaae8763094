#include "cli/report/regs_report.h"

#include "analyze/timing/port_timing.h"
#include "base/mem.h"
#include "base/text.h"
#include "base/units.h"
#include "lib/report/report.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

enum { TEXT_COLUMNS = 100, FIELDS_COLUMN = 28 };

/* One transfer with all that is to be said of it. */
struct listed_write {
    const struct port_word *word;
    double time_s; /* NAN: not known */
    struct register_write write;
    char problem[200]; /* empty if it is valid */
    struct port_timing timing;
};

static json_t *field_json(const struct register_field *field)
{
    switch (field->kind) {
    case FIELD_NUMBER:
        return report_number(field->number);
    case FIELD_FLAG:
        return json_boolean(field->number != 0);
    case FIELD_TEXT:
        return json_string(field->text);
    default:
        return json_null();
    }
}

static void add_fields(json_t *object, const struct register_write *write)
{
    for (size_t i = 0; i < write->field_count; i++)
        json_object_set_new(object, write->fields[i].key, field_json(&write->fields[i]));
}

static void put_json(FILE *out, const char *before, json_t *value)
{
    fputs(before, out);
    json_dumpf(value, out, JSON_ENCODE_ANY | JSON_REAL_PRECISION(REPORT_DIGITS));
    json_decref(value);
}

static void put_entry_json(const struct regs_report *report, const struct listed_write *entry)
{
    const bool addressed = entry->word->taken && report->chip->port.registers;
    json_t *fields = json_object();
    add_fields(fields, &entry->write);
    put_json(report->json, report->writes ? ",\n  " : "\n  ",
             json_pack("{s:o,s:I,s:I,s:b,s:o,s:o,s:o,s:o}", "time_s", report_number(entry->time_s),
                       "word", (json_int_t)entry->word->word, "bits", (json_int_t)entry->word->bits,
                       "valid", !entry->problem[0], "register",
                       report_number(addressed ? (double)entry->write.address : NAN), "fields",
                       fields, "problem", report_string_or_null(entry->problem), "timing",
                       report_string_or_null(
                           entry->timing.verdict == LIMIT_MISSED ? entry->timing.text : NULL)));
}

/* "gain_db" with 6.088 reads "gain 6.09 dB". Flags that are off and unknown values say nothing. */
static void describe_field(const struct register_field *field, char *text, size_t text_bytes)
{
    static const struct {
        const char *suffix, *unit;
    } units[] = {{"_db", " dB"}, {"_lsb", " LSB"}, {"_mhz", " MHz"},
                 {"_mv", " mV"}, {"_times", "x"},  {"_lines", " line"}};
    if (field->kind == FIELD_UNKNOWN || (field->kind == FIELD_FLAG && field->number == 0))
        return;
    size_t length = strlen(field->key);
    const char *unit = "";
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        const char *suffix = strrchr(field->key, '_');
        if (suffix && strcmp(suffix, units[i].suffix) == 0) {
            length = (size_t)(suffix - field->key);
            unit = units[i].unit;
        }
    }
    for (size_t i = 0; i < length; i++)
        text_append(text, text_bytes, "%c", field->key[i] == '_' ? '-' : field->key[i]);
    if (field->kind == FIELD_TEXT)
        text_append(text, text_bytes, " %s", field->text);
    else if (field->kind == FIELD_NUMBER)
        text_append(text, text_bytes, " %g%s%s", round(field->number * 100) / 100, unit,
                    strcmp(unit, " line") == 0 ? units_plural((uint64_t)field->number) : "");
}

/* Goes on from FIELDS_COLUMN, and ends the line. */
static void print_fields(FILE *out, const struct register_write *write)
{
    size_t column = FIELDS_COLUMN;
    for (size_t i = 0; i < write->field_count; i++) {
        char text[64] = "";
        describe_field(&write->fields[i], text, sizeof text);
        if (!text[0])
            continue;
        if (column + strlen(text) + 3 > TEXT_COLUMNS) {
            fprintf(out, ",\n%*s", FIELDS_COLUMN, "");
            column = FIELDS_COLUMN;
        }
        column += (size_t)fprintf(out, "%s%s", column > FIELDS_COLUMN ? ", " : "", text);
    }
    fputc('\n', out);
}

static void print_entry(const struct regs_report *report, const struct listed_write *entry)
{
    const struct port_spec *spec = &report->chip->port;
    char when[32] = "", word[16], address[16] = "";
    if (isfinite(entry->time_s))
        snprintf(when, sizeof when, "%.6f ms", entry->time_s * 1e3);
    else if (report->from_capture)
        snprintf(when, sizeof when, "#%" PRId64, entry->word->tick);
    snprintf(word, sizeof word, "0x%0*X", (int)(spec->bits + 3) / 4, entry->word->word);
    if (entry->word->taken && spec->registers)
        snprintf(address, sizeof address, "%u", entry->write.address);
    FILE *out = report->text;
    fprintf(out, "%14s  %s", when, word);
    const int pad = MAX(0, 6 - (int)strlen(word));
    const bool fields = entry->write.field_count > 0;
    if (fields || address[0] || entry->problem[0])
        fprintf(out, "%*s %3s%s", pad, "", address, fields || entry->problem[0] ? "  " : "");
    if (fields || !entry->problem[0])
        print_fields(out, &entry->write);
    if (entry->problem[0])
        fprintf(out, "%*s%s: %s\n", fields ? FIELDS_COLUMN : 0, "",
                entry->word->taken ? "INVALID" : "VOID", entry->problem);
    if (entry->timing.verdict == LIMIT_MISSED)
        fprintf(out, "%*sTIMING: %s\n", FIELDS_COLUMN, "", entry->timing.text);
}

void regs_report_begin(struct regs_report *report, const char *source)
{
    report->from_capture = source != NULL;
    if (report->json) {
        put_json(report->json, "{\n \"schema\": ", json_integer(REPORT_SCHEMA));
        put_json(report->json, ",\n \"source\": ", report_string_or_null(source));
        put_json(report->json, ",\n \"chip\": ", json_string(report->chip->name));
        fputs(",\n \"writes\": [", report->json);
    }
    if (report->text)
        fprintf(report->text, "%14s  word%s\n", source ? "time" : "",
                report->chip->port.registers ? "   reg  fields" : "");
}

void regs_report_write(struct regs_report *report, const struct port_word *word)
{
    const struct timebase *time = &report->time;
    struct listed_write entry = {.word = word, .time_s = NAN};
    if (time->tick_s > 0) {
        entry.time_s = time->origin_s + (double)word->tick * time->tick_s;
        entry.timing = port_timing_judge(report->chip, time, word);
    }
    if (word->taken) {
        registers_store(&report->chip->port, &report->file, word->word, &entry.write);
        text_append(entry.problem, sizeof entry.problem, "%s", entry.write.fault);
    } else {
        registers_explain_void(&report->chip->port, word, entry.problem, sizeof entry.problem);
    }
    if (report->json)
        put_entry_json(report, &entry);
    if (report->text)
        print_entry(report, &entry);
    report->writes++;
    report->invalid += entry.problem[0] != '\0';
}

static void print_state(const struct regs_report *report)
{
    const struct port_spec *spec = &report->chip->port;
    fprintf(report->text, "\n%s: %s write%s, %s not valid\n", report->chip->title,
            units_count(report->writes).text, units_plural(report->writes),
            units_count(report->invalid).text);
    const char *heading = "final state";
    for (size_t i = 0; report->from_capture && spec->registers && i < spec->registers->sample_count;
         i++) {
        struct register_write write;
        registers_read_back(spec, &report->file, i, &write);
        if (!report->file.written[write.address])
            continue;
        fprintf(report->text, "%14s  0x%0*X%*s %3u  ", heading, (int)(spec->bits + 3) / 4,
                report->file.words[write.address], 4 - (int)(spec->bits + 3) / 4, "",
                write.address);
        print_fields(report->text, &write);
        heading = "";
    }
}

void regs_report_end(struct regs_report *report, const struct error *err)
{
    if (report->text)
        print_state(report);
    if (!report->json)
        return;
    const struct port_spec *spec = &report->chip->port;
    json_t *state = json_pack("{s:n,s:n,s:n,s:n}", "clamp_lsb", "gain_db", "code", "input");
    for (size_t i = 0; spec->registers && i < spec->registers->sample_count; i++) {
        struct register_write write;
        registers_read_back(spec, &report->file, i, &write);
        add_fields(state, &write);
    }
    put_json(report->json, "\n ],\n \"state\": ", state);
    if (err)
        put_json(report->json, ",\n \"error\": ", report_string(err->text));
    fputs("\n}\n", report->json);
}
