/* What base/mem.h asks of the program that links it. */
#include "base/mem.h"

#include <stdlib.h>

void mem_exhausted(void)
{
    abort();
}
