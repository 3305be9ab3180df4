// The options of a list that can be given many times: rules about tags, boosts and limits.

import { h } from "../core/dom.js";
import { redraw } from "../core/screen.js";
import { fieldText, icon, segments, select } from "../core/widgets.js";
import { FilterInput } from "./filter-input.js";
import { properties } from "./properties.js";
import { tags } from "./tags.js";

/**
 * @typedef {object} Kind
 * @property {string} parameter Its name in a query.
 * @property {string} option Its name in JSON.
 * @property {string} label
 * @property {"Tag" | "Condition" | "Property"} about
 * @property {import("../core/dom.js").Props & { label: string }} [amount] The field for the number
 *   that follows a colon.
 * @property {(amount: string) => string} effect
 * @typedef {{ kind: Kind, subject: string, amount: string }} Rule
 * @typedef {"any" | "all"} TagMatch
 */

/** @type {[TagMatch, string][]} */
const MATCHES = [
  ["any", "Any tag"],
  ["all", "All tags"],
];
const FACTOR = { label: "Factor", step: "any", value: "2" };
const times = (/** @type {string} */ factor) => `× ${factor}`;

/** @type {Kind[]} */
const KINDS = [
  { parameter: "tag", option: "tags", label: "Only", about: "Tag", effect: () => "only" },
  {
    parameter: "exclude_tag",
    option: "exclude_tags",
    label: "Without",
    about: "Tag",
    effect: () => "without",
  },
  {
    parameter: "boost",
    option: "boosts",
    label: "Boost",
    about: "Tag",
    amount: FACTOR,
    effect: times,
  },
  {
    parameter: "boost_where",
    option: "boosts_where",
    label: "Boost where",
    about: "Condition",
    amount: FACTOR,
    effect: times,
  },
  {
    parameter: "max_per",
    option: "max_per",
    label: "Limit per",
    about: "Property",
    amount: { label: "At most", min: 1, value: "1" },
    effect: (most) => `at most ${most} per`,
  },
];

/** The names in JSON of the options that are rules. */
export const RULE_OPTIONS = KINDS.map(({ option }) => option);

/** @param {Rule} rule */
const ruleAsText = ({ kind, subject, amount }) => (kind.amount ? `${subject}:${amount}` : subject);

/**
 * @param {Kind} kind
 * @param {string} text
 * @returns {Rule}
 */
function ruleInText(kind, text) {
  const [, subject = text, amount = ""] = (kind.amount && text.match(/^(.*):(.*)$/s)) ?? [];
  return { kind, subject, amount };
}

/**
 * @param {Rule[]} rules
 * @returns {Record<string, string[]>}
 */
export function rulesAsQuery(rules) {
  const ofKind = (/** @type {Kind} */ kind) => rules.filter((rule) => rule.kind === kind);
  return Object.fromEntries(KINDS.map((kind) => [kind.parameter, ofKind(kind).map(ruleAsText)]));
}

/** @param {URLSearchParams} query */
export function rulesInQuery(query) {
  return KINDS.flatMap((kind) =>
    query.getAll(kind.parameter).map((text) => ruleInText(kind, text)),
  );
}

/**
 * A kind that has no rule is undefined, so that the result can be laid over older options.
 * @param {Rule[]} rules
 * @returns {Api.Options}
 */
export function rulesAsOptions(rules) {
  const written = (/** @type {Kind} */ kind) => {
    const own = rules.filter((rule) => rule.kind === kind);
    if (own.length === 0) return undefined;
    if (kind.about === "Tag") return own.map(ruleAsText);
    return kind.about === "Condition"
      ? own.map(({ subject, amount }) => ({ filter: subject, factor: Number(amount) }))
      : Object.fromEntries(own.map(({ subject, amount }) => [subject, Number(amount)]));
  };
  return Object.fromEntries(KINDS.map((kind) => [kind.option, written(kind)]));
}

/** @param {Api.Options} options */
export function rulesInOptions(options) {
  /** @param {Kind} kind */
  const texts = ({ about, option }) => {
    if (about === "Tag") return /** @type {string[]} */ (options[option] ?? []);
    return about === "Condition"
      ? (options.boosts_where ?? []).map(({ filter, factor }) => `${filter}:${factor}`)
      : Object.entries(options.max_per ?? {}).map(([name, most]) => `${name}:${most}`);
  };
  return KINDS.flatMap((kind) => texts(kind).map((text) => ruleInText(kind, text)));
}

