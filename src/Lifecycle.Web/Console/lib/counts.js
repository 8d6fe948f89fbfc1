// @ts-check
// Reads figures out of the counts that the server gives.

/** @param {number[]} numbers */
export function sum(numbers) {
  return numbers.reduce((total, n) => total + n, 0);
}

/**
 * A state may be named "constructor", which every object seems to have.
 * @param {Record<string, number>} counts
 * @param {string} name
 */
export function countOf(counts, name) {
  return Object.hasOwn(counts, name) ? counts[name] : 0;
}

/**
 * How many things in one machine need attention.
 * @param {Counts} counts
 */
export function attentionIn(counts) {
  return sum(Object.values(counts.attention));
}
