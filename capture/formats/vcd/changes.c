#include "capture/formats/vcd/changes.h"

#include "base/mem.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* Leaves room for sums and differences: 77 minutes in femtoseconds. */
#define TICK_MAX ((int64_t)1 << 62)

enum statement_status {
    TAKEN,
    BLOCK_FIRST, /* the block is to go out first; the statement is then read again */
    INCOMPLETE,  /* the statement is not all here */
    REFUSED,
};

enum vcd_level { LEVEL_NONE, LEVEL_LOW, LEVEL_HIGH, LEVEL_UNKNOWN };

/* Verilog's four states and VHDL's nine. */
static enum vcd_level level_of(char digit)
{
    static const uint8_t levels[UINT8_MAX + 1] = {
        ['0'] = LEVEL_LOW,     ['l'] = LEVEL_LOW,     ['L'] = LEVEL_LOW,     ['1'] = LEVEL_HIGH,
        ['h'] = LEVEL_HIGH,    ['H'] = LEVEL_HIGH,    ['x'] = LEVEL_UNKNOWN, ['X'] = LEVEL_UNKNOWN,
        ['z'] = LEVEL_UNKNOWN, ['Z'] = LEVEL_UNKNOWN, ['u'] = LEVEL_UNKNOWN, ['U'] = LEVEL_UNKNOWN,
        ['w'] = LEVEL_UNKNOWN, ['W'] = LEVEL_UNKNOWN, ['-'] = LEVEL_UNKNOWN,
    };
    return levels[(uint8_t)digit];
}

static size_t count_digits(const char *text, const char *end)
{
    const char *at = text;
    while (at < end && *at >= '0' && *at <= '9')
        at++;
    return (size_t)(at - text);
}

/* Of a fraction: its digits without the zeros at the end. */
static size_t significant_digits(const char *text, const char *end)
{
    size_t count = count_digits(text, end);
    while (count && text[count - 1] == '0')
        count--;
    return count;
}

unsigned vcd_changes_decimals(struct vcd_lexer *lexer)
{
    enum { SEARCHED_BYTES = 256 << 10, DECIMALS_MIN = 3, DECIMALS_MAX = 6 };
    vcd_lexer_look_ahead(lexer, SEARCHED_BYTES);
    const char *at = (const char *)lexer->bytes, *const end =
                                                     at + MIN(lexer->count, SEARCHED_BYTES);
    size_t decimals = 0;
    while ((at = memchr(at, '#', (size_t)(end - at)))) {
        const bool starts_word = at == (const char *)lexer->bytes || vcd_is_space((uint8_t)at[-1]);
        at += 1 + (at + 1 < end && at[1] == '-');
        const size_t digits = count_digits(at, end);
        if (starts_word && digits && at + digits < end && at[digits] == '.')
            decimals = MAX(decimals, significant_digits(at + digits + 1, end));
    }
    return decimals ? (unsigned)MIN(MAX(decimals, DECIMALS_MIN), DECIMALS_MAX) : 0;
}

void vcd_changes_init(struct vcd_changes *changes, struct vcd_lexer *lexer,
                      const struct vcd_codes *codes, size_t line_count, unsigned decimals)
{
    const uint64_t lines = line_count ? UINT64_MAX >> (64 - line_count) : 0;
    *changes = (struct vcd_changes){
        .lexer = lexer,
        .codes = codes,
        .lines = lines,
        .decimals = decimals,
        .state.now.unknown = lines,
        .in_gap = true,
    };
}

static enum statement_status refuse(const struct vcd_changes *changes, struct vcd_token token,
                                    const char *complaint, struct error *err)
{
    vcd_lexer_refuse(changes->lexer, token, complaint, err);
    return REFUSED;
}

static bool is_paused(const struct vcd_changes *changes)
{
    return changes->dump_off || changes->ila_gap;
}