/**
 * A tag, a condition or a property has one rule, so a second one replaces the first.
 * @param {Rule[]} rules
 * @param {Rule} rule
 */
export function withRule(rules, rule) {
  const isRival = (/** @type {Rule} */ { kind, subject }) =>
    kind.about === rule.kind.about && subject === rule.subject;
  return [...rules.filter((other) => !isRival(other)), rule];
}

/**
 * @param {Rule} rule
 * @param {() => unknown} onclick Removes it.
 */
function ruleChip({ kind, subject, amount }, onclick) {
  const remove = { type: "button", "aria-label": `Remove the rule for ${subject}`, onclick };
  return h(
    "span.chip.rated",
    { key: `${kind.about} ${subject}` },
    h("span.given", {}, kind.effect(amount)),
    h("bdi", { title: subject }, subject),
    h("button.round", remove, icon("close")),
  );
}

/**
 * The rules that hold, each with a button that removes it.
 * @param {{ rules: Rule[], match: TagMatch }} chosen
 * @param {(change: { rules?: Rule[], match?: TagMatch }) => unknown} choose
 */
export function ruleChips({ rules, match }, choose) {
  const remove = (/** @type {Rule} */ rule) =>
    choose({ rules: rules.filter((other) => other !== rule) });
  return [
    ...rules.map((rule) => ruleChip(rule, () => remove(rule))),
    hasSeveralTags(rules) &&
      segments("An item needs", MATCHES, match, (next) => choose({ match: next })),
  ];
}

/** @param {Rule[]} rules */
export const hasSeveralTags = (rules) =>
  rules.filter(({ kind }) => kind.parameter === "tag").length > 1;

export class RuleForm {
  #parameter = "";
  #condition;
  #onAdd;

  /**
   * @param {import("./filter-input.js").References} references
   * @param {(rule: Rule) => unknown} onAdd
   */
  constructor(references, onAdd) {
    this.#condition = new FilterInput("condition-field", "Condition", references);
    this.#onAdd = onAdd;
  }

  view() {
    const kinds = KINDS.filter(({ about }) => about !== "Tag" || tags().length > 0);
    const kind = kinds.find(({ parameter }) => parameter === this.#parameter) ?? kinds[0];
    if (!kind || tags().length + properties().length === 0) return undefined;
    /** @type {[string, string][]} */
    const choices = kinds.map(({ parameter, label }) => [parameter, label]);
    const choose = (/** @type {string} */ parameter) => {
      this.#parameter = parameter;
      redraw();
    };
    return h(
      "form.option-row.rule-form",
      { onsubmit: (/** @type {SubmitEvent} */ event) => this.#add(kind, event) },
      h("label.field", {}, "Rule", select({ value: kind.parameter }, choices, choose)),
      this.#subjectField(kind),
      kind.amount && amountField(kind.amount),
      h("button.secondary", {}, "Add"),
    );
  }

  /** @param {Kind} kind */
  #subjectField({ about }) {
    const props = { name: "subject", required: true, autocomplete: "off" };
    if (about === "Condition") return [this.#condition.view(props)];
    const known =
      about === "Tag" ? tags() : [...properties().map(({ name }) => name), "tags", "group"];
    const options = known.map((value) => h("option", { value }));
    return [
      h("label.field.wide", { key: about }, about, h("input", { ...props, list: "subjects" })),
      h("datalist", { id: "subjects" }, options),
    ];
  }

  /**
   * @param {Kind} kind
   * @param {SubmitEvent} event
   */
  #add(kind, event) {
    event.preventDefault();
    const rule = { kind, subject: fieldText(event, "subject"), amount: fieldText(event, "amount") };
    const field = /** @type {HTMLFormElement} */ (event.target).elements.namedItem("subject");
    /** @type {HTMLInputElement} */ (field).value = this.#condition.text = "";
    this.#onAdd(rule);
  }
}

/** @param {NonNullable<Kind["amount"]>} amount */
function amountField({ label, ...props }) {
  const input = h("input", { ...props, name: "amount", type: "number", required: true });
  return h("label.field.narrow", { key: label }, label, input);
}
