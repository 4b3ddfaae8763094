/* VCD. Small pieces never reach the fast scanner, so this also holds it to the general parser. */
#include "tests/fuzz/fuzz.h"

#include "base/text.h"

static void seed(struct fuzz_seeds *seeds)
{
    static const char *const headers[] = {
        "$date today $end $timescale 10 ns $end $timezero -4 $end\n"
        "$comment Acquisition with 3/8 channels at 8 MHz $end\n$scope module tb $end\n"
        "$var wire 1 ! clk $end $var reg 12 ab d [11:0] $end $var real 64 % v $end\n"
        "$scope task t $end $var reg 70 identifier \\w[1] [0:69] $end $upscope $end\n"
        "$var wire 1 # b [1] $end $var wire 1 $ b [0] $end $upscope $end $enddefinitions $end\n",
        "$version ModelSim $end\r\n$var reg 1 ! _TRIGGER $end $var reg 12 ab d[15:4] $end\r\n"
        "$var reg 1 # _WINDOW $end $var reg 1 $ _GAP $end $var string 0 % s $end\r\n"
        "$var reg 70 identifier w $end $enddefinitions $end\r\n",
    };
    fuzz_seed_text(seeds,
                   "$var wire 1 ! q [0] $end $var wire 1 \" q [-1] $end $var wire 1 ! q [0] $end\n"
                   "$dumpvars b0b1 ! 0\" $end #0.0 #3.2 0! #6.400000001 b0b1 \" FRAME-END\n");
    for (unsigned i = 0; i < 2; i++) {
        char text[4096] = "";
        text_append(text, sizeof text, "%s$dumpvars 0! bx ab 0# 0$ $end\n", headers[i]);
        for (unsigned t = 1; t < 24; t++) {
            static const char *const extras[] = {
                "",
                "b1011001110 ab\n",
                "1# ",
                "bz1 identifier\n",
                "r1.5 % 0#\n",
                "1$\n",
                "b0 ab 0$\r\n",
                "$dumpoff x! $end\n",
                "$dumpon 1! $end $comment a $end\n",
            };
            text_append(text, sizeof text, "#%llu\n%u!\n%s", 1ull * t * t * t * t * t * t * 999,
                        t % 2, extras[t % 9]);
        }
        fuzz_seed_text(seeds, text);
    }
}

static void run(const uint8_t *bytes, size_t count)
{
    const struct capture_options options = {.format = "vcd"};
    fuzz_capture(bytes, count, &options);
}

FUZZ_TARGET("vcd", seed, run)
