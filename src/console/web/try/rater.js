// Whose list is on show, and their ratings and events.
//
// A rating is a trial unless saving is switched on: it travels in each request for a list, and
// the service stores nothing. Saving is never remembered across a reload or a change of user.
// An event is always a trial.

import { call, noteWrite, ownWrites, route } from "../core/api.js";
import { recall, remember } from "../core/memory.js";
import { Remote } from "../core/remote.js";
import { redraw } from "../core/screen.js";
import { actionTypes, hasRatings } from "../core/status.js";

/** @typedef {Api.Named & { rating: number, trial?: boolean }} Rated */
/** @typedef {Api.Named & { type: string }} TrialEvent */

const PAGE = 1000;
/** The names under which sites record that somebody opened an item. */
const OPENING_TYPES = ["view", "view_item", "click", "pageview", "page_view", "pv", "read"];

export const rater = {
  /** @type {string | undefined} A stored user's id; nothing for a visitor. */
  user: undefined,
  saving: false,
  /** @type {Remote<Map<string, Rated>>} The user's ratings in the database, newest first. */
  stored: new Remote(),
  /** @type {Remote<{ total: number }>} How many events the user has in the database. */
  storedEvents: new Remote(),
  /** @type {Error | undefined} Why a rating did not take effect. It stays until the next click. */
  error: undefined,
};

/** @type {Rated[]} Newest first. */
let trials = recall("visitor") ?? [];
/** @type {TrialEvent[]} Newest first. */
let visit = recall("visit") ?? [];
/** @type {boolean} Only a site with both ratings and events has the choice. */
let prefersEvents = recall("prefersEvents") ?? false;
/** Writes go one at a time, so that the last click wins. */
let writes = Promise.resolve();
/** @type {(cause: "trial" | "user") => void} */
let notify = () => {};

/** @param {typeof notify} listener */
export function onRaterChange(listener) {
  notify = listener;
}

/** @returns {Rated[]} Newest first, with trials in place of the stored ratings they override. */
export function ratings() {
  const tried = new Set(trials.map(({ item }) => item));
  const stored = [...(rater.stored.value?.values() ?? [])];
  return [...trials, ...stored.filter(({ item }) => !tried.has(item))];
}

/** @param {string} id */
export function ratingOf(id) {
  return (trials.find(({ item }) => item === id) ?? rater.stored.value?.get(id))?.rating;
}

/** The fields that say whom a list is for. */
export function audience() {
  return {
    user: rater.user,
    ratings: trials.map(({ item, rating }) => ({ item, rating })),
    events: visit.map(({ item, type }) => ({ item, type })).reverse(),
  };
}

/** Whether items take events, and not ratings. */
export const givesEvents = () => !hasRatings() || (prefersEvents && actionTypes().length > 0);

/** @param {boolean} wanted */
export function preferEvents(wanted) {
  prefersEvents = wanted;
  remember("prefersEvents", wanted);
  rater.saving = false;
  redraw();
}

/** Newest first. */
export const trialEvents = () => visit;

/**
 * @param {TrialEvent} one
 * @param {TrialEvent} other
 */
const isSame = (one, other) => one.item === other.item && one.type === other.type;

/** @param {TrialEvent} event */
export const hasEvent = (event) => visit.some((other) => isSame(event, other));

/** @param {TrialEvent} event */
export function addEvent(event) {
  setVisit([event, ...visit.filter((other) => !isSame(event, other))]);
}

/** @param {TrialEvent} event */
export function dropEvent(event) {
  setVisit(visit.filter((other) => !isSame(event, other)));
}

/** The type of event that opening an item makes, if the site has one. */
export function openingType() {
  return givesEvents() ? actionTypes().find((type) => OPENING_TYPES.includes(type)) : undefined;
}

/** @param {TrialEvent[]} next */
function setVisit(next) {
  visit = next;
  if (rater.user === undefined) remember("visit", visit);
  notify("trial");
}

/** @param {string} [user] Left out to become a visitor again. */
export function become(user) {
  Object.assign(rater, { user, saving: false, error: undefined });
  trials = user === undefined ? (recall("visitor") ?? []) : [];
  visit = user === undefined ? (recall("visit") ?? []) : [];
  rater.stored.clear();
  rater.storedEvents.clear();
  loadStored();
  if (user !== undefined) {
    const path = route`v1/users/${user}/events`;
    rater.storedEvents.load((signal) => call("GET", path, { query: { n: 1 }, signal }));
  }
  notify("user");
}

/**
 * @param {Api.Named} named
 * @param {number} rating
 */
export function rate({ item, title }, rating) {
  rater.error = undefined;
  if (rater.saving) {
    const body = { user: rater.user, item, rating };
    save(item, () => call("POST", "v1/ratings", { body }));
  } else {
    setTrials([{ item, title, rating, trial: true }, ...trialsWithout(item)]);
  }
}

/** @param {Api.Named} named */
export function takeBack({ item }) {
  const { user = "", saving } = rater;
  rater.error = undefined;
  if (trials.some((trial) => trial.item === item)) {
    setTrials(trialsWithout(item));
  } else if (saving) {
    save(item, () => call("DELETE", route`v1/users/${user}/ratings/${item}`));
  } else {
    rater.error = new Error("That rating is in the database. Switch saving on to delete it.");
    redraw();
  }
}

export function clearTrials() {
  rater.error = undefined;
  visit = [];
  if (rater.user === undefined) remember("visit", visit);
  setTrials([]);
}

/** @param {string} id */
const trialsWithout = (id) => trials.filter(({ item }) => item !== id);

/** @param {Rated[]} next */
function setTrials(next) {
  trials = next;
  if (rater.user === undefined) remember("visitor", trials);
  notify("trial");
}

/**
 * @param {string} item
 * @param {() => Promise<{ seq: number }>} write
 */
function save(item, write) {
  const { user } = rater;
  writes = writes.then(async () => {
    try {
      noteWrite(await write());
      await loadStored();
      if (rater.user === user) setTrials(trialsWithout(item));
    } catch (error) {
      rater.error = /** @type {Error} */ (error);
      redraw();
    }
  });
}

async function loadStored() {
  const { user } = rater;
  if (user === undefined) return;
  await rater.stored.load(async (signal) => {
    const all = new Map();
    for (let offset = 0, total = 1; offset < total; offset += PAGE) {
      const query = { n: PAGE, offset, ...ownWrites() };
      /** @type {{ ratings: Rated[], total: number }} */
      const page = await call("GET", route`v1/users/${user}/ratings`, { query, signal });
      for (const rated of page.ratings) all.set(rated.item, rated);
      total = page.total;
    }
    return all;
  });
}
