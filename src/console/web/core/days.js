// Calendar days in UTC, as the API writes them: 2027-02-01. Such texts sort as their days do.

const DAY_MS = 86_400_000;

/** @param {number} time In milliseconds since 1970. */
export const dayOf = (time) => new Date(time).toISOString().split("T", 1)[0] ?? "";

export const today = () => dayOf(Date.now());

/**
 * @param {string} day
 * @param {number} days
 */
export const plusDays = (day, days) => dayOf(Date.parse(day) + days * DAY_MS);

/** @param {string} day */
export const dayName = (day) =>
  new Date(day).toLocaleDateString(undefined, { dateStyle: "medium", timeZone: "UTC" });

/** For an input of a day. Without a `max`, browsers take years of six digits. */
export const DAY_INPUT = { type: "date", max: "9999-12-30" };
