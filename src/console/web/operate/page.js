// "Operate": the state of the service, imports, training and models.

import { h } from "../core/dom.js";
import { count, sentence } from "../core/format.js";
import { keyForm } from "../core/key-form.js";
import { hasRatings, may } from "../core/status.js";
import { counts, notice, panel } from "../core/widgets.js";
import { eventTypesPanel } from "./event-types.js";
import { importPanel } from "./import.js";
import { loadModels, modelsPanel } from "./models.js";
import { qualityPanel } from "./quality.js";
import { loadJobs, trainingPanel } from "./training.js";

/** @type {import("../core/screen.js").Page} */
export const operatePage = {
  hash: "#operate",
  label: "Operate",
  heading: () => "Import, train, roll back.",

  refresh() {
    if (!may("admin")) return;
    loadJobs();
    loadModels();
  },

  view(status) {
    const admin = may("admin");
    const hasData = status.ratings + status.events > 0;
    return [
      ...status.warnings.map((warning) => notice("warn", sentence(warning))),
      figures(status),
      h(
        "div.columns",
        {},
        h(
          "div.stack",
          {},
          (hasData || !admin) && qualityPanel(status),
          status.events > 0 && eventTypesPanel(status),
          admin && importPanel(),
        ),
        h("div.stack", {}, admin ? [trainingPanel(status), modelsPanel(status)] : locked()),
      ),
    ];
  },
};

/** @param {Api.Status} status */
function figures({ ratings, events, users, items, model }) {
  return counts([
    hasRatings() && ["Ratings", count(ratings)],
    events > 0 && ["Events", count(events)],
    ["Users", count(users)],
    ["Items", count(items)],
    ["Serving", model === null ? "No model" : `Model ${model}`],
  ]);
}

function locked() {
  return panel(
    { id: "locked-title", title: "The rest needs the admin key" },
    h("p.quiet", {}, "Imports, training and models are for whoever holds auth.admin_key."),
    keyForm("admin"),
  );
}
