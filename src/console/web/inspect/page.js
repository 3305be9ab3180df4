// "Inspect": the way to one user's page or one item's.

import { userAddress } from "../core/address.js";
import { h } from "../core/dom.js";
import { counted } from "../core/format.js";
import { hasRatings } from "../core/status.js";
import { fieldText, panel } from "../core/widgets.js";
import { finderPanel, loadResults, results, searchFilter } from "../items/finder.js";
import { activity, itemRow } from "../items/item-row.js";
import { loadVocabulary, vocabulary } from "../items/vocabulary.js";
import { loadPopular, popular, popularOptions, popularPanel } from "./popular.js";

let loadedFor = "";

/** @type {import("../core/screen.js").Page} */
export const inspectPage = {
  hash: "#inspect",
  label: "Inspect",
  heading: () => "See what anyone gets, and why.",
  addressed: [searchFilter, popularOptions],

  refresh(status, { entering }) {
    const situation = JSON.stringify([status.model, status.items, status.users > 0]);
    const failed = [popular.reply, results, ...vocabulary].some((part) => part.needsRetry);
    if (!entering && situation === loadedFor && !failed) return;
    loadedFor = situation;
    loadVocabulary();
    loadResults();
    loadPopular();
  },

  view(status) {
    const shown = { ratings: hasRatings(), events: status.events > 0 };
    const row = (/** @type {Api.Item} */ item) => itemRow(item, { extra: activity(item, shown) });
    return [
      h(
        "div.columns",
        {},
        h("div.stack", {}, userPanel(status), finderPanel("An item", row)),
        popularPanel(),
      ),
    ];
  },
};

/** @param {Api.Status} status */
function userPanel({ users, demo }) {
  /** @param {SubmitEvent} event */
  const onsubmit = (event) => {
    event.preventDefault();
    location.hash = userAddress(fieldText(event, "user"));
  };
  const props = { name: "user", required: true, autocomplete: "off" };
  return panel(
    { id: "user-title", title: "A user", aside: h("p.quiet", {}, counted(users, "user")) },
    h(
      "form.inline-form.full",
      { onsubmit },
      h("label.field", {}, "User id", h("input", { ...props, placeholder: demo && "Try 1" })),
      h("button.primary", {}, "Open"),
    ),
  );
}
