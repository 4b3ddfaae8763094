#include "capture/formats/vcd/lexer.h"

#include "base/ascii.h"
#include "base/mem.h"
#include "base/text.h"

#include <stdlib.h>
#include <string.h>

/* Every byte of a file passes through here, so it counts sixteen at a time. */
static uint64_t count_of(uint8_t wanted, const uint8_t *bytes, size_t count)
{
    typedef uint8_t lanes __attribute__((vector_size(16)));
    uint64_t total = 0;
    size_t at = 0;
    while (count - at >= sizeof(lanes)) {
        lanes sums = {0}, some;
        for (unsigned round = 0; round < UINT8_MAX && count - at >= sizeof some; round++) {
            memcpy(&some, bytes + at, sizeof some);
            sums -= (lanes)(some == wanted);
            at += sizeof some;
        }
        for (size_t i = 0; i < sizeof sums; i++)
            total += sums[i];
    }
    for (; at < count; at++)
        total += bytes[at] == wanted;
    return total;
}

/* False if nothing more came. */
static bool refill(struct vcd_lexer *lexer)
{
    lexer->lfs += count_of('\n', lexer->bytes, lexer->at);
    if (lexer->lfs == 0)
        lexer->crs += count_of('\r', lexer->bytes, lexer->at);
    stream_skip(lexer->stream, lexer->at);
    const size_t held = lexer->count - lexer->at;
    lexer->at = 0;
    lexer->count = stream_peek_ready(lexer->stream, held + 1, &lexer->bytes);
    return lexer->count > held;
}

void vcd_lexer_look_ahead(struct vcd_lexer *lexer, size_t wanted)
{
    refill(lexer);
    lexer->count = stream_peek_ready(lexer->stream, wanted, &lexer->bytes);
}

static enum vcd_next run_out(const struct vcd_lexer *lexer, struct vcd_token token,
                             struct error *err)
{
    const enum stream_state state = stream_state(lexer->stream);
    if (state == STREAM_OPEN)
        return VCD_STALL;
    if (state != STREAM_FAILED)
        return state == STREAM_ENDED && token.end > token.start ? VCD_TOKEN : VCD_END;
    *err = *stream_error(lexer->stream);
    vcd_lexer_locate(lexer, err);
    return VCD_FAULT;
}

/* A crash leaves zero bytes where a file was never written. */
static const char *damage_in(const struct vcd_lexer *lexer, struct vcd_token token)
{
    return memchr(vcd_lexer_text(lexer, token), 0, token.end - token.start)
               ? "; it holds zero bytes, so the file is damaged"
               : "";
}

enum vcd_next vcd_lexer_next(struct vcd_lexer *lexer, size_t from, struct vcd_token *token,
                             struct error *err)
{
    *token = (struct vcd_token){from, from};
    do {
        while (token->end == 0 && lexer->at < lexer->count && vcd_is_space(lexer->bytes[lexer->at]))
            lexer->at++;
        const size_t held = MIN(lexer->count - lexer->at, VCD_STATEMENT_BYTES_MAX);
        for (; token->end < held; token->end++) {
            if (!vcd_is_space(lexer->bytes[lexer->at + token->end]))
                continue;
            if (token->end > token->start)
                return VCD_TOKEN;
            token->start++;
        }
        if (held == VCD_STATEMENT_BYTES_MAX) {
            error_set(err, "a word or value is over the limit of %d MiB%s",
                      VCD_STATEMENT_BYTES_MAX >> 20, damage_in(lexer, *token));
            vcd_lexer_locate(lexer, err);
            return VCD_FAULT;
        }
    } while (refill(lexer));
    return run_out(lexer, *token, err);
}

bool vcd_lexer_is(const struct vcd_lexer *lexer, struct vcd_token token, const char *word)
{
    const size_t length = token.end - token.start;
    return length == strlen(word) &&
           ascii_compare_n(vcd_lexer_text(lexer, token), word, length) == 0;
}

bool vcd_lexer_locate(const struct vcd_lexer *lexer, struct error *err)
{
    const uint64_t lfs = lexer->lfs + count_of('\n', lexer->bytes, lexer->at);
    const uint64_t crs = lexer->crs + count_of('\r', lexer->bytes, lexer->at);
    error_prefix(err, "line %ju", (uintmax_t)(lfs ? lfs : crs) + 1);
    return false;
}

bool vcd_lexer_refuse(const struct vcd_lexer *lexer, struct vcd_token token, const char *complaint,
                      struct error *err)
{
    enum { SHOWN_BYTES = 40 };
    char start[SHOWN_BYTES + 1] = {0};
    const size_t length = MIN(token.end - token.start, SHOWN_BYTES);
    memcpy(start, vcd_lexer_text(lexer, token), length);
    for (size_t i = 0; i < length; i++)
        start[i] = (char)(start[i] ? start[i] : '?');
    char *shown = text_printable(start);
    error_set(err, "\"%s\" %s%s%s", shown, complaint,
              lexer->at + token.end == lexer->count ? "; the file seems cut off there" : "",
              damage_in(lexer, token));
    free(shown);
    return vcd_lexer_locate(lexer, err);
}
