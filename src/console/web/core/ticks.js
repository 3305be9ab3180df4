// The marks on a plot's axis.

/**
 * Round values that enclose the range, about four steps apart.
 * @param {number} low
 * @param {number} high
 */
export function ticks(low, high) {
  const rough = Math.max(high - low, high / 1000, 1e-9) / 4;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const first = Math.floor(low / step);
  const last = Math.max(Math.ceil(high / step), first + 1);
  const digits = Math.max(-Math.floor(Math.log10(step)), 0);
  const values = Array.from({ length: last - first + 1 }, (_, index) => (first + index) * step);
  return { values, digits, bottom: first * step, top: last * step };
}
