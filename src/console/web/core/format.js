// Numbers, times and names as people read them.

const LOCALE = "en";

/** @param {number} value */
export const count = (value) => value.toLocaleString(LOCALE);

/**
 * @param {number} value
 * @param {string} noun In the singular.
 */
export const counted = (value, noun) => `${count(value)} ${noun}${value === 1 ? "" : "s"}`;

/** @param {number} fraction */
export const percent = (fraction) => `${Math.round(fraction * 100)}%`;

/**
 * A rate, which may well be small.
 * @param {number} fraction
 */
export const share = (fraction) => `${(fraction * 100).toFixed(1)}%`;

/**
 * A rating that somebody gave, without padding.
 * @param {number} value
 */
export const given = (value) => value.toLocaleString(LOCALE, { maximumSignificantDigits: 10 });

/**
 * A prediction or a mean, to about a hundredth of the scale.
 * @param {number} value
 * @param {Api.Scale} scale
 */
export function estimate(value, { min, max }) {
  const digits = Math.min(Math.max(Math.ceil(Math.log10(30 / (max - min || 4))), 0), 6);
  const options = { minimumFractionDigits: digits, maximumFractionDigits: digits };
  return value.toLocaleString(LOCALE, { ...options, signDisplay: "negative" });
}

/**
 * An error or a score, with enough digits to tell two models apart.
 * @param {number | null | undefined} value
 */
export function metric(value) {
  if (value == null) return "–";
  const options = { minimumSignificantDigits: 4, maximumSignificantDigits: 4 };
  return value.toLocaleString(LOCALE, options);
}

/**
 * @param {number} amount
 * @param {string} currency A code such as `EUR`, any other text, or none.
 */
export function money(amount, currency) {
  // A screw may cost less than a cent, and must not look free.
  const digits = { maximumFractionDigits: 6 };
  if (/^[a-z]{3}$/i.test(currency)) {
    return amount.toLocaleString(LOCALE, { ...digits, style: "currency", currency });
  }
  const number = amount.toLocaleString(LOCALE, { ...digits, minimumFractionDigits: 2 });
  return `${number} ${currency}`.trim();
}

/**
 * A sum of money. The service knows no currency for it.
 * @param {number} amount
 */
export const revenue = (amount) =>
  amount.toLocaleString(LOCALE, { minimumFractionDigits: 2, maximumFractionDigits: 2 });

/**
 * A number that is short enough for a chart's axis, such as 12K.
 * @param {number} value
 */
export const compact = (value) =>
  value.toLocaleString(LOCALE, { notation: "compact", maximumSignificantDigits: 3 });

/**
 * A relative change with its sign, such as +12.5%.
 * @param {number} fraction
 */
export const change = (fraction) =>
  fraction
    .toLocaleString(LOCALE, {
      style: "percent",
      signDisplay: "exceptZero",
      maximumFractionDigits: 1,
    })
    .replace("-", "−");

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds < 0.9995) return `${Math.round(seconds * 1000)} ms`;
  if (seconds < 59.95) return `${seconds.toFixed(1)} s`;
  const whole = Math.round(seconds);
  return `${Math.floor(whole / 60)} min ${whole % 60} s`;
}

/** @param {number} bytes */
export function size(bytes) {
  const power = Math.min(Math.floor(Math.log10(bytes || 1) / 3), 3);
  if (power === 0) return counted(bytes, "byte");
  return `${(bytes / 1000 ** power).toFixed(1)} ${["kB", "MB", "GB"][power - 1]}`;
}

/** @param {string} timestamp RFC 3339. */
export function moment(timestamp) {
  return new Date(timestamp).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
}

/** @param {string} text */
export const capitalized = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** @param {string} message The API's messages start in lower case and have no full stop. */
export const sentence = (message) => capitalized(message).replace(/([^.?!])$/, "$1.");

/**
 * Without a catalogue an item has only its id.
 * @param {Api.Named} item
 */
export const nameOf = ({ item, title }) => title || `Item ${item}`;
