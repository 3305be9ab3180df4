// Changes to placements that are not saved yet. They last while one looks at other pages.

import { savedPlacement } from "./saved.js";

/**
 * @typedef {object} Draft
 * @property {Api.Definition} definition
 * @property {string | undefined} basis The fingerprint of the saved placement when the draft began.
 */

/** The options that only one kind of list takes. */
const OWN_OPTIONS = {
  personal: ["explain", "rank_by"],
  popular: ["period", "type", "personalize"],
};

/** @type {Map<string, Draft>} */
const drafts = new Map();

/**
 * What the API takes. A draft still holds the options of another kind of list, so that trying a
 * kind and going back loses nothing.
 * @param {Api.Definition} definition
 * @returns {Api.Definition}
 */
export function asSent({ list, options, pins }) {
  const foreign = Object.entries(OWN_OPTIONS).flatMap(([kind, own]) => (kind === list ? [] : own));
  const isBlank = (/** @type {unknown} */ value) =>
    value == null || (typeof value === "string" && value.trim() === "");
  const kept = Object.entries(options).filter(
    ([name, value]) => !foreign.includes(name) && !isBlank(value),
  );
  return { list, options: Object.fromEntries(kept), pins };
}

/**
 * A text that is equal for equal definitions, in whatever order their options were set.
 * @param {Api.Definition | undefined} definition
 */
export function fingerprint(definition) {
  const sorted = (/** @type {string} */ _, /** @type {unknown} */ value) =>
    value && typeof value === "object" && !Array.isArray(value)
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value;
  return definition && JSON.stringify(asSent(definition), sorted);
}

/**
 * The placement as its form shows it.
 * @param {string} name
 */
export function edited(name) {
  const draft = drafts.get(name);
  const stored = savedPlacement(name);
  // A draft that changed nothing must not hide what somebody else has saved since.
  const isUntouched = draft && fingerprint(draft.definition) === draft.basis;
  return draft && !(isUntouched && draft.basis !== fingerprint(stored)) ? draft.definition : stored;
}

/**
 * @param {string} name
 * @param {Api.Definition} definition
 */
export function setDraft(name, definition) {
  const basis = isUnsaved(name) ? drafts.get(name)?.basis : fingerprint(savedPlacement(name));
  drafts.set(name, { definition, basis });
}

/**
 * Notes what was saved from a draft, which may have been edited further in the meantime.
 * @param {string} name
 * @param {Api.Definition} sent
 */
export function noteSaved(name, sent) {
  const draft = drafts.get(name);
  if (fingerprint(draft?.definition) === fingerprint(sent)) drafts.delete(name);
  else if (draft) draft.basis = fingerprint(sent);
}

/** @param {string} name */
export const discardDraft = (name) => drafts.delete(name);

/** @param {string} name */
export const isUnsaved = (name) => fingerprint(edited(name)) !== fingerprint(savedPlacement(name));

/**
 * Whether the saved placement has changed since the draft began.
 * @param {string} name
 */
export const isOvertaken = (name) =>
  isUnsaved(name) && drafts.get(name)?.basis !== fingerprint(savedPlacement(name));

export const unsavedNames = () => [...drafts.keys()].filter(isUnsaved);

addEventListener("beforeunload", (event) => {
  if (unsavedNames().length > 0) event.preventDefault();
});
