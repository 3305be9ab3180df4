// The kept models, and rollback.

import { call, route } from "../core/api.js";
import { h } from "../core/dom.js";
import { counted, metric, moment } from "../core/format.js";
import { Remote } from "../core/remote.js";
import { announce, redraw, redrawAndFocus } from "../core/screen.js";
import { hasRatings, refreshStatus } from "../core/status.js";
import { button, confirmation, empty, facts, failure, notice, panel } from "../core/widgets.js";

/** @type {Remote<{ models: Api.Model[] }>} */
const kept = new Remote();
/** @type {Remote<unknown>} */
const activation = new Remote();
/** @type {number | undefined} The version that awaits a second press. */
let proposed;

export function loadModels() {
  if (!kept.loading) kept.load((signal) => call("GET", "v1/models", { signal }));
}

const servedModel = () => kept.value?.models.find(({ active }) => active);

/** @param {number | undefined} version */
function propose(version) {
  proposed = version;
  if (version === undefined) redraw();
  else redrawAndFocus("confirmation");
}

/** @param {number} version */
async function activate(version) {
  const done = await activation.load(() => call("POST", route`v1/models/${version}/activate`));
  propose(undefined);
  if (!done) return;
  announce(`Model ${version} is being served.`);
  await kept.load((signal) => call("GET", "v1/models", { signal }));
  refreshStatus();
}

/** @param {Api.Status} status */
export function modelsPanel({ held, model }) {
  const models = kept.value?.models;
  return panel(
    { id: "models-title", title: "Models" },
    held && notice("warn", `Model ${model} is held: nothing replaces it until you start a job.`),
    failure(activation.error ?? kept.error),
    models?.length === 0 && empty("No models yet", "The last five are kept here for rollback."),
    h("ul.models", {}, (models ?? []).map(modelRow)),
  );
}

/** @param {Api.Model} model */
function modelRow(model) {
  const { version, ratings = 0, events = 0 } = model;
  return h(
    "li",
    { key: version },
    h(
      "div.about",
      {},
      h("strong", {}, `Model ${version}`),
      facts(
        ratings > 0 && model.algorithm,
        ratings > 0 && counted(ratings, "rating"),
        events > 0 && counted(events, "event"),
        moment(model.created_at),
      ),
    ),
    hasRatings() && h("p.score", {}, h("small", {}, "RMSE "), metric(model.validation_rmse)),
    h("p.score", {}, h("small", {}, "NDCG@10 "), metric(model.ndcg_at_10)),
    h("div.action", {}, action(model)),
    proposed === version && !model.active && rollbackConfirmation(version),
  );
}

/** @param {Api.Model} model */
function action({ version, active, damaged }) {
  if (active) return h("span.badge.good", {}, "Serving");
  if (damaged) return h("span.badge.bad", {}, "Damaged");
  const label = version < (servedModel()?.version ?? Infinity) ? "Roll back" : "Return";
  return button(label, () => propose(version), { name: `${label} to model ${version}` });
}

/** @param {number} version */
function rollbackConfirmation(version) {
  return confirmation(
    "confirmation",
    "Every answer will come from this model, unfinished jobs are canceled, and automatic training waits until you start one.",
    button(`Serve model ${version}`, () => activate(version), {
      look: "primary",
      blocked: activation.loading,
    }),
    button("Not now", () => propose(undefined)),
  );
}
