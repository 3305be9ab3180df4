// "Try it": rate items or click through them, and watch the list follow.

import { h } from "../core/dom.js";
import { empty } from "../core/widgets.js";
import { cover } from "../items/cover.js";
import { finderPanel, loadResults, results, searchFilter } from "../items/finder.js";
import { activity } from "../items/item-row.js";
import { loadVocabulary, vocabulary } from "../items/vocabulary.js";
import { list, listFilter, listPanel, loadList, peek } from "./list.js";
import { profile } from "./profile.js";
import { givesEvents, onRaterChange } from "./rater.js";
import { liveRow } from "./row.js";
import { openSimilar, similarDialog } from "./similar.js";

/** What the page was loaded for. Other people's writes alone do not reshuffle it. */
let loadedFor = "";

onRaterChange((cause) => {
  // The last person's list must not stay on show under the next one's name.
  if (cause === "user") list.clear();
  loadList({ showMoves: cause === "trial" });
});

/** @type {import("../core/screen.js").Page} */
export const tryPage = {
  hash: "#try",
  label: "Try it",
  heading: () => `${givesEvents() ? "Click" : "Rate"} a few. Watch the list follow.`,
  addressed: [searchFilter, listFilter],

  refresh(status, { entering }) {
    const situation = JSON.stringify([
      status.model,
      status.items,
      status.ratings > 0,
      status.events > 0,
    ]);
    const failed = [list, results, ...vocabulary].some((part) => part.needsRetry);
    if (!entering && situation === loadedFor && !failed) return;
    loadedFor = situation;
    loadVocabulary();
    loadResults();
    loadList();
  },

  view(status) {
    if (status.items === 0) return [nothingYet()];
    return [
      profile(),
      h("div.columns", {}, h("div.stack", {}, browsePanel(), peek()), listPanel()),
      similarDialog(),
    ];
  },
};

function browsePanel() {
  const shown = { ratings: !givesEvents(), events: givesEvents() };
  return finderPanel(givesEvents() ? "Pick what you like" : "Rate what you know", (item) =>
    liveRow(item, openSimilar, { extra: activity(item, shown) }),
  );
}

function nothingYet() {
  return h(
    "div.panel.plain.welcome",
    {},
    h(
      "div.fan",
      {},
      ["f", "j", "v"].map((item) => cover({ item })),
    ),
    empty(
      "There is nothing to try yet",
      h("a", { href: "#operate" }, "Import a file of ratings or events"),
      ", or start the service with ",
      h("code", {}, "swarmrec serve --demo"),
      " to try it on a generated catalogue.",
    ),
  );
}
