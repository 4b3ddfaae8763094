/* Looks for the likeliest order of the data lines, and for the orders that are about as likely. */
#ifndef DECODE_AUTOMAP_ORDER_SEARCH_H
#define DECODE_AUTOMAP_ORDER_SEARCH_H

#include "decode/automap/order_score.h"

enum { ORDER_FINALISTS = 3 };

/* `guess` with the code and inversion that suit its order best, and fitted. */
struct order_guess order_with_best_code(const struct order_rows *rows, struct order_guess guess);

/* The best orders that the search comes to, the likeliest first. `expected` is one of its starts.
 */
void order_search(const struct order_rows *rows, const struct order_guess *expected,
                  struct order_guess finalists[ORDER_FINALISTS]);

/* The bits that change hands in some neighbouring order that is not ruled out. Orders that move a
 * `locked` bit do not count. */
unsigned order_unsure_bits(const struct order_rows *rows, const struct order_standard *standard,
                           unsigned locked);

struct order_guess order_swapped(struct order_guess guess, unsigned a, unsigned b);

/* The bits to which two guesses give different lines. */
unsigned order_differences(const struct order_rows *rows, const struct order_guess *a,
                           const struct order_guess *b);

#endif
