// A text field for a filter, which suggests names wherever one may stand.

import { h } from "../core/dom.js";
import { counted } from "../core/format.js";
import { byId, redraw } from "../core/screen.js";
import { status } from "../core/status.js";
import { properties } from "./properties.js";

/**
 * @typedef {{ name: string, note: string }} Suggestion
 * @typedef {object} References What a list's filter may name after an `@`. A search has none.
 * @property {boolean} [hasItem] Whether the list is on an item's page.
 * @property {() => string[]} [userNames] The names in the user's properties and in the context.
 */

const OWN_FIELDS = ["id", "title", "tags", "group"];
const QUOTED_TEXT = /"(?:[^"\\]|\\.)*"/g;
const NAME_BEING_TYPED =
  /(?:^|\(|(?:^|[\s()"\]])(?:and|or|not)\s|@item\.)\s*([\p{L}\p{N}\p{M}_.-]*)$/iu;
const REFERENCE_BEING_TYPED = /@[\p{L}\p{N}\p{M}_.-]*$/u;
const PARAMETER = /\$([\p{L}\p{N}\p{M}_.-]+)/gu;
const REST_OF_NAME = /^[\p{L}\p{N}\p{M}_.-]* ?/u;

/**
 * The start of the name or the reference at the end of a filter, or nothing if neither stands there.
 * @param {string} text
 */
function nameBeingTyped(text) {
  const isInQuotes = text.replace(QUOTED_TEXT, "").includes('"');
  if (isInQuotes) return undefined;
  return text.match(NAME_BEING_TYPED)?.[1] ?? text.match(REFERENCE_BEING_TYPED)?.[0];
}

/**
 * The names of the `$parameters` in a filter.
 * @param {string} filter
 */
export function parametersIn(filter) {
  return [...filter.replace(QUOTED_TEXT, '""').matchAll(PARAMETER)].map(([, name = ""]) => name);
}

/** @param {string} filter */
export const namesItem = (filter) => filter.replace(QUOTED_TEXT, '""').includes("@item.");

/**
 * The names that hold these letters, and first those that start with them.
 * @param {string} typed
 * @returns {Suggestion[]}
 */
function namesLike(typed) {
  const all = [
    ...properties().map(({ name, type, items }) => ({
      name,
      note: `${type}, ${counted(items, "item")}`,
    })),
    ...OWN_FIELDS.map((name) => ({ name, note: "built in" })),
  ];
  const placeIn = (/** @type {Suggestion} */ { name }) =>
    name.toLowerCase().indexOf(typed.toLowerCase());
  return [...all.filter((one) => placeIn(one) === 0), ...all.filter((one) => placeIn(one) > 0)];
}

/**
 * The references that start with these letters. One that ends in a dot still needs its name.
 * @param {string} typed
 * @param {References} references
 * @returns {Suggestion[]}
 */
function referencesLike(typed, { hasItem, userNames }) {
  const helpful = status.value?.quality?.context_properties ?? [];
  const names = [...new Set([...(userNames?.() ?? []), ...helpful])].sort();
  const all = [
    ...(hasItem ? [{ name: "@item.", note: "a value of this item" }] : []),
    { name: "@user.", note: "a value of the user, or of the context" },
    ...names.map((name) => ({ name: `@user.${name}`, note: "of the user" })),
  ];
  return all.filter(({ name }) => name.startsWith(typed) && name !== typed);
}

export class FilterInput {
  text = "";
  /** @type {Suggestion[]} */
  #suggestions = [];
  /** The suggestion that the arrow keys have reached, or -1. */
  #active = -1;
  #id;
  #label;
  #references;
  #onEdit;

  /**
   * @param {string} id Unique on its page.
   * @param {string} label
   * @param {References} [references]
   * @param {(text: string) => unknown} [onEdit] Called whenever a person changes the text.
   */
  constructor(id, label, references, onEdit) {
    this.#onEdit = onEdit;
    this.#references = references;
    this.#id = id;
    this.#label = label;
  }

  /** @param {import("../core/dom.js").Props} [props] More for the input. */
  view(props) {
    const id = this.#id;
    const isOpen = this.#suggestions.length > 0;
    const hasPrices = properties().some(({ name }) => name === "price");
    const list = {
      id: `${id}-names`,
      role: "listbox",
      "aria-label": "Names",
      tabindex: -1,
      hidden: !isOpen,
      // A press must not take the focus from the field, which would close the list under it.
      onmousedown: (/** @type {Event} */ event) => event.preventDefault(),
    };
    return h(
      "div.field.filter",
      {},
      h("label", { for: id }, this.#label),
      h("input", {
        ...props,
        id,
        value: this.text,
        placeholder: hasPrices ? "price < 5 AND …" : 'tags = "…" AND …',
        role: "combobox",
        "aria-autocomplete": "list",
        "aria-controls": list.id,
        "aria-expanded": isOpen,
        "aria-activedescendant": this.#active < 0 ? undefined : `${id}-${this.#active}`,
        autocomplete: "off",
        autocapitalize: "off",
        spellcheck: "false",
        oninput: () => this.#suggest(),
        onclick: () => this.#suggest(),
        onblur: () => this.#offer([]),
        onkeydown: (/** @type {KeyboardEvent} */ event) => this.#onKey(event),
      }),
      h(
        "ul.suggestions",
        list,
        this.#suggestions.map((suggestion, index) => this.#option(suggestion, index)),
      ),
    );
  }

  /**
   * @param {Suggestion} suggestion
   * @param {number} index
   */
  #option({ name, note }, index) {
    const props = {
      id: `${this.#id}-${index}`,
      role: "option",
      "aria-selected": index === this.#active,
      onclick: () => this.#accept(name),
    };
    return h("li", props, h("bdi", {}, name), " ", h("small", {}, note));
  }

  #element() {
    return /** @type {HTMLInputElement} */ (byId(this.#id));
  }

  /** @param {string} text */
  #edit(text) {
    if (text === this.text) return;
    this.text = text;
    this.#onEdit?.(text);
  }

  #suggest() {
    const { value, selectionStart } = this.#element();
    const typed = nameBeingTyped(value.slice(0, selectionStart ?? 0));
    this.#edit(value);
    if (typed === undefined) this.#offer([]);
    else if (!typed.startsWith("@")) this.#offer(namesLike(typed));
    else this.#offer(this.#references ? referencesLike(typed, this.#references) : []);
  }

  /** @param {Suggestion[]} suggestions */
  #offer(suggestions) {
    this.#suggestions = suggestions;
    this.#active = -1;
    redraw();
  }

  /** @param {string} name Takes the place of the one at the caret. */
  #accept(name) {
    const input = this.#element();
    const caret = input.selectionStart ?? 0;
    const start = caret - (nameBeingTyped(input.value.slice(0, caret))?.length ?? 0);
    const end = caret + (input.value.slice(caret).match(REST_OF_NAME)?.[0].length ?? 0);
    const isWhole = !name.endsWith(".");
    input.setRangeText(isWhole ? `${name} ` : name, start, end, "end");
    this.#edit(input.value);
    if (isWhole) this.#offer([]);
    else this.#suggest();
  }

  /** @param {KeyboardEvent} event */
  #onKey(event) {
    if (event.isComposing) return;
    const active = this.#suggestions[this.#active];
    if (event.key === "ArrowDown" || event.key === "ArrowUp") {
      event.preventDefault();
      this.#move(event.key === "ArrowDown" ? 1 : -1);
    } else if (active && (event.key === "Enter" || event.key === "Tab")) {
      event.preventDefault();
      this.#accept(active.name);
    } else if (["Enter", "Escape", "ArrowLeft", "ArrowRight", "Home", "End"].includes(event.key)) {
      this.#offer([]);
    }
  }

  /** @param {1 | -1} step */
  #move(step) {
    if (this.#suggestions.length === 0) this.#suggest();
    const { length } = this.#suggestions;
    if (length === 0) return;
    const from = this.#active < 0 && step < 0 ? 0 : this.#active;
    this.#active = (from + step + length) % length;
    redraw();
    queueMicrotask(() => byId(`${this.#id}-${this.#active}`).scrollIntoView({ block: "nearest" }));
  }
}