static bool gap_is_due(const struct vcd_changes *changes)
{
    return !changes->in_gap && (is_paused(changes) || changes->window != changes->sent_window);
}

/* Delivers the time step that has been read. False if the block has to go out first. */
static bool close_step(struct vcd_changes *changes, struct capture_block *block)
{
    struct vcd_state *state = &changes->state;
    if (gap_is_due(changes)) {
        if (block->count == 0) {
            block->kind = BLOCK_GAP;
            block->tick = state->now.tick;
            block->gap.cause = GAP_WINDOW;
            changes->in_gap = true;
        }
        return false;
    }
    const bool differs =
        state->now.levels != state->sent.levels || state->now.unknown != state->sent.unknown;
    if (is_paused(changes) || !changes->has_any_value || (!differs && !changes->in_gap))
        return true;
    if (block->count == block->storage_bytes / sizeof state->now)
        return false;
    ((struct capture_change *)block->storage)[block->count++] = state->sent = state->now;
    changes->sent_window = changes->window;
    changes->in_gap = false;
    return true;
}

/* In steps of 10^-decimals, to the nearest. Writers that count from a trigger give negative times.
 */
static const char *parse_time(const char *text, const char *end, unsigned decimals, int64_t *tick)
{
    const bool negative = text < end && *text == '-';
    text += negative;
    const char *point = text + count_digits(text, end);
    const char *fraction = point + (point < end && *point == '.');
    if (point == text || fraction + count_digits(fraction, end) != end)
        return "is not a time";
    if (decimals == 0 && significant_digits(fraction, end))
        return "is not a time in whole steps of the $timescale, as the first ones were";
    *tick = 0;
    for (unsigned place = 0; text < point || place < decimals;) {
        if (*tick >= TICK_MAX / 10)
            return "is over the limit of 2^62 for a time; use a coarser $timescale";
        place += text == point;
        *tick = *tick * 10 + (text < point ? *text++ : fraction < end ? *fraction++ : '0') - '0';
    }
    *tick += fraction < end && *fraction >= '5';
    *tick = negative ? -*tick : *tick;
    return NULL;
}

static enum statement_status take_time(struct vcd_changes *changes, struct vcd_token token,
                                       struct capture_block *block, struct error *err)
{
    struct vcd_state *state = &changes->state;
    const char *text = vcd_lexer_text(changes->lexer, token);
    int64_t tick;
    const char *complaint = parse_time(text + 1, text + token.end, changes->decimals, &tick);
    /* Values before the first time belong to time 0, or to that time if it is earlier. */
    if (!complaint && !changes->has_time && (tick < 0 || !changes->has_any_value))
        state->now.tick = tick;
    if ((complaint || tick != state->now.tick) && !close_step(changes, block))
        return BLOCK_FIRST;
    if (complaint)
        return refuse(changes, token, complaint, err);
    if (tick < state->now.tick) {
        char backwards[64];
        snprintf(backwards, sizeof backwards, "follows #%.*Lf: time runs backwards",
                 (int)changes->decimals, state->now.tick / powl(10, changes->decimals));
        return refuse(changes, token, backwards, err);
    }
    state->has_values &= tick == state->now.tick;
    state->now.tick = tick;
    changes->has_time = true;
    changes->lexer->at += token.end;
    return TAKEN;
}

/* A short value is extended with 0, or as unknown if it starts so. */
static enum vcd_level level_at(const char *digits, size_t count, size_t bit)
{
    if (bit < count)
        return level_of(digits[count - 1 - bit]);
    return count == 0 || level_of(digits[0]) == LEVEL_UNKNOWN ? LEVEL_UNKNOWN : LEVEL_LOW;
}

