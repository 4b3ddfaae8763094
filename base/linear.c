#include "base/linear.h"

/* Gauss-Jordan elimination. */
void linear_solve(double *rows, size_t count, double *unknowns)
{
    const size_t width = count + 1;
    for (size_t pivot = 0; pivot < count; pivot++) {
        const double *from = rows + pivot * width;
        for (size_t i = 0; i < count; i++) {
            double *row = rows + i * width;
            const double factor = i == pivot ? 0 : row[pivot + 1] / from[pivot + 1];
            for (size_t k = 0; k < width; k++)
                row[k] -= factor * from[k];
        }
    }
    for (size_t i = 0; i < count; i++)
        unknowns[i] = rows[i * width] / rows[i * width + i + 1];
}
