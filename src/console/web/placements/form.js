// The form for a placement's list: its kind, its length, its rules, and the fields of its cards.

import { h } from "../core/dom.js";
import { inputField, panel } from "../core/widgets.js";
import { FilterInput } from "../items/filter-input.js";
import { popularFields } from "../items/popular-fields.js";
import { properties } from "../items/properties.js";
import {
  RULE_OPTIONS,
  ruleChips,
  RuleForm,
  rulesAsOptions,
  rulesInOptions,
  withRule,
} from "../items/rules.js";
import { asSent } from "./drafts.js";
import { parameterField, parameterNames } from "./parameters.js";
import { bestSellers, LIST_KINDS, listLabel } from "./saved.js";

/** How many items a list has unless it says otherwise. */
export const DEFAULT_LENGTH = 10;
const CONTROLLED = [
  "n",
  "filter",
  "params",
  "fields",
  "period",
  "type",
  "personalize",
  "tag_match",
  ...RULE_OPTIONS,
];
const EVERY_FIELD = "*";

/** @type {{ label: string, meaning: string, list: Api.ListKind, sells?: boolean }[]} */
const CHOICES = [
  { ...LIST_KINDS.personal, list: "personal" },
  { ...LIST_KINDS.similar, list: "similar" },
  { ...LIST_KINDS.together, list: "together" },
  { ...LIST_KINDS.popular, list: "popular" },
  { label: "Best sellers", meaning: "What is bought most.", list: "popular", sells: true },
  { ...LIST_KINDS.none, list: "none" },
];

export class PlacementForm {
  #filter;
  #ruleForm;
  #read;
  #write;
  /** @type {import("../items/filter-input.js").References} */
  #references = { hasItem: true };

  /**
   * @param {() => Api.Definition} read
   * @param {(change: Partial<Api.Definition>) => unknown} write
   */
  constructor(read, write) {
    this.#read = read;
    this.#write = write;
    this.#filter = new FilterInput("filter-field", "Filter", this.#references, (filter) =>
      this.#set({ filter }),
    );
    this.#ruleForm = new RuleForm(this.#references, (rule) =>
      this.#set(rulesAsOptions(withRule(rulesInOptions(read().options), rule))),
    );
  }

  /** @param {Api.Options} change All other options stay, whether or not the form knows them. */
  #set(change) {
    this.#write({ options: { ...this.#read().options, ...change } });
  }

  listPanel() {
    const { list, options } = this.#read();
    const length = { type: "number", min: 1, placeholder: `${DEFAULT_LENGTH}` };
    const others = Object.keys(asSent(this.#read()).options).filter(
      (name) => !CONTROLLED.includes(name),
    );
    return panel(
      { id: "kind-title", title: "What it shows" },
      h(
        "div.choices",
        { role: "radiogroup", "aria-labelledby": "kind-title" },
        CHOICES.map((choice, index) => this.#choice(choice, `kind-${index}`)),
      ),
      list !== "none" &&
        h(
          "div.option-row.short-fields",
          {},
          inputField("How many", { ...length, value: `${options.n ?? ""}` }, (text) =>
            this.#set({ n: text ? Number(text) : undefined }),
          ),
          list === "popular" && popularFields(options, (change) => this.#set(change)),
        ),
      list === "popular" && this.#sameOrderField(),
      others.length > 0 &&
        h("p.quiet", {}, `A developer has also set ${others.join(", ")}. Saving keeps that.`),
    );
  }

  #sameOrderField() {
    const checked = this.#read().options.personalize === false;
    const onchange = () => this.#set({ personalize: checked ? undefined : false });
    return h(
      "label.switch.harmless",
      {},
      h("input", { type: "checkbox", checked, onchange }),
      "The same order for everybody, whatever their taste",
    );
  }

  /**
   * @param {(typeof CHOICES)[number]} choice
   * @param {string} id
   */
  #choice({ label, meaning, list, sells }, id) {
    const definition = this.#read();
    const onchange = () => {
      const counting =
        list === "popular" && (sells ? bestSellers() : { type: undefined, personalize: undefined });
      this.#write({ list, options: { ...definition.options, ...counting } });
    };
    const names = { "aria-label": label, "aria-describedby": id };
    const checked = listLabel(definition) === label;
    return h(
      "label",
      {},
      h("input", { ...names, type: "radio", name: "kind", checked, onchange }),
      h("b", {}, label),
      h("small", { id }, meaning),
    );
  }

  /** @param {string | undefined} filterProblem What the service finds wrong with the filter. */
  rulesPanel(filterProblem) {
    const { options } = this.#read();
    this.#filter.text = options.filter ?? "";
    const rules = rulesInOptions(options);
    const defaultField = (/** @type {string} */ name) =>
      parameterField(
        { name, label: `Default for $${name}`, placeholder: "none" },
        options.params,
        (params) => this.#set({ params }),
      );
    const defaults = parameterNames(options).map(defaultField);
    const notes = {
      "aria-invalid": filterProblem !== undefined,
      "aria-describedby": "filter-note",
    };
    return panel(
      { id: "rules-title", title: "Filter and boosts" },
      h(
        "div.option-row",
        {},
        this.#filter.view(notes),
        h(
          "p.form-note",
          { id: "filter-note", role: "status", "data-wrong": notes["aria-invalid"] },
          filterProblem ??
            "Only items that match are shown. Join conditions with AND or OR. As you type, the field suggests the names that your items have.",
        ),
      ),
      defaults.length > 0 && h("div.option-row.short-fields", {}, defaults),
      this.#ruleForm.view(),
      rules.length > 0 &&
        h(
          "div.chips",
          {},
          ruleChips({ rules, match: options.tag_match ?? "any" }, (change) =>
            this.#set(change.rules ? rulesAsOptions(change.rules) : { tag_match: change.match }),
          ),
        ),
      h(
        "p.quiet",
        {},
        "To favour some items, choose the rule “Boost” or “Boost where”. A factor of 2 makes them count double, and 0.5 half.",
      ),
    );
  }

  /** Nothing on a site whose items have no properties. */
  fieldsPanel() {
    const { fields = [] } = this.#read().options;
    const names = [...new Set([...properties().map(({ name }) => name), ...fields])];
    const chip = (/** @type {string} */ name) => {
      const isChosen = fields.includes(name);
      const next = isChosen ? fields.filter((other) => other !== name) : [...fields, name];
      const onclick = () => this.#set({ fields: next.length > 0 ? next : undefined });
      const props = { key: name, type: "button", "aria-pressed": isChosen, onclick };
      return h("button.chip", props, h("bdi", {}, name === EVERY_FIELD ? "Every field" : name));
    };
    return (
      names.length > 0 &&
      panel(
        { id: "fields-title", title: "Shown on each card" },
        h(
          "p.quiet",
          {},
          "Your site always gets an item's title and tags. Choose what else it gets.",
        ),
        h("div.chips", {}, names.map(chip)),
      )
    );
  }
}
