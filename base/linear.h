/* Small systems of linear equations. */
#ifndef BASE_LINEAR_H
#define BASE_LINEAR_H

#include <stddef.h>

/* Each of the `count` rows holds its right-hand side and then `count` factors, and is spoiled. The
 * factors must be positive definite, as those of least squares are. */
void linear_solve(double *rows, size_t count, double *unknowns);

#endif
