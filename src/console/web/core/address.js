// The address: which page is open, and after a question mark the options that are set on it.

import { withQuery } from "./api.js";

/**
 * @typedef {object} Addressed A part of a page whose state survives a reload, and travels in a link.
 * @property {() => import("./api.js").Query} toAddress
 * @property {(options: URLSearchParams) => void} fromAddress
 */

/** The address as `syncAddress` last left it. */
let synced = "";

/** @param {string} user */
export const userAddress = (user) => `#user/${encodeURIComponent(user)}`;

/** @param {string} item */
export const itemAddress = (item) => `#item/${encodeURIComponent(item)}`;

/** @param {string} placement */
export const placementAddress = (placement) => `#placement/${encodeURIComponent(placement)}`;

/** @param {string} placement */
export const reportAddress = (placement) => withQuery("#reports", { placement });

/** @param {string} filter */
export const searchAddress = (filter) => withQuery("#inspect", { find: filter });

/** The address without its options. */
export const pageInAddress = (hash = location.hash) => hash.split("?", 1)[0] ?? "";

/** The id in the current address, after its first slash. */
export function idInAddress() {
  const page = pageInAddress();
  const written = page.slice(page.indexOf("/") + 1);
  try {
    return decodeURIComponent(written);
  } catch {
    // Somebody typed an id with a bare percent sign.
    return written;
  }
}

/**
 * Gives the parts the options of a new address, and then writes their options into the address.
 * A link to another page that names no options leaves them as they were set.
 * @param {{ hash: string, addressed?: Addressed[] }} page
 */
export function syncAddress({ hash, addressed = [] }) {
  const page = pageInAddress();
  const given = location.hash.slice(page.length);
  if (location.hash !== synced && (given || page === pageInAddress(synced))) {
    for (const part of addressed) part.fromAddress(new URLSearchParams(given));
  }
  const wanted = withQuery("", Object.assign({}, ...addressed.map((part) => part.toAddress())));
  if (wanted !== given) history.replaceState(null, "", (page || hash) + wanted);
  synced = location.hash;
}
