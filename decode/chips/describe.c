/* Lays the figures that the user states over a chip's description. */
#include "decode/chips/chip.h"

static bool stated(const struct stated_figure *figure)
{
    return figure->from != ORIGIN_DEFAULT;
}

static void take_number(const struct stated_figure *figure, double scale, double *into)
{
    if (stated(figure))
        *into = figure->value * scale;
}

static void take_int(const struct stated_figure *figure, int *into)
{
    if (stated(figure))
        *into = (int)figure->value;
}

static void take_flag(const struct stated_figure *figure, bool *into)
{
    if (stated(figure))
        *into = figure->value != 0;
}

static bool describe_converter(const struct stated_figure *figures, struct chip *chip,
                               struct error *err)
{
    if (stated(&figures[FIGURE_BITS])) {
        const unsigned bits = (unsigned)figures[FIGURE_BITS].value;
        if (!chip->external_adc && bits != chip->bits)
            return FAIL(err, "--bits %u: the %s has %u; another width needs --chip generic", bits,
                        chip->title, chip->bits);
        chip->bits = bits;
    }
    for (struct chip_input *input = chip->inputs; input < chip->inputs + INPUT_COUNT; input++) {
        take_int(&figures[FIGURE_PIPELINE], &input->pipeline_clocks);
        take_number(&figures[FIGURE_DATA_HOLD_S], 1e9, &input->hold_ns);
        take_number(&figures[FIGURE_DATA_VALID_S], 1e9, &input->valid_ns);
    }
    take_int(&figures[FIGURE_TEST_WORD], &chip->test_word);
    take_number(&figures[FIGURE_SPAN_MV], 1, &chip->span_mv);
    take_number(&figures[FIGURE_CLOCK_MIN_HZ], 1, &chip->clock.min_hz);
    take_number(&figures[FIGURE_CLOCK_MAX_HZ], 1, &chip->clock.max_hz);
    take_number(&figures[FIGURE_CLOCK_PULSE_S], 1e9, &chip->clock.pulse_min_ns);
    if (chip->clock.max_hz > 0 && chip->clock.min_hz > chip->clock.max_hz)
        return FAIL(err, "--clock-min is above --clock-max");
    return true;
}

static bool take_millivolts(const struct stated_figure *figure, const char *option,
                            const struct chip *chip, double *min_mv, double *max_mv,
                            struct error *err)
{
    if (!stated(figure))
        return true;
    *min_mv = figure->value;
    *max_mv = figure->last;
    return chip->span_mv > 0 || FAIL(err, "%s needs the ADC's full scale: give --span-mv", option);
}

static bool describe_black(const struct stated_figure *figures, struct chip *chip,
                           struct error *err)
{
    struct chip_clamp *clamp = &chip->clamp;
    const struct stated_figure *offset = &figures[FIGURE_OFFSET_VOLTS];
    if (stated(offset) && !chip->black_at_offset)
        return FAIL(err, "--offset-volts: --chip %s has no OFFSET pin", chip->name);
    if (stated(offset) &&
        !chip->black_at_offset(offset->value, &clamp->range_min_mv, &clamp->range_max_mv))
        return FAIL(err, "--offset-volts %g: OFFSET takes 0 V, or 1.5 to 3 V", offset->value);
    if (stated(&figures[FIGURE_BLACK_WINDOW])) {
        clamp->window_first = (int)figures[FIGURE_BLACK_WINDOW].value;
        clamp->window_last = (int)figures[FIGURE_BLACK_WINDOW].last;
    }
    if (stated(&figures[FIGURE_OBP_CLOCKS]))
        chip->obp.longer_than_clocks = (int)figures[FIGURE_OBP_CLOCKS].value - 1;
    take_number(&figures[FIGURE_OBP_CLEARANCE_S], 1e9, &chip->obp.clearance_ns);
    return take_millivolts(&figures[FIGURE_BLACK_MV], "--black-mv", chip, &clamp->range_min_mv,
                           &clamp->range_max_mv, err);
}

