// The page for one item: what is stored about it, how its popularity has gone, what goes with it,
// and what is like it.

import { idInAddress } from "../core/address.js";
import { call, ownWrites, route } from "../core/api.js";
import { h } from "../core/dom.js";
import { count, counted, estimate, nameOf } from "../core/format.js";
import { Remote } from "../core/remote.js";
import { eventTypes, hasRatings, scale } from "../core/status.js";
import { counts, empty, facts, failure, notice, panel } from "../core/widgets.js";
import { cover } from "../items/cover.js";
import { PERIODS } from "../items/popular-fields.js";
import { priceTag } from "../items/properties.js";
import { hueOf } from "../items/tags.js";
import { loadVocabulary, vocabulary } from "../items/vocabulary.js";
import { entryPanel } from "./entry.js";
import { Listing } from "./listing.js";
import { ListOptions } from "./options.js";

const PLACES = 100;
const NONE_FITS = "No other available item fits these options.";

/** @type {Remote<Api.Item & { askedAs: string }>} The address may name it by an alias. */
const subject = new Remote();
/** @type {Remote<number[]>} Its place for each of the periods, or 0 for none. */
const places = new Remote();
const together = new Listing();
const similar = new Listing();
const options = new ListOptions({ isPersonal: false, hasItem: true }, loadLists);

let loadedFor = "";

function loadLists() {
  together.load(route`v1/items/${idInAddress()}/together`, options.query());
  similar.load(route`v1/items/${idInAddress()}/similar`, options.query());
}

/** @param {string} id */
async function loadSubject(id) {
  const item = await subject.load(async (signal) => ({
    ...(await call("GET", route`v1/items/${id}`, { query: ownWrites(), signal })),
    askedAs: id,
  }));
  if (item) loadPlaces(item);
}

/**
 * Any of a product's variants may stand for it in a list.
 * @param {Api.Described} described
 */
const productOf = ({ item, group }) => group ?? item;

/** @param {Api.Item} item */
function loadPlaces(item) {
  places.load((signal) => {
    const placeIn = async (/** @type {[string, string]} */ [period]) => {
      /** @type {Api.List} */
      const { items } = await call("GET", "v1/popular", { query: { period, n: PLACES }, signal });
      return (
        items.findIndex((entry) => productOf(entry) === productOf(item) && entry.score > 0) + 1
      );
    };
    return Promise.all(PERIODS.map(placeIn));
  });
}

/** @type {import("../core/screen.js").Page} */
export const itemPage = {
  hash: "#item/",
  label: "Inspect",
  heading: () =>
    nameOf(subject.value?.askedAs === idInAddress() ? subject.value : { item: idInAddress() }),
  addressed: [options],

  refresh(status, { entering }) {
    const item = idInAddress();
    const parts = [subject, places, together.reply, similar.reply];
    if (entering) for (const part of parts) part.clear();
    const situation = JSON.stringify([item, status.model]);
    const failed = [...parts, ...vocabulary].some((part) => part.needsRetry);
    if (!entering && situation === loadedFor && !failed) return;
    loadedFor = situation;
    loadSubject(item);
    loadVocabulary();
    loadLists();
  },

  view() {
    const back = h("a", { href: "#inspect" }, "Look up another");
    if (subject.error?.problem.status === 404) {
      const advice = "It has no rating, event or catalogue entry. ";
      return [h("div.panel.plain", {}, empty("There is no such item", advice, back))];
    }
    const item = subject.value;
    if (!item) return [failure(subject.error)];
    return [
      h("div.subject", {}, facts(`id ${item.item}`, vectorFact(item)), back),
      h(
        "div.columns.even",
        {},
        h("div.stack", {}, aboutPanel(item), entryPanel(item)),
        h(
          "div.stack",
          {},
          item.available && placesPanel(),
          panel({ id: "options-title", title: "Options for both lists" }, options.view()),
        ),
      ),
      h(
        "div.columns.even",
        {},
        panel(
          { id: "together-title", title: "Goes with it", look: "dark" },
          together.view(empty("Nothing goes with it", NONE_FITS)),
        ),
        panel(
          { id: "list-title", title: "Similar items", look: "dark" },
          similar.view(empty("Nothing similar", NONE_FITS)),
        ),
      ),
    ];
  },
};

/**
 * The service warns only of a vector that it could not fetch.
 * @param {Api.Item} item
 */
function vectorFact({ vector, warnings }) {
  if (vector) return `Vector of ${counted(vector.length, "number")}`;
  return warnings?.[0] ?? "No vector";
}

/** @param {Api.Item} item */
function aboutPanel(item) {
  const { tags = [], available, ratings, events = 0, mean } = item;
  const chip = (/** @type {string} */ tag) =>
    h("li.chip.dotted", { vars: { hue: hueOf(tag) ?? 0 } }, h("bdi", {}, tag));
  return panel(
    { id: "about-title", title: "What is stored" },
    !available && notice("warn", "It is marked as unavailable, so no list shows it."),
    h(
      "div.sheet-head",
      {},
      cover(item),
      h(
        "div",
        {},
        priceTag(item),
        tags.length > 0
          ? h("ul.chips", { "aria-label": "Tags" }, tags.map(chip))
          : h("p.quiet", {}, "It has no tags. A catalogue gives them."),
      ),
    ),
    counts([
      eventTypes().length > 0 && ["Events", count(events)],
      hasRatings() && ["Ratings", count(ratings)],
      mean !== null && ["Mean rating", estimate(mean, scale())],
    ]),
  );
}

function placesPanel() {
  const place = (/** @type {[string, string]} */ [, label], /** @type {number} */ index) => {
    const found = places.value?.[index];
    return h("div", {}, h("dt", {}, label), h("dd", {}, found ? `#${found}` : "–"));
  };
  return panel(
    { id: "places-title", title: "Popularity over time" },
    failure(places.error),
    places.value && h("dl.places", {}, PERIODS.map(place).reverse()),
    h("p.quiet", {}, `Its place among the top ${PLACES}, counted back from the newest activity.`),
  );
}
