/* What a port's words mean: named fields in units, the settings they make, and their faults. */
#ifndef DECODE_CHIPS_REGISTERS_H
#define DECODE_CHIPS_REGISTERS_H

#include "base/error.h"
#include "decode/chips/port.h"

#include <stddef.h>

enum { REGISTERS_MAX = 16, REGISTER_FIELDS_MAX = 16 };

enum field_kind { FIELD_UNKNOWN, FIELD_NUMBER, FIELD_FLAG, FIELD_TEXT };

struct register_field {
    const char *key; /* as in JSON, with its unit: "gain_db" */
    enum field_kind kind;
    double number;
    const char *text; /* a static string */
};

/* The latest word taken by each register. All zero: none. */
struct register_file {
    uint32_t words[REGISTERS_MAX];
    bool written[REGISTERS_MAX];
};

struct register_write {
    unsigned address;
    struct register_field fields[REGISTER_FIELDS_MAX];
    size_t field_count;
    bool sets[SETTING_COUNT];
    int32_t values[SETTING_COUNT];
    double clock_min_hz, clock_max_hz; /* the clock that this word is meant for; 0: any */
    char fault[160];                   /* why it must not be written; empty if it may */
    bool fault_is_analog;              /* so the word still says how the bus is to be read */
};

struct register_map {
    /* Gives the same keys for every word of one register. `file` is for a meaning that depends
     * on another register. */
    void (*decode)(const struct port_spec *spec, const struct register_file *file, uint32_t word,
                   struct register_write *write);
    /* A word for each register that holds settings. */
    const uint32_t *samples;
    size_t sample_count;
};

/* `file` may be NULL. A port without a register map gives no fields. */
void registers_decode(const struct port_spec *spec, const struct register_file *file, uint32_t word,
                      struct register_write *write);

/* Decodes the word and keeps it. */
void registers_store(const struct port_spec *spec, struct register_file *file, uint32_t word,
                     struct register_write *write);

/* The fields of the map's `index`th register as they stand; FIELD_UNKNOWN if never written. */
void registers_read_back(const struct port_spec *spec, const struct register_file *file,
                         size_t index, struct register_write *write);

/* Appends why a transfer was not taken. */
void registers_explain_void(const struct port_spec *spec, const struct port_word *word, char *text,
                            size_t text_bytes);

/* For the chips' descriptions. A number that is NAN and a text that is NULL are unknown. */
void field_number(struct register_write *write, const char *key, double number);
void field_flag(struct register_write *write, const char *key, bool on);
void field_text(struct register_write *write, const char *key, const char *text);
void field_sets(struct register_write *write, enum setting setting, int32_t value);
void field_switch(struct register_write *write, const char *key, enum setting setting, bool on);
void field_fault(struct register_write *write, const char *format, ...) PRINTF_LIKE(2);
void field_reserved(struct register_write *write, uint32_t word, uint32_t mask, uint32_t value);

static inline unsigned word_bits(uint32_t word, unsigned first, unsigned count)
{
    return word >> first & ((1u << count) - 1);
}

/* The same with bit `first` as the most significant. */
unsigned word_bits_reversed(uint32_t word, unsigned first, unsigned count);

#endif
