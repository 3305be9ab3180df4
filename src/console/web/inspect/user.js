// The page for one user: their properties and history, their list with its reasons, and who is like them.

import { idInAddress, pageInAddress, userAddress } from "../core/address.js";
import { call, ownWrites, route } from "../core/api.js";
import { h } from "../core/dom.js";
import { counted } from "../core/format.js";
import { Remote } from "../core/remote.js";
import { bars, empty, facts, failure, panel } from "../core/widgets.js";
import { flattened } from "../items/properties.js";
import { loadVocabulary, vocabulary } from "../items/vocabulary.js";
import { entryPanel } from "./entry.js";
import { events, ratings } from "./history.js";
import { Listing } from "./listing.js";
import { ListOptions } from "./options.js";

const USERS_SHOWN = 6;

/** @type {Remote<Api.User>} */
const subject = new Remote();
/** @type {Remote<{ users: { user: string, score: number }[] }>} */
const alike = new Remote();
const list = new Listing();
/** They stay as they are from one user to the next, so that a rule can be tried on several. */
const options = new ListOptions({ isPersonal: true, userNames: propertyNames }, loadList);

let seenSeq = -1;
/** What the page was loaded for. Other people's writes alone do not reshuffle it. */
let loadedFor = "";

function loadList() {
  const path = route`v1/users/${idInAddress()}/recommendations`;
  list.load(path, { ...options.query(), explain: true });
}

/** @param {string} user */
function loadSubject(user) {
  return subject.load((signal) =>
    call("GET", route`v1/users/${user}`, { query: ownWrites(), signal }),
  );
}

function propertyNames() {
  return flattened(subject.value?.properties ?? {}).map(([name]) => name);
}

/** @param {string} user */
function loadAll(user) {
  const query = { n: USERS_SHOWN, ...ownWrites() };
  alike.load((signal) => call("GET", route`v1/users/${user}/similar`, { query, signal }));
  events.load(user);
  ratings.load(user);
  loadVocabulary();
  loadList();
}

/** @type {import("../core/screen.js").Page} */
export const userPage = {
  hash: "#user/",
  label: "Inspect",
  heading: () => `User ${idInAddress()}`,
  addressed: [options],

  async refresh(status, { entering }) {
    const user = idInAddress();
    const parts = [subject, alike, list.reply, events.page, ratings.page, ...vocabulary];
    if (entering) {
      for (const part of [subject, alike, list.reply]) part.clear();
      for (const history of [events, ratings]) history.reset();
    }
    const failed = parts.some((part) => part.needsRetry);
    if (!subject.value || failed || status.seq !== seenSeq) {
      if (subject.loading) return;
      const page = pageInAddress();
      seenSeq = status.seq;
      if (!(await loadSubject(user)) || pageInAddress() !== page) return;
    }
    const situation = JSON.stringify([user, status.model, subject.value]);
    if (!entering && situation === loadedFor && !failed) return;
    loadedFor = situation;
    loadAll(user);
  },

  view() {
    if (!subject.value) return [failure(subject.error)];
    const stored = subject.value;
    const hasHistory = stored.events + stored.ratings > 0;
    const isKnown = hasHistory || propertyNames().length > 0;
    return [
      h(
        "div.subject",
        {},
        facts(
          stored.events > 0 && counted(stored.events, "event"),
          stored.ratings > 0 && counted(stored.ratings, "rating"),
          !isKnown && "Unknown",
        ),
        h("a", { href: "#inspect" }, "Look up another"),
      ),
      h(
        "div.columns.list-first",
        {},
        listPanel(),
        h(
          "div.stack",
          {},
          entryPanel(stored),
          stored.events > 0 && events.view(),
          stored.ratings > 0 && ratings.view(),
          hasHistory ? alikePanel() : noHistoryPanel(isKnown),
        ),
      ),
    ];
  },
};

/** @param {boolean} isKnown */
function noHistoryPanel(isKnown) {
  return panel(
    { id: "unknown-title", title: "History" },
    isKnown
      ? empty("No ratings or events yet", "Only their properties are stored.")
      : empty(
          "Nothing is stored for this id",
          "Ids are matched exactly, upper and lower case too.",
        ),
  );
}

function listPanel() {
  const { source, model } = list.reply.value ?? {};
  const basis = facts(
    source === "popular" && "Popular, not personal",
    model != null && `Model ${model}`,
  );
  return panel(
    { id: "list-title", title: "Their list", look: "dark", aside: basis },
    options.view(),
    list.view(empty("Nothing to suggest", "No available item fits these options."), {
      predicts: true,
    }),
  );
}

function alikePanel() {
  const users = alike.value?.users;
  const rows = (users ?? []).map(({ user, score }) => ({
    name: h("a", { href: userAddress(user), title: user }, h("bdi", {}, user)),
    value: score,
    text: score.toFixed(2),
  }));
  return panel(
    {
      id: "alike-title",
      title: "Similar users",
      aside: h("p.quiet", {}, "Likeness, from 0 to 1"),
    },
    failure(alike.error),
    users?.length === 0 && empty("Nobody is similar yet", "It takes others who chose the same."),
    rows.length > 0 && bars(rows, { look: "even", longest: 1 }),
  );
}
