#include "capture/format.h"

const struct capture_format format_pcap = {.name = "pcap"};
