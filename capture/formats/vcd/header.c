#include "capture/formats/vcd/header.h"

#include "base/ascii.h"
#include "base/text.h"
#include "base/units.h"

#include <stdlib.h>
#include <string.h>

struct vcd_header {
    struct vcd_lexer *lexer;
    struct vcd_codes *codes;
    struct capture_info *info;

    char text[VCD_NAME_BYTES_MAX + 1]; /* the current command's words, one space apart */
    bool text_is_cut;
    char path[VCD_NAME_BYTES_MAX + 1]; /* the open scopes, each followed by a dot */
    size_t path_bytes[VCD_SCOPE_DEPTH_MAX + 1];
    size_t depth;

    struct signal_list variables;
    size_t declared;
    bool msb_first;
    bool has_trigger;
    uint32_t window_code, gap_code;
    double zero_ticks;
};

static bool next_token(struct vcd_lexer *lexer, struct vcd_token *token, struct error *err)
{
    enum vcd_next next;
    do
        next = vcd_lexer_next(lexer, 0, token, err);
    while (next == VCD_STALL);
    if (next != VCD_END)
        return next == VCD_TOKEN;
    error_set(err, "%s in the header, before $enddefinitions",
              stream_state(lexer->stream) == STREAM_STOPPED ? "the run was ended" : "cut off");
    return vcd_lexer_locate(lexer, err);
}

/* Reads up to the command's $end. */
static bool read_words(struct vcd_header *header, struct error *err)
{
    struct vcd_lexer *lexer = header->lexer;
    size_t used = 0;
    header->text_is_cut = false;
    for (struct vcd_token token; next_token(lexer, &token, err);) {
        const bool last = vcd_lexer_is(lexer, token, "$end");
        header->text_is_cut |= !last && used + token.end + 1 > sizeof header->text;
        if (!last && !header->text_is_cut) {
            memcpy(header->text + used, vcd_lexer_text(lexer, token), token.end);
            used += token.end;
            header->text[used++] = ' ';
        }
        lexer->at += token.end;
        if (last) {
            header->text[used ? used - 1 : 0] = '\0';
            return true;
        }
    }
    return false;
}

static char *take_word(char **text)
{
    return *text ? strsep(text, " ") : "";
}

static bool refuse_length(struct error *err)
{
    return FAIL(err,
                "a name, with its scopes, is over the limit of %d bytes; or an $end is missing",
                VCD_NAME_BYTES_MAX);
}

/* Appends to the open scopes. An escaped name loses its backslash, and a range its spaces. */
static bool extend_path(struct vcd_header *header, const char *name, size_t *length,
                        struct error *err)
{
    size_t at = header->path_bytes[header->depth];
    name += name[0] == '\\' && name[1] != '\0';
    if (header->text_is_cut || at + strlen(name) >= VCD_NAME_BYTES_MAX)
        return refuse_length(err);
    for (bool in_bracket = false; *name; name++) {
        in_bracket = *name == '[' || (in_bracket && *name != ']');
        if (*name != ' ' || (!in_bracket && name[1] != '['))
            header->path[at++] = *name;
    }
    header->path[at] = '\0';
    *length = at;
    return true;
}

static bool open_scope(struct vcd_header *header, struct error *err)
{
    char *name = header->text;
    take_word(&name);
    size_t length;
    if (header->depth == VCD_SCOPE_DEPTH_MAX)
        return FAIL(err, "scopes are nested more than %d deep, the limit", VCD_SCOPE_DEPTH_MAX);
    if (!extend_path(header, name ? name : "", &length, err))
        return false;
    if (name)
        header->path[length++] = '.';
    header->path_bytes[++header->depth] = length;
    return true;
}

static void note_ila_marker(struct vcd_header *header, const char *name, uint32_t code)
{
    header->has_trigger |= ascii_compare(name, "_TRIGGER") == 0;
    if (ascii_compare(name, "_WINDOW") == 0)
        header->window_code = code;
    if (ascii_compare(name, "_GAP") == 0)
        header->gap_code = code;
}

static bool declare(struct vcd_header *header, struct error *err)
{
    static const char *const not_lines[] = {"real",   "realtime", "shortreal", "real_parameter",
                                            "string", "event",    NULL};
    char *name = header->text;
    const char *type = take_word(&name), *size = take_word(&name), *id = take_word(&name);
    const uint64_t key = vcd_codes_key(id, strlen(id));
    int64_t width;
    if (header->text_is_cut)
        return refuse_length(err);
    if (ascii_compare(type, "port") == 0)
        return FAIL(err, "this is an extended VCD ($dumpports); write it with $dumpvars");
    if (!name || key == 0 || !units_parse_integer(size, &width) || width < 0 ||
        ascii_find(name, "$var "))
        return FAIL(err, "$var takes a type, a width, an identifier and a name, then $end");
    if (width > VCD_WIDTH_MAX)
        return FAIL(err, "a vector is wider than %d bits, the limit", VCD_WIDTH_MAX);

    const bool is_line = width > 0 && text_index(not_lines, type) < 0;
    const uint32_t code =
        vcd_codes_declare(header->codes, key, is_line ? (uint32_t)width : VCD_WIDTH_MAX, err);
    if (!code)
        return false;
    if (++header->declared > SIGNALS_MAX)
        return FAIL(err, "more than %d variables, the limit; dump only the scope of the ADC",
                    SIGNALS_MAX);
    if (!is_line)
        return true;
    if (width == 1)
        note_ila_marker(header, name, code);
    size_t length;
    const struct capture_signal variable = {header->path, .width = (uint32_t)width, .number = code};
    return extend_path(header, name, &length, err) &&
           signal_list_add(&header->variables, variable, err);
}

