// Redraws the page from the current state, keeping the reader's place.

import { render } from "./dom.js";

/**
 * @typedef {object} Page
 * @property {string} hash If it ends in a slash, an id follows it.
 * @property {string} label The link in the header that it belongs to.
 * @property {() => string} heading
 * @property {import("./address.js").Addressed[]} [addressed] Its parts that live in the address.
 * @property {(status: Api.Status, when: { entering: boolean }) => void} refresh Loads what the
 *   page shows. Called on entering it, and with each fresh status while it is open.
 * @property {(status: Api.Status) => import("./dom.js").Child[]} view
 */

const TAB_STOPS = ":is(a[href], button, input, select, summary):not([tabindex='-1'], :disabled)";
const reducedMotion = matchMedia("(prefers-reduced-motion: reduce)");

/** @type {() => import("./dom.js").View[]} */
let describePage = () => [];
let scheduled = false;

/** @param {typeof describePage} view */
export function mount(view) {
  describePage = view;
  redraw();
}

/** Call after changing state. Several calls in a row draw once. */
export function redraw() {
  if (scheduled) return;
  scheduled = true;
  queueMicrotask(() => {
    scheduled = false;
    const restoreFocus = rememberFocus();
    const glide = rememberPositions();
    render(byId("app"), describePage());
    restoreFocus();
    glide();
  });
}

/**
 * Redraws, then moves the focus.
 * @param {string} id
 */
export function redrawAndFocus(id) {
  redraw();
  queueMicrotask(() => document.getElementById(id)?.focus());
}

/**
 * Tells screen readers about a change away from the focus.
 * @param {string} message
 */
export function announce(message) {
  byId("announcements").textContent = message;
}

/** @param {string} id */
export function byId(id) {
  const element = document.getElementById(id);
  if (!element) throw new Error(`the page has no #${id}`);
  return element;
}

/** If the focused control goes away, its counterpart in whatever took its place gets the focus. */
function rememberFocus() {
  const focused = document.activeElement;
  if (!(focused instanceof HTMLElement) || focused === document.body) return () => {};

  /** @type {{ parent: HTMLElement, index: number }[]} */
  const ancestry = [];
  for (let node = focused; node.parentElement; node = node.parentElement) {
    const parent = node.parentElement;
    ancestry.push({ parent, index: [...parent.children].indexOf(node) });
  }

  return () => {
    if (document.activeElement === focused) return;
    if (focused.isConnected) return focused.focus({ preventScroll: true });
    for (const { parent, index } of ancestry.filter((step) => step.parent.isConnected)) {
      const successor = parent.children[index] ?? parent.lastElementChild;
      const stops = [...parent.querySelectorAll(TAB_STOPS)];
      const near = stops.filter((stop) => successor?.contains(stop));
      const heir = near.find((stop) => stop.className === focused.className) ?? near[0] ?? stops[0];
      if (heir instanceof HTMLElement) return heir.focus({ preventScroll: true });
    }
  };
}

/** Rows of a `data-glide` list slide from their old rank to their new one. */
function rememberPositions() {
  if (reducedMotion.matches) return () => {};
  const rows = () =>
    /** @type {HTMLElement[]} */ ([...document.querySelectorAll("[data-glide] > *")]);
  const tops = new Map(rows().map((row) => [row, row.offsetTop]));
  const timing = { duration: 380, easing: "cubic-bezier(.2, .8, .2, 1)" };

  return () => {
    if (tops.size === 0) return;
    for (const row of rows()) {
      const top = tops.get(row);
      if (top === undefined) row.animate({ opacity: [0, 1] }, timing);
      else if (top !== row.offsetTop) {
        row.animate({ translate: [`0 ${top - row.offsetTop}px`, "0 0"] }, timing);
      }
    }
  };
}
