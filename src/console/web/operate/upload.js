// The course of an import: a file is chosen, checked in a dry run as often as its options
// change, and stored only when the operator says so.

import { noteWrite, upload } from "../core/api.js";
import { Remote } from "../core/remote.js";
import { announce, redraw } from "../core/screen.js";
import { hasRatings, refreshStatus } from "../core/status.js";
import { guessKind } from "./kinds.js";

/** @typedef {import("./kinds.js").Kind} Kind */

export const draft = {
  /** @type {File | undefined} */
  file: undefined,
  /** @type {Kind} */
  kind: "ratings",
  /** @type {Record<string, string>} Query parameters that say how to read the file. */
  options: {},
  /** @type {Remote<Api.Import>} */
  dryRun: new Remote(),
  /** @type {Remote<Api.Import>} */
  outcome: new Remote(),
  /** How much of the file has been sent, from 0 to 1. */
  sent: 0,
};

const usualKind = () => (hasRatings() ? "ratings" : "events");

/**
 * @param {File | undefined} file Nothing to start over.
 * @param {Kind} [kind]
 */
export function chooseFile(file, kind = guessKind(file?.name ?? "", usualKind())) {
  Object.assign(draft, { file, kind, options: {} });
  check();
}

/**
 * @param {string} name
 * @param {string} value Empty to have it detected.
 */
export function setOption(name, value) {
  draft.options[name] = value;
  check();
}

export async function check() {
  draft.dryRun.clear();
  draft.outcome.clear();
  if (draft.file && (await send(draft.file, draft.dryRun, { dry_run: true }))) {
    announce("The file is checked, and ready to import.");
  }
}

export async function store() {
  const stored = draft.file && (await send(draft.file, draft.outcome));
  if (!stored) return;
  announce("The file is imported.");
  noteWrite(stored);
  refreshStatus();
}

/**
 * @param {File} file
 * @param {Remote<Api.Import>} reply
 * @param {{ dry_run?: boolean }} [mode]
 */
function send(file, reply, mode) {
  const onProgress = (/** @type {number} */ fraction) => {
    draft.sent = fraction;
    redraw();
  };
  draft.sent = 0;
  const query = { ...draft.options, ...mode };
  return reply.load((signal) =>
    upload(`v1/${draft.kind}/import`, file, { query, signal, onProgress }),
  );
}
