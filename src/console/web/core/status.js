// The service's status, which every part of the console reads.

import { call, ownWrites } from "./api.js";
import { Remote } from "./remote.js";

const POLL_MS = 2000;
/** @type {Api.Access[]} Each may do all that those before it may. */
const LADDER = ["read", "write", "admin", "open"];

/** @type {Remote<Api.Status>} */
export const status = new Remote();
/** @type {((current: Api.Status) => void)[]} */
const listeners = [];

/** @param {(current: Api.Status) => void} listener Called with every fresh status. */
export function onStatus(listener) {
  listeners.push(listener);
}

export async function refreshStatus() {
  const current = await status.load((signal) =>
    call("GET", "v1/status", { query: ownWrites(), signal }),
  );
  if (current) for (const listener of listeners) listener(current);
}

export function watchStatus() {
  const poll = () => {
    if (!document.hidden && !status.loading && !isLockedOut()) refreshStatus();
  };
  setInterval(poll, POLL_MS);
  document.addEventListener("visibilitychange", poll);
  refreshStatus();
}

/** Whether the service refuses the console's key, or wants one. */
export function isLockedOut() {
  return [401, 403].includes(status.error?.problem.status ?? 0);
}

/**
 * @param {Api.Access} needed
 * @param {Api.Access} [held]
 */
export function may(needed, held = status.value?.access) {
  return held !== undefined && LADDER.indexOf(held) >= LADDER.indexOf(needed);
}

/** The rating scale; five stars until the service has one. */
export function scale() {
  return status.value?.scale ?? { min: 1, max: 5 };
}

/** The types of the stored events, commonest first. */
export function eventTypes() {
  const counts = Object.entries(status.value?.event_types ?? {});
  return counts.sort(([, a], [, b]) => b - a).map(([type]) => type);
}

/**
 * What the settings make of a type of event.
 * @param {string} type
 * @returns {Api.Role}
 */
export function roleOf(type) {
  const roles = status.value?.event_roles ?? {};
  return (Object.hasOwn(roles, type) && roles[type]) || "interest";
}

/** The types by which somebody chooses or turns down an item, which impressions and returns are not. */
export const actionTypes = () =>
  eventTypes().filter((type) => !["shown", "undo"].includes(roleOf(type)));

/** The commonest type that is a purchase, or the usual name for one while there is none. */
export const purchaseType = () =>
  eventTypes().find((type) => roleOf(type) === "purchase") ?? "purchase";

/** False on a site that has events alone. An empty one may yet get ratings. */
export function hasRatings() {
  return !status.value || status.value.ratings > 0 || status.value.events === 0;
}
