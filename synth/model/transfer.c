/* The waveforms of the three kinds of serial port. Times here are in periods of the serial clock.
 */
#include "synth/model/transfer.h"

#include "base/mem.h"

#include <math.h>

enum { SAMPLES_PER_PERIOD_MIN = 8, UNLIMITED_PERIOD_NS = 500 };

struct builder {
    struct synth_transfer *transfer;
    double effect; /* when the write takes effect */
    double rows_per_period;
    pin_set active;
};

pin_set synth_transfer_idle(const struct port_spec *port)
{
    const bool select = port->kind == PORT_SELECT_LOW && !port->select_high;
    return (pin_set)((select ? PIN_BIT(PIN_SELECT) : 0) |
                     (port->falling_edge ? PIN_BIT(PIN_SCK) : 0));
}

struct synth_write synth_transfer_healthy(const struct synth_plan *plan, uint32_t word)
{
    const struct port_spec *port = &plan->chip.port;
    const double slack = port->kind == PORT_TWO_WIRE ? 2 : 1.25;
    double period_ns = port->period_min_ns ? port->period_min_ns * slack : UNLIMITED_PERIOD_NS;
    period_ns = fmax(period_ns, 4 * fmax(port->setup_ns, port->hold_ns));
    period_ns = fmax(period_ns, SAMPLES_PER_PERIOD_MIN * 1e9 / plan->rate_hz);
    return (struct synth_write){.word = word & UINT32_MAX >> (PORT_BITS_MAX - port->bits),
                                .bits = port->bits,
                                .period_ns = period_ns,
                                .setup_ns = period_ns / 2,
                                .obeyed = true};
}

static void drive(struct builder *builder, double time, enum pin pin, bool active)
{
    if (pin_in(builder->active, pin) == active)
        return;
    builder->active ^= PIN_BIT(pin);
    const double rows = (time - builder->effect) * builder->rows_per_period;
    builder->transfer->steps[builder->transfer->count++] =
        (struct transfer_step){llround(ldexp(rows, 16)) - (1 << 15), PIN_BIT(pin)};
}

static bool bit_sent(const struct port_spec *port, uint32_t word, unsigned index)
{
    return index < port->bits && word >> (port->msb_first ? port->bits - 1 - index : index) & 1;
}

void synth_transfer_make(struct synth_transfer *transfer, const struct synth_plan *plan,
                         const struct synth_write *write)
{
    const struct port_spec *port = &plan->chip.port;
    const bool two_wire = port->kind == PORT_TWO_WIRE;
    const double setup = fmin(write->setup_ns / write->period_ns, two_wire ? 0.25 : 0.5);
    const double end = write->bits;
    struct builder builder = {.transfer = transfer,
                              .effect = two_wire ? end : end + 0.5,
                              .rows_per_period = write->period_ns * plan->clock_hz / 1e9};
    transfer->count = 0;
    if (port->kind == PORT_SELECT_LOW)
        drive(&builder, 0, PIN_SELECT, true);
    for (unsigned i = 0; i < write->bits; i++) {
        drive(&builder, i + 0.5 - setup, PIN_SDATA, bit_sent(port, write->word, i));
        drive(&builder, i + 0.5, PIN_SCK, true);
        /* With two wires, data that is high at the clock's other edge is the latch. */
        if (two_wire)
            drive(&builder, i + 0.75, PIN_SDATA, i + 1 == write->bits);
        drive(&builder, i + 1, PIN_SCK, false);
    }
    drive(&builder, end + 0.25, PIN_SDATA, false);
    drive(&builder, end + 0.5, PIN_SELECT, port->kind == PORT_LOAD_PULSE);
    drive(&builder, end + 1, PIN_SELECT, false);
}

static unsigned rows_of(const struct synth_plan *plan, const struct synth_write *write,
                        double periods)
{
    return (unsigned)ceil(periods * write->period_ns * plan->clock_hz / 1e9) + 1;
}

unsigned synth_transfer_lead_rows(const struct synth_plan *plan, const struct synth_write *write)
{
    return rows_of(plan, write, write->bits + 0.5);
}

unsigned synth_transfer_lag_rows(const struct synth_plan *plan, const struct synth_write *write)
{
    return rows_of(plan, write, 0.5);
}
