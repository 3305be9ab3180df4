// A list's options, to try: a filter, rules, diversity, and what becomes of seen items.

import { h } from "../core/dom.js";
import { actionTypes } from "../core/status.js";
import { button, segments, select, valueOf } from "../core/widgets.js";
import { FilterForm } from "../items/filter-form.js";
import { RuleForm, ruleChip, rulesAsQuery, rulesInQuery, withRule } from "./rules.js";

/**
 * @typedef {import("./rules.js").Rule} Rule
 * @typedef {{ rules: Rule[], match: "any" | "all", diversity: number, seen: string,
 *   seenType: string }} Choices
 */

/** @type {[Choices["match"], string][]} */
const MATCHES = [
  ["any", "Any tag"],
  ["all", "All tags"],
];
/** @type {[string, string][]} */
const SEEN = [
  ["exclude", "Leave out"],
  ["include", "Include"],
  ["only", "Only these"],
];
/** @type {Choices} */
const DEFAULTS = { rules: [], match: "any", diversity: 0, seen: "exclude", seenType: "" };

export class ListOptions {
  #chosen = DEFAULTS;
  #filter;
  #ruleForm = new RuleForm((rule) => this.#choose({ rules: withRule(this.#chosen.rules, rule) }));
  #isPersonal;
  #onChange;

  /**
   * @param {{ isPersonal: boolean }} list Only a user's list takes `seen`.
   * @param {() => unknown} onChange
   */
  constructor({ isPersonal }, onChange) {
    this.#isPersonal = isPersonal;
    this.#onChange = onChange;
    this.#filter = new FilterForm({ parameter: "filter", label: "Filter" }, onChange);
  }

  /**
   * Only what differs from the service's defaults.
   * @returns {import("../core/api.js").Query}
   */
  query() {
    const { rules, match, diversity, seen, seenType } = this.#chosen;
    return {
      filter: this.#filter.applied,
      ...rulesAsQuery(rules),
      tag_match: this.#hasSeveralTags() && match === "all" ? match : undefined,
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
    const personal = (/** @type {string} */ name) => this.#isPersonal && options.get(name);
    this.#chosen = {
      rules: rulesInQuery(options),
      match: options.get("tag_match") === "all" ? "all" : DEFAULTS.match,
      diversity: Number(options.get("diversity")) || DEFAULTS.diversity,
      seen: personal("seen") || DEFAULTS.seen,
      seenType: personal("seen_type") || DEFAULTS.seenType,
    };
  }

  /** @param {import("../core/dom.js").Child[]} ownFields Those that only this list has. */
  view(...ownFields) {
    const { rules, match } = this.#chosen;
    const isChanged = JSON.stringify(this.#chosen) !== JSON.stringify(DEFAULTS);
    const remove = (/** @type {Rule} */ rule) =>
      this.#choose({ rules: rules.filter((other) => other !== rule) });
    const reset = () => {
      this.#filter.set("");
      this.#choose(DEFAULTS);
    };
    return h(
      "div.options",
      { role: "group", "aria-label": "Options" },
      h("div.option-row", {}, ownFields, this.#seenFields(), this.#diversityField()),
      this.#filter.view(),
      this.#ruleForm.view(),
      isChanged &&
        h(
          "div.chips",
          {},
          rules.map((rule) => ruleChip(rule, () => remove(rule))),
          this.#hasSeveralTags() &&
            segments("An item needs", MATCHES, match, (next) => this.#choose({ match: next })),
          button("Reset options", reset, { look: "link" }),
        ),
    );
  }

  #hasSeveralTags() {
    return this.#chosen.rules.filter(({ kind }) => kind.parameter === "tag").length > 1;
  }

  /** @param {Partial<Choices>} change */
  #choose(change) {
    this.#chosen = { ...this.#chosen, ...change };
    this.#onChange();
  }

  #seenFields() {
    if (!this.#isPersonal || actionTypes().length === 0) return [];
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
