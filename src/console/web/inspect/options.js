// A list's options, to try: rules about tags, diversity, and what becomes of seen items.

import { h } from "../core/dom.js";
import { given } from "../core/format.js";
import { redraw } from "../core/screen.js";
import { eventTypes } from "../core/status.js";
import { button, fieldText, icon, segments, select, valueOf } from "../core/widgets.js";
import { tags } from "../items/tags.js";

/**
 * @typedef {"tag" | "exclude_tag" | "boost"} RuleKind Named as the query parameter.
 * @typedef {{ kind: RuleKind, tag: string, factor: number }} Rule
 * @typedef {{ rules: Rule[], match: "any" | "all", diversity: number, seen: string,
 *   seenType: string }} Choices
 */

/** @type {[RuleKind, string][]} */
const RULE_KINDS = [
  ["tag", "Only"],
  ["exclude_tag", "Without"],
  ["boost", "Boost"],
];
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
  /** @type {RuleKind} */
  #nextKind = "tag";
  #isPersonal;
  #onChange;

  /**
   * @param {{ isPersonal: boolean }} list Only a user's list takes diversity and `seen`.
   * @param {() => unknown} onChange
   */
  constructor({ isPersonal }, onChange) {
    this.#isPersonal = isPersonal;
    this.#onChange = onChange;
  }

  /**
   * Only what differs from the service's defaults.
   * @returns {import("../core/api.js").Query}
   */
  query() {
    const { match, diversity, seen, seenType } = this.#chosen;
    const required = this.#rules("tag").map(({ tag }) => tag);
    return {
      tag: required,
      tag_match: required.length > 1 && match === "all" ? match : undefined,
      exclude_tag: this.#rules("exclude_tag").map(({ tag }) => tag),
      boost: this.#rules("boost").map(({ tag, factor }) => `${tag}:${factor}`),
      diversity: diversity || undefined,
      seen: seen === DEFAULTS.seen ? undefined : seen,
      seen_type: seenType,
    };
  }

  view() {
    const { rules, match } = this.#chosen;
    const isChanged = JSON.stringify(this.#chosen) !== JSON.stringify(DEFAULTS);
    return h(
      "div.options",
      { role: "group", "aria-label": "Options" },
      this.#isPersonal && h("div.option-row", {}, this.#seenFields(), this.#diversityField()),
      tags().length > 0 && this.#ruleForm(),
      isChanged &&
        h(
          "div.chips",
          {},
          rules.map((rule) => this.#ruleChip(rule)),
          this.#rules("tag").length > 1 &&
            segments("An item needs", MATCHES, match, (next) => this.#choose({ match: next })),
          button("Reset options", () => this.#choose(DEFAULTS), { look: "link" }),
        ),
    );
  }

  /** @param {RuleKind} kind */
  #rules(kind) {
    return this.#chosen.rules.filter((rule) => rule.kind === kind);
  }

  /** @param {Partial<Choices>} change */
  #choose(change) {
    this.#chosen = { ...this.#chosen, ...change };
    this.#onChange();
  }

  #seenFields() {
    if (eventTypes().length === 0) return [];
    const { seen, seenType } = this.#chosen;
    /** @type {[string, string][]} */
    const types = eventTypes().map((type) => [type, type]);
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

  #ruleForm() {
    /** @param {SubmitEvent} event */
    const onsubmit = (event) => {
      event.preventDefault();
      const tag = fieldText(event, "tag");
      const rule = { kind: this.#nextKind, tag, factor: Number(fieldText(event, "factor")) };
      const field = /** @type {HTMLFormElement} */ (event.target).elements.namedItem("tag");
      /** @type {HTMLInputElement} */ (field).value = "";
      // A tag has one rule, so a second one replaces the first.
      this.#choose({ rules: [...this.#chosen.rules.filter((other) => other.tag !== tag), rule] });
    };
    const chooseKind = (/** @type {string} */ kind) => {
      this.#nextKind = /** @type {RuleKind} */ (kind);
      redraw();
    };
    const tag = { name: "tag", list: "known-tags", required: true, autocomplete: "off" };
    const factor = { name: "factor", type: "number", step: "any", value: "2", required: true };
    return h(
      "form.option-row.rule-form",
      { onsubmit },
      h("label.field", {}, "Rule", select({ value: this.#nextKind }, RULE_KINDS, chooseKind)),
      h("label.field.wide", {}, "Tag", h("input", tag)),
      this.#nextKind === "boost" && h("label.field.narrow", {}, "Factor", h("input", factor)),
      h("button.secondary", {}, "Add"),
      h(
        "datalist",
        { id: "known-tags" },
        tags().map((value) => h("option", { value })),
      ),
    );
  }

  /** @param {Rule} rule */
  #ruleChip(rule) {
    const { kind, tag, factor } = rule;
    const effect = { tag: "only", exclude_tag: "without", boost: `× ${given(factor)}` }[kind];
    const remove = {
      type: "button",
      "aria-label": `Remove the rule for ${tag}`,
      onclick: () => this.#choose({ rules: this.#chosen.rules.filter((other) => other !== rule) }),
    };
    return h(
      "span.chip.rated",
      { key: tag },
      h("span.given", {}, effect),
      h("bdi", { title: tag }, tag),
      h("button.round", remove, icon("close")),
    );
  }
}
