// "Operate": the state of the service, imports, training and models.

import { h } from "../core/dom.js";
import { count, sentence } from "../core/format.js";
import { keyForm } from "../core/key-form.js";
import { may } from "../core/status.js";
import { notice, panel } from "../core/widgets.js";
import { importPanel } from "./import.js";
import { loadModels, modelsPanel } from "./models.js";
import { qualityPanel } from "./quality.js";
import { loadJobs, trainingPanel } from "./training.js";

/** @type {import("../main.js").Page} */
export const operatePage = {
  hash: "#operate",
  label: "Operate",
  heading: "Import, train, roll back.",

  refresh() {
    if (!may("admin")) return;
    loadJobs();
    loadModels();
  },

  view(status) {
    const admin = may("admin");
    return [
      ...status.warnings.map((warning) => notice("warn", sentence(warning))),
      counts(status),
      h(
        "div.columns",
        {},
        h(
          "div.stack",
          {},
          (status.ratings > 0 || !admin) && qualityPanel(status),
          admin && importPanel(),
        ),
        h("div.stack", {}, admin ? [trainingPanel(status), modelsPanel(status)] : locked()),
      ),
    ];
  },
};

/** @param {Api.Status} status */
function counts({ ratings, users, items, model }) {
  const figures = {
    Ratings: count(ratings),
    Users: count(users),
    Items: count(items),
    Serving: model === null ? "No model" : `Model ${model}`,
  };
  const figure = (/** @type {[string, string]} */ [name, value]) =>
    h("div", {}, h("dt.eyebrow", {}, name), h("dd", {}, value));
  return h("dl.counts", {}, Object.entries(figures).map(figure));
}

function locked() {
  return panel(
    { id: "locked-title", title: "The rest needs the admin key" },
    h("p.quiet", {}, "Imports, training and models are for whoever holds auth.admin_key."),
    keyForm("admin"),
  );
}
