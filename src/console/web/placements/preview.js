// The list that a placement would give, as it stands in the form, for a visitor of one's choice.

import { call, ownWrites, route } from "../core/api.js";
import { DAY_INPUT } from "../core/days.js";
import { h } from "../core/dom.js";
import { nameOf, sentence } from "../core/format.js";
import { Remote } from "../core/remote.js";
import { status } from "../core/status.js";
import { empty, icon, inputField, panel } from "../core/widgets.js";
import { complaints } from "../items/filter-form.js";
import { ItemPicker } from "../items/item-picker.js";
import { itemRow, rankedParts } from "../items/item-row.js";
import { flattened, ROW_FIELDS } from "../items/properties.js";
import { contextAsJson, contextField, userField } from "../items/visitor.js";
import { asSent } from "./drafts.js";
import {
  filtersOf,
  parameterField,
  parameterNames,
  parameterValue,
  valueAsText,
} from "./parameters.js";
import { pinProblem } from "./pins.js";
import { isAboutItem } from "./saved.js";

/**
 * @typedef {object} Visit
 * @property {string} user
 * @property {Api.Named[]} items The item of the page, or a basket.
 * @property {string[]} context
 * @property {Api.Options["params"]} params
 * @property {string} day Empty for now.
 */

const TYPING_PAUSE_MS = 250;
/** How the API begins an error in the filter. */
const ABOUT_FILTER = /^(?:placement[.:] ?)?options[.:] ?filter: /;

/** @type {Visit} It stays from one placement to the next. */
const visit = { user: "", items: [], context: [], params: undefined, day: "" };

export class Preview {
  /** @type {Remote<Api.List>} */
  reply = new Remote();
  /** @type {Remote<{ items: Api.Item[] }>} The item that is shown until somebody chooses one. */
  #example = new Remote();
  #picker = new ItemPicker(
    { id: "preview-search", label: "Find another item", verb: "Choose" },
    (item) =>
      this.#set({
        items: [
          ...(this.#takesBasket() ? visit.items.filter((other) => other.item !== item.item) : []),
          item,
        ],
      }),
  );
  #typing = 0;
  #name;
  #read;

  /**
   * @param {string} name
   * @param {() => Api.Definition | undefined} read
   */
  constructor(name, read) {
    this.#name = name;
    this.#read = read;
  }

  /** Loads once the typing pauses. */
  loadSoon() {
    clearTimeout(this.#typing);
    this.#typing = setTimeout(() => this.load(), TYPING_PAUSE_MS);
  }

  async load() {
    if (!this.#example.value?.items.length) {
      await this.#example.load((signal) => call("GET", "v1/items", { query: { n: 1 }, signal }));
    }
    const definition = this.#read();
    if (!definition) return;
    const { list, options, pins } = asSent(definition);
    const used = parameterNames(options);
    const body = {
      // The form says what is wrong with a pin, and the rest of the list can still be shown.
      placement: { list, options, pins: pins.filter((pin) => !pinProblem(pin)) },
      user: visit.user || undefined,
      items: isAboutItem(definition) ? this.#items().map(({ item }) => item) : undefined,
      params: Object.fromEntries(
        Object.entries(visit.params ?? {}).filter(([name]) => used.includes(name)),
      ),
      context: contextAsJson(visit.context),
      at: visit.day || undefined,
    };
    const path = route`v1/placements/${this.#name}/preview`;
    this.reply.load((signal) => call("POST", path, { query: ownWrites(), body, signal }));
  }

  /** What the service finds wrong with the filter, if anything. */
  filterProblem() {
    const message = this.reply.error?.message ?? "";
    return ABOUT_FILTER.test(message) ? sentence(message.replace(ABOUT_FILTER, "")) : undefined;
  }

  #takesBasket() {
    return this.#read()?.list === "together";
  }

  #items() {
    if (visit.items.length === 0) return this.#example.value?.items ?? [];
    return this.#takesBasket() ? visit.items : visit.items.slice(-1);
  }

  /** @param {Partial<Visit>} change */
  #set(change) {
    Object.assign(visit, change);
    this.load();
  }

  /** @param {Api.Definition} definition */
  view(definition) {
    const { error, loading, value } = this.reply;
    // After a refusal, the last answer would pass for the answer to these options.
    const items = error ? undefined : value?.items;
    return panel(
      {
        id: "preview-title",
        title: "Preview",
        look: "dark",
        aside: h("p.quiet", {}, "Nothing here is stored or counted"),
      },
      definition.list !== "none" && this.#visitFields(definition),
      this.filterProblem()
        ? empty(
            "The filter has a mistake",
            "Its field says where. The list returns once it is mended.",
          )
        : complaints(this.reply),
      items?.length === 0 && whyEmpty(definition),
      h("ol.items", { "data-glide": "", "aria-busy": loading }, (items ?? []).map(entryRow)),
    );
  }

  /** @param {Api.Definition} definition */
  #visitFields({ list, options }) {
    const usesContext =
      visit.context.length > 0 ||
      filtersOf(options).some((filter) => filter.includes("@user.")) ||
      Boolean(status.value?.quality?.context_properties.length);
    const valueField = (/** @type {string} */ name) => {
      const placeholder = valueAsText(parameterValue(options.params, name));
      return parameterField(
        { name, label: `Value of $${name}`, placeholder },
        visit.params,
        (params) => this.#set({ params }),
      );
    };
    return h(
      "div.options",
      {},
      h(
        "div.option-row",
        {},
        userField(visit.user, (user) => this.#set({ user })),
        inputField("On the day", { ...DAY_INPUT, value: visit.day }, (day) => this.#set({ day })),
        usesContext && contextField(visit.context, (context) => this.#set({ context })),
        parameterNames(options).map(valueField),
      ),
      isAboutItem({ list, options }) && [
        h(
          "div.chips",
          {},
          h("span.quiet", {}, this.#items().length > 1 ? "For a basket of" : "On the page of"),
          this.#items().map((item) => this.#itemChip(item)),
        ),
        this.#picker.view(),
      ],
    );
  }

  /** @param {Api.Named} item */
  #itemChip(item) {
    const onclick = () => this.#set({ items: visit.items.filter((other) => other !== item) });
    const remove = { type: "button", "aria-label": `Remove ${nameOf(item)}`, onclick };
    return h(
      "span.chip.rated",
      { key: item.item },
      h("bdi", { title: nameOf(item) }, nameOf(item)),
      visit.items.includes(item) && h("button.round", remove, icon("close")),
    );
  }
}

/** @param {Api.Definition} definition */
function whyEmpty({ list }) {
  if (list === "none") return empty("Nothing", "Visitors get no list in this place.");
  return status.value?.items === 0
    ? empty(
        "There are no items yet",
        "Import your catalogue or your orders under ",
        h("a", { href: "#operate" }, "Operate"),
        ".",
      )
    : empty("Nothing to show", "No available item fits the filter and the rules.");
}

/**
 * @param {Api.Entry} entry
 * @param {number} index
 */
function entryRow(entry, index) {
  const { extra = [], notes = [], ...parts } = rankedParts(entry, index);
  const fields = flattened(entry.properties ?? {})
    .filter(([name]) => !ROW_FIELDS.includes(name))
    .map(([name, value]) => h("bdi.card-field", {}, `${name}: ${[value].flat().join(", ")}`));
  return itemRow(entry, {
    ...parts,
    extra: [...extra, ...fields],
    notes: [entry.pinned && h("span.badge.warn.pinned", {}, icon("pin"), "Pinned"), ...notes],
  });
}
