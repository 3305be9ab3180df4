// "Try it": rate items and watch the list follow.

import { h } from "../core/dom.js";
import { empty } from "../core/widgets.js";
import { browsePanel, loadResults, results } from "./browse.js";
import { cover } from "./cover.js";
import { list, listPanel, loadList, peek } from "./list.js";
import { profile } from "./profile.js";
import { onRaterChange } from "./rater.js";
import { similarDialog } from "./similar.js";
import { knownTags, loadTags } from "./tags.js";

/** What the page was loaded for. Other people's ratings alone do not reshuffle it. */
let loadedFor = "";

onRaterChange((cause) => {
  // The last person's list must not stay on show under the next one's name.
  if (cause === "user") list.clear();
  loadList({ showMoves: cause === "rating" });
});

/** @type {import("../main.js").Page} */
export const tryPage = {
  hash: "#try",
  label: "Try it",
  heading: "Rate a few. Watch the list follow.",

  refresh(status, { entering }) {
    const situation = JSON.stringify([status.model, status.items, status.ratings > 0]);
    const failed = list.error ?? results.error ?? knownTags.error;
    if (!entering && situation === loadedFor && !failed) return;
    loadedFor = situation;
    loadTags();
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
      "There is nothing to rate yet",
      h("a", { href: "#operate" }, "Import a file of ratings"),
      ", or start the service with ",
      h("code", {}, "swarmrec serve --demo"),
      " to try it on a generated catalogue.",
    ),
  );
}
