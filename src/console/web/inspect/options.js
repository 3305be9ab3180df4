// A list's options, to try: whom it is for, a filter, rules, diversity, and what becomes of seen items.

import { h } from "../core/dom.js";
import { actionTypes } from "../core/status.js";
import { button, select, valueOf } from "../core/widgets.js";
import { FilterForm } from "../items/filter-form.js";
import {
  hasSeveralTags,
  RuleForm,
  ruleChips,
  rulesAsQuery,
  rulesInQuery,
  withRule,
} from "../items/rules.js";
import { contextField, namesInContext, userField } from "../items/visitor.js";

/**
 * @typedef {import("../items/rules.js").Rule} Rule
 * @typedef {{ rules: Rule[], match: "any" | "all", diversity: number, seen: string,
 *   seenType: string, user: string, context: string[] }} Choices
 */

/** @type {[string, string][]} */
const SEEN = [
  ["exclude", "Leave out"],
  ["include", "Include"],
  ["only", "Only these"],
];
/** @type {Choices} */
const DEFAULTS = {
  rules: [],
  match: "any",
  diversity: 0,
  seen: "exclude",
  seenType: "",
  user: "",
  context: [],
};

export class ListOptions {
  #chosen = DEFAULTS;
  #filter;
  #ruleForm;
  #isPersonal;
  #onChange;

  /**
   * @param {{ isPersonal: boolean } & import("../items/filter-input.js").References} list A personal
   *   list has its user in its path, and any other gets a field for one.
   * @param {() => unknown} onChange
   */
  constructor({ isPersonal, hasItem, userNames }, onChange) {
    this.#isPersonal = isPersonal;
    this.#onChange = onChange;
    const references = {
      hasItem,
      userNames: () => [...(userNames?.() ?? []), ...namesInContext(this.#chosen.context)],
    };
    this.#filter = new FilterForm({ parameter: "filter", label: "Filter", references }, onChange);
    this.#ruleForm = new RuleForm(references, (rule) =>
      this.#choose({ rules: withRule(this.#chosen.rules, rule) }),
    );
  }

  /**
   * Only what differs from the service's defaults.
   * @returns {import("../core/api.js").Query}
   */
  query() {
    const { rules, match, diversity, seen, seenType, user, context } = this.#chosen;
    return {
      user,
      context,
      filter: this.#filter.applied,
      ...rulesAsQuery(rules),
      tag_match: hasSeveralTags(rules) && match === "all" ? match : undefined,
      diversity: diversity || undefined,
      seen: seen === DEFAULTS.seen ? undefined : seen,
      seen_type: seenType,
    };
  }

  toAddress() {
    return this.query();
  }

  /** @param {URLSearchParams} options */
  fromAddress(options) {
    this.#filter.fromAddress(options);
    const user = (!this.#isPersonal && options.get("user")) || DEFAULTS.user;
    const personal = (/** @type {string} */ name) =>
      (this.#isPersonal || user) && options.get(name);
    this.#chosen = {
      rules: rulesInQuery(options),
      match: options.get("tag_match") === "all" ? "all" : DEFAULTS.match,
      diversity: Number(options.get("diversity")) || DEFAULTS.diversity,
      seen: personal("seen") || DEFAULTS.seen,
      seenType: personal("seen_type") || DEFAULTS.seenType,
      user,
      context: options.getAll("context"),
    };
  }

  /** @param {import("../core/dom.js").Child[]} ownFields Those that only this list has. */
  view(...ownFields) {
    const isChanged = JSON.stringify(this.#chosen) !== JSON.stringify(DEFAULTS);
    const reset = () => {
      this.#filter.set("");
      this.#choose(DEFAULTS);
    };
    return h(
      "div.options",
      { role: "group", "aria-label": "Options" },
      h("div.option-row", {}, this.#visitorFields()),
      h("div.option-row", {}, ownFields, this.#seenFields(), this.#diversityField()),
      this.#filter.view(),
      this.#ruleForm.view(),
      isChanged &&
        h(
          "div.chips",
          {},
          ruleChips(this.#chosen, (change) => this.#choose(change)),
          button("Reset options", reset, { look: "link" }),
        ),
    );
  }

  /** @param {Partial<Choices>} change */
  #choose(change) {
    this.#chosen = { ...this.#chosen, ...change };
    this.#onChange();
  }

  #visitorFields() {
    const { seen, seenType } = DEFAULTS;
    // Without a user nothing is seen, and the fields that could undo `seen=only` are gone.
    const chooseUser = (/** @type {string} */ user) =>
      this.#choose(user ? { user } : { user, seen, seenType });
    return [
      !this.#isPersonal && userField(this.#chosen.user, chooseUser),
      contextField(this.#chosen.context, (context) => this.#choose({ context })),
    ];
  }

  #seenFields() {
    const hasUser = this.#isPersonal || this.#chosen.user !== "";
    if (!hasUser || actionTypes().length === 0) return [];
    const { seen, seenType } = this.#chosen;
    /** @type {[string, string][]} */
    const types = actionTypes().map((type) => [type, type]);
    return [
      h(
        "label.field",
        {},
        "Seen items",
        select({ value: seen }, SEEN, (next) => this.#choose({ seen: next })),
      ),
      h(
        "label.field",
        {},
        "Seen means",
        select({ value: seenType }, [["", "Any event"], ...types], (next) =>
          this.#choose({ seenType: next }),
        ),
      ),
    ];
  }

  #diversityField() {
    const { diversity } = this.#chosen;
    const oninput = (/** @type {Event} */ event) =>
      this.#choose({ diversity: Number(valueOf(event)) });
    return h(
      "label.field.slider",
      {},
      h("span", {}, "Diversity ", h("b", { "aria-hidden": true }, diversity.toFixed(1))),
      h("input", { type: "range", min: 0, max: 1, step: 0.1, value: `${diversity}`, oninput }),
    );
  }
}