static void set_value(struct vcd_changes *changes, const struct vcd_code *code, const char *digits,
                      size_t count)
{
    struct capture_change *now = &changes->state.now;
    now->levels &= ~code->lines;
    now->unknown &= ~code->lines;
    for (unsigned i = 0; i < code->run_count; i++) {
        const struct vcd_run run = changes->codes->runs[code->first_run + i];
        for (unsigned k = 0; k < run.count; k++) {
            const enum vcd_level level = level_at(digits, count, (size_t)run.bit + k);
            now->levels |= (uint64_t)(level == LEVEL_HIGH) << (run.line + k);
            now->unknown |= (uint64_t)(level == LEVEL_UNKNOWN) << (run.line + k);
        }
    }
    if (code->role == VCD_WINDOW)
        changes->window = level_at(digits, count, 0) == LEVEL_HIGH;
    if (code->role == VCD_GAP)
        changes->ila_gap = level_at(digits, count, 0) == LEVEL_HIGH;
    changes->state.has_values = changes->has_any_value = true;
}

/* `value` spans the digits. Without any, as for a real or a string, the lines become unknown. */
static enum statement_status assign(struct vcd_changes *changes, struct vcd_token value,
                                    struct vcd_token id, struct error *err)
{
    struct vcd_lexer *lexer = changes->lexer;
    const char *digits = vcd_lexer_text(lexer, value);
    const size_t count = value.end - value.start;
    const struct vcd_token whole = {0, id.end};
    const struct vcd_code *code =
        vcd_codes_find(changes->codes, vcd_codes_key(vcd_lexer_text(lexer, id), id.end - id.start));
    if (code->role == VCD_UNDECLARED)
        return refuse(changes, whole, "sets an identifier that no $var declares", err);
    for (size_t i = 0; i < count; i++) {
        const enum vcd_level level = level_of(digits[i]);
        if (level == LEVEL_NONE)
            return refuse(changes, whole, "has a digit other than 0, 1, x or z", err);
        if (level == LEVEL_HIGH && count - i > code->width)
            return refuse(changes, whole, "is wider than its $var", err);
    }
    set_value(changes, code, digits, count);
    lexer->at += id.end;
    return TAKEN;
}

static enum statement_status take_value(struct vcd_changes *changes, struct vcd_token token,
                                        struct error *err)
{
    struct vcd_lexer *lexer = changes->lexer;
    const char first = vcd_lexer_text(lexer, token)[0];
    const char kind = (char)(first | 0x20);
    const bool is_scalar = level_of(first) != LEVEL_NONE;
    if (is_scalar && token.end > 1)
        return assign(changes, (struct vcd_token){0, 1}, (struct vcd_token){1, token.end}, err);
    if (!is_scalar && kind != 'b' && kind != 'r' && kind != 's')
        return refuse(changes, token, "is neither a time nor a value", err);

    /* PyMTL writes "b0b0101". */
    const bool prefixed = token.end > 3 && memcmp(vcd_lexer_text(lexer, token), "b0b", 3) == 0;
    const struct vcd_token value = {prefixed ? 3 : !is_scalar,
                                    is_scalar || kind == 'b' ? token.end : 1};
    struct vcd_token id;
    const enum vcd_next next = vcd_lexer_next(lexer, token.end, &id, err);
    if (next == VCD_TOKEN)
        return assign(changes, value, id, err);
    if (next == VCD_END && stream_state(lexer->stream) == STREAM_ENDED) {
        error_set(err, "cut off between a value and its identifier");
        vcd_lexer_locate(lexer, err);
        return REFUSED;
    }
    return next == VCD_FAULT ? REFUSED : INCOMPLETE;
}

static void take_command(struct vcd_changes *changes, struct vcd_token token)
{
    static const char *const sections[] = {"$dumpvars", "$dumpall", "$dumpon", "$dumpoff"};
    struct vcd_lexer *lexer = changes->lexer;
    size_t section = 0;
    while (section < COUNT_OF(sections) && !vcd_lexer_is(lexer, token, sections[section]))
        section++;
    if (section < COUNT_OF(sections))
        changes->open_section = sections[section];
    else if (vcd_lexer_is(lexer, token, "$end"))
        changes->open_section = NULL;
    else
        changes->in_comment = true;

    if (vcd_lexer_is(lexer, token, "$dumpon"))
        changes->dump_off = false;
    if (vcd_lexer_is(lexer, token, "$dumpoff")) {
        changes->dump_off = true;
        changes->state.now.levels = 0;
        changes->state.now.unknown = changes->lines;
    }
    lexer->at += token.end;
}

