// The filter of a list or a search, and what the service says about it.

import { h } from "../core/dom.js";
import { sentence } from "../core/format.js";
import { button, failure, notice } from "../core/widgets.js";
import { FilterInput } from "./filter-input.js";

/** Half a filter is nearly always a wrong one, so it counts only once it is applied. */
export class FilterForm {
  /** The filter that holds. */
  applied = "";
  #input;
  #parameter;
  #onChange;

  /**
   * @param {{ parameter: string, label: string, references?: import("./filter-input.js").References }} names
   *   `parameter` is its name in the address.
   * @param {() => unknown} onChange
   */
  constructor({ parameter, label, references }, onChange) {
    this.#input = new FilterInput(`${parameter}-field`, label, references);
    this.#parameter = parameter;
    this.#onChange = onChange;
  }

  /** @param {string} filter */
  set(filter) {
    this.#input.text = filter;
    this.applied = filter.trim() && filter;
  }

  toAddress() {
    return { [this.#parameter]: this.applied };
  }

  /** @param {URLSearchParams} options */
  fromAddress(options) {
    this.set(options.get(this.#parameter) ?? "");
  }

  view() {
    const apply = (/** @type {string} */ filter) => {
      this.set(filter);
      this.#onChange();
    };
    const onsubmit = (/** @type {SubmitEvent} */ event) => {
      event.preventDefault();
      apply(this.#input.text);
    };
    return h(
      "form.option-row",
      { onsubmit },
      this.#input.view(),
      h("button.secondary", {}, "Apply"),
      this.applied && button("Clear", () => apply("")),
    );
  }
}

/**
 * Why a list or a search failed, or else what it warns of.
 * @param {{ error?: Error, value?: { warnings?: string[] } }} reply
 */
export function complaints({ error, value }) {
  if (error) return [failure(error)];
  return (value?.warnings ?? []).map((warning) => notice("warn", sentence(warning)));
}