static bool set_timescale(struct vcd_header *header, struct error *err)
{
    const size_t length = strlen(header->text);
    const bool has_unit = length > 0 && (header->text[length - 1] | 0x20) == 's';
    if (has_unit && units_parse_seconds(header->text, &header->info->tick_s) &&
        header->info->tick_s > 0)
        return true;
    return FAIL(err, "$timescale takes a time such as \"1 ns\", in s, ms, us, ns, ps or fs");
}

/* sigrok writes "Acquisition with 7/8 channels at 8 MHz". */
static void note_rate(struct vcd_header *header)
{
    static const char lead[] = " channels at ";
    const char *rate = ascii_find(header->text, lead);
    double rate_hz;
    if (rate && ascii_find(header->text, "Acquisition with") &&
        units_parse_hz(rate + strlen(lead), &rate_hz))
        header->info->rate_hz = rate_hz;
}

enum vcd_command {
    VAR,
    SCOPE,
    UPSCOPE,
    TIMESCALE,
    TIMEZERO,
    COMMENT,
    VERSION,
    ENDDEFINITIONS,
    OTHER
};

static enum vcd_command command_of(const struct vcd_lexer *lexer, struct vcd_token token)
{
    static const char *const keywords[OTHER] = {
        [VAR] = "$var",           [SCOPE] = "$scope",
        [UPSCOPE] = "$upscope",   [TIMESCALE] = "$timescale",
        [TIMEZERO] = "$timezero", [COMMENT] = "$comment",
        [VERSION] = "$version",   [ENDDEFINITIONS] = "$enddefinitions",
    };
    enum vcd_command command = VAR;
    while (command < OTHER && !vcd_lexer_is(lexer, token, keywords[command]))
        command++;
    return command;
}

static bool apply_command(struct vcd_header *header, enum vcd_command command, struct error *err)
{
    switch (command) {
    case VAR:
        return declare(header, err);
    case SCOPE:
        return open_scope(header, err);
    case UPSCOPE:
        header->depth -= header->depth > 0;
        return true;
    case TIMESCALE:
        return set_timescale(header, err);
    case TIMEZERO:
        return units_parse_number(header->text, &header->zero_ticks) ||
               FAIL(err, "$timezero takes a number");
    case COMMENT:
        note_rate(header);
        return true;
    case VERSION:
        /* These tools write a vector bit by bit, most significant first. In other files the order
         * of declaration says nothing. */
        header->msb_first =
            ascii_find(header->text, "ModelSim") || ascii_find(header->text, "Questa");
        return true;
    default:
        return true;
    }
}

static bool read_commands(struct vcd_header *header, struct error *err)
{
    struct vcd_lexer *lexer = header->lexer;
    bool begun = false; /* a title may stand above the first command */
    for (struct vcd_token token; next_token(lexer, &token, err);) {
        const bool is_keyword = vcd_lexer_text(lexer, token)[0] == '$';
        /* Migen writes no $enddefinitions. */
        if (header->declared &&
            (vcd_lexer_is(lexer, token, "$dumpvars") || vcd_lexer_text(lexer, token)[0] == '#'))
            return true;
        if (begun && !is_keyword)
            return vcd_lexer_refuse(lexer, token, "stands before $enddefinitions", err);
        const bool is_command = is_keyword && !vcd_lexer_is(lexer, token, "$end");
        const enum vcd_command command = command_of(lexer, token);
        lexer->at += token.end;
        if (!is_command)
            continue;
        begun = true;
        if (command == ENDDEFINITIONS)
            return true;
        if (!read_words(header, err))
            return false;
        if (!apply_command(header, command, err))
            return vcd_lexer_locate(lexer, err);
    }
    return false;
}

/* An ILA's VCD claims picoseconds, but counts samples. */
static void set_time_scale(const struct vcd_header *header)
{
    struct capture_info *info = header->info;
    if (header->has_trigger && header->window_code) {
        header->codes->items[header->window_code].role = VCD_WINDOW;
        if (header->gap_code)
            header->codes->items[header->gap_code].role = VCD_GAP;
        info->per_clock = true;
        info->tick_s = 0;
        info->detail = "Vivado ILA";
    }
    info->origin_s = header->zero_ticks * info->tick_s;
}

bool vcd_header_read(struct vcd_lexer *lexer, struct vcd_codes *codes, struct vectors *signals,
                     struct capture_info *info, struct error *err)
{
    struct vcd_header header = {.lexer = lexer, .codes = codes, .info = info};
    bool ok = read_commands(&header, err);
    if (ok && header.variables.count == 0)
        ok = FAIL(err, "the VCD declares no digital signal");
    ok = ok && vectors_build(signals, &header.variables,
                             (struct vector_rules){.msb_first = header.msb_first}, err);
    set_time_scale(&header);
    signal_list_free(&header.variables);
    return ok;
}
