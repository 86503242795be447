/* The spread by Ball's recurrence, as a plain loop over the 3^n pairs of a set and a superset.
   It does not look at its error. Vertex n is the seed, and p[u * (n + 1) + v] is for the arc from
   u to v. */

#include <stdlib.h>

double spread(int n, const double *p, int threshold) {
    size_t count = (size_t)1 << n;
    double *taken = calloc(count, sizeof(double));
    double *terms = malloc(count * sizeof(double));
    double total = 0;
    for (size_t set = 0; set < count; set++) {
        /* For each subset of the other vertices: f(set) times the chance that they all escape. */
        size_t others = (count - 1) & ~set;
        size_t len = 1;
        terms[0] = 1 - taken[set];
        for (size_t heads = others; heads; heads &= heads - 1) {
            const double *into = p + __builtin_ctzll(heads);
            double escapes = 1;
            for (size_t tails = set | count; tails; tails &= tails - 1) {
                double own = into[__builtin_ctzll(tails) * (n + 1)];
                escapes = threshold ? escapes - own : escapes * (1 - own);
            }
            for (size_t at = 0; at < len; at++) terms[len + at] = terms[at] * escapes;
            len *= 2;
        }
        size_t more = 0;
        for (size_t at = 1; at < len; at++) {
            more = (more - others) & others;
            taken[set | more] += terms[at];
        }
        total += terms[len - 1] * (1 + __builtin_popcountll(set));
    }
    free(taken);
    free(terms);
    return total;
}