static enum statement_status take(struct vcd_changes *changes, struct vcd_token token,
                                  struct capture_block *block, struct error *err)
{
    struct vcd_lexer *lexer = changes->lexer;
    const char first = vcd_lexer_text(lexer, token)[0];
    if (changes->in_comment) {
        changes->in_comment = !vcd_lexer_is(lexer, token, "$end");
        lexer->at += token.end;
        return TAKEN;
    }
    if (first == '#') {
        /* Not every writer closes $dumpvars, so a time does. */
        changes->open_section = NULL;
        return take_time(changes, token, block, err);
    }
    /* sigrok-cli prints these among the output of every format. */
    if (first == 'F' &&
        (vcd_lexer_is(lexer, token, "FRAME-BEGIN") || vcd_lexer_is(lexer, token, "FRAME-END"))) {
        lexer->at += token.end;
        return TAKEN;
    }
    if (first != '$')
        return take_value(changes, token, err);
    if (vcd_lexer_is(lexer, token, "$var") || vcd_lexer_is(lexer, token, "$enddefinitions"))
        return refuse(changes, token, "follows $enddefinitions; are two files joined?", err);
    take_command(changes, token);
    return TAKEN;
}

/* A last time with no values marks the end. A step that was stopped half way is dropped. */
static bool finish(struct vcd_changes *changes, struct capture_block *block, struct error *err)
{
    const bool is_whole = stream_state(changes->lexer->stream) == STREAM_ENDED;
    if (is_whole && (changes->in_comment || changes->open_section)) {
        error_set(err, "cut off inside %s",
                  changes->in_comment ? "a command" : changes->open_section);
        return vcd_lexer_locate(changes->lexer, err);
    }
    if (is_whole && !changes->has_any_value) {
        error_set(err, "cut off, or nothing was dumped: no value follows the header");
        return vcd_lexer_locate(changes->lexer, err);
    }
    const bool has_last_step = is_whole && changes->state.has_values;
    if ((has_last_step && !close_step(changes, block)) || block->count > 0)
        return true;
    block->kind = BLOCK_END;
    block->tick = changes->state.now.tick + has_last_step;
    return true;
}

bool vcd_changes_read(struct vcd_changes *changes, struct capture_block *block, struct error *err)
{
    struct vcd_lexer *lexer = changes->lexer;
    const bool live = stream_origin(lexer->stream).live;
    const uint64_t first_offset = stream_offset(lexer->stream);
    block->kind = BLOCK_CHANGES;
    enum statement_status status = TAKEN;
    while (status == TAKEN) {
        if (!changes->in_gap && !gap_is_due(changes) && !changes->in_comment &&
            !changes->open_section && !changes->decimals)
            vcd_scan(lexer, changes->codes, &changes->state, block);

        /* Someone is watching, so a slow pipe does not have to fill the block. */
        if (live && block->count > 0 && stream_offset(lexer->stream) != first_offset)
            return true;
        struct vcd_token token;
        const enum vcd_next next = vcd_lexer_next(lexer, 0, &token, err);
        if (next == VCD_TOKEN)
            status = take(changes, token, block, err);
        else
            status = next == VCD_FAULT ? REFUSED : INCOMPLETE;
    }
    if (status != INCOMPLETE)
        return status == BLOCK_FIRST;
    if (stream_state(lexer->stream) != STREAM_OPEN)
        return finish(changes, block, err);
    if (block->count == 0)
        block->kind = BLOCK_IDLE;
    return true;
}