static bool describe_blanking(const struct stated_figure *figures, struct chip *chip,
                              struct error *err)
{
    struct chip_blank *blank = &chip->blank;
    const struct stated_figure *code = &figures[FIGURE_BLANK_CODE];
    const struct stated_figure *level = &figures[FIGURE_BLANK_LEVEL];
    if (stated(&figures[FIGURE_BLANK_MV]))
        blank->level = BLANK_ANALOG;
    if (stated(level))
        blank->level = (enum blank_level)level->value;
    if (stated(code) && code->from >= level->from) {
        /* A level that is forced before the ADC stays noisy, whatever its code. */
        blank->around_code = blank->level == BLANK_ANALOG;
        blank->level = blank->around_code ? BLANK_ANALOG : BLANK_AT_CODE;
        blank->code_lsb = (int)code->value;
    }
    if (stated(&figures[FIGURE_BLANK_DELAY])) {
        blank->start_clocks = (int)figures[FIGURE_BLANK_DELAY].value;
        blank->end_clocks = (int)figures[FIGURE_BLANK_DELAY].last;
        blank->within_ns = 0;
    } else if (blank->end_clocks > 0) {
        /* Where a datasheet gives the end in clocks, it is the pipeline that empties. */
        take_int(&figures[FIGURE_PIPELINE], &blank->end_clocks);
    }
    return take_millivolts(&figures[FIGURE_BLANK_MV], "--blank-mv", chip, &blank->range_min_mv,
                           &blank->range_max_mv, err);
}

static bool describe_port(const struct stated_figure *figures, struct chip *chip, struct error *err)
{
    struct port_spec *port = &chip->port;
    if (stated(&figures[FIGURE_SERIAL_BITS])) {
        const unsigned bits = (unsigned)figures[FIGURE_SERIAL_BITS].value;
        if (!port->bits_assumed && bits != port->bits)
            return FAIL(err, "--serial-bits %u does not describe the %s; use --chip generic", bits,
                        chip->title);
        port->bits = bits;
        port->bits_assumed = false;
    }
    if (stated(&figures[FIGURE_SERIAL_SELECT])) {
        const enum select_style style = (enum select_style)figures[FIGURE_SERIAL_SELECT].value;
        if (!chip->pin_names[PIN_SELECT])
            return FAIL(err, "--serial-select: the %s has no such pin", chip->title);
        port->kind = style == SELECT_LOAD ? PORT_LOAD_PULSE : PORT_SELECT_LOW;
        port->select_high = style == SELECT_HIGH;
        port->streams = port->streams && style != SELECT_LOAD;
    }
    take_flag(&figures[FIGURE_SERIAL_MSB_FIRST], &port->msb_first);
    take_flag(&figures[FIGURE_SERIAL_FALLING], &port->falling_edge);
    take_flag(&figures[FIGURE_FIELDS_MSB_FIRST], &port->fields_msb_first);
    take_number(&figures[FIGURE_SERIAL_MARGIN_S], 1e9, &port->setup_ns);
    take_number(&figures[FIGURE_SERIAL_MARGIN_S], 1e9, &port->hold_ns);
    if (stated(&figures[FIGURE_SERIAL_MAX_HZ]))
        port->period_min_ns = 1e9 / figures[FIGURE_SERIAL_MAX_HZ].value;
    return true;
}

bool chip_describe(const struct chip_options *options, struct chip *chip, struct error *err)
{
    const struct chip *described = chip_find(options->name, err);
    if (!described) {
        error_prefix(err, "--chip");
        return false;
    }
    *chip = *described;
    for (int i = 0; i < CDS_INTERVAL_COUNT; i++)
        if (options->cds_stated[i])
            chip->cds.limits[i] = options->cds_limits[i];
    const struct stated_figure *figures = options->figures;
    if (!describe_converter(figures, chip, err) || !describe_black(figures, chip, err) ||
        !describe_blanking(figures, chip, err) || !describe_port(figures, chip, err))
        return false;
    chip->test_word_unsure &= !stated(&figures[FIGURE_TEST_WORD]);
    chip_set_bits(chip, chip->bits);
    return true;
}
