// Asking for a key. One is kept only after the service has accepted it.

import { ApiError, call, saveKey } from "./api.js";
import { h } from "./dom.js";
import { redraw } from "./screen.js";
import { may, refreshStatus } from "./status.js";
import { fieldText } from "./widgets.js";

const LABELS = { read: "Key", write: "Write key or admin key", admin: "Admin key" };

/** Why the last key would not do, for each form. */
const refusals = { read: "", write: "", admin: "" };

/**
 * @param {keyof typeof LABELS} needed
 * @param {() => void} [onAccepted]
 */
export function keyForm(needed, onAccepted) {
  const refusal = refusals[needed];
  /** @param {SubmitEvent} event */
  const onsubmit = async (event) => {
    event.preventDefault();
    refusals[needed] = await tryKey(fieldText(event, "key").trim(), needed);
    if (!refusals[needed]) onAccepted?.();
    redraw();
  };
  return h(
    "form.inline-form",
    { onsubmit },
    h(
      "label.field",
      {},
      LABELS[needed],
      h("input", {
        name: "key",
        type: "password",
        required: true,
        autocomplete: "off",
        "aria-invalid": refusal !== "",
        "aria-describedby": "key-note",
      }),
    ),
    h("button.primary", {}, "Unlock"),
    refusal
      ? h("p.form-note.bad", { id: "key-note", role: "alert" }, refusal)
      : h("p.form-note", { id: "key-note" }, "The key stays in this tab until you close it."),
  );
}

export function forgetKey() {
  saveKey("");
  // Starting afresh also drops everything that the key revealed.
  location.reload();
}

/**
 * @param {string} key
 * @param {Api.Access} needed
 * @returns {Promise<string>} Why the key will not do, or nothing.
 */
async function tryKey(key, needed) {
  const unknown = "The service does not know that key. Check it against the auth settings.";
  if (!/^[ -~]+$/.test(key)) return unknown;
  try {
    /** @type {Api.Status} */
    const { access } = await call("GET", "v1/status", { key });
    if (!may(needed, access)) return `That is the ${access} key, which may not do this.`;
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    return error.problem.status === 401 ? unknown : error.message;
  }
  saveKey(key);
  await refreshStatus();
  return "";
}
