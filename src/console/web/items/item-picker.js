// Choosing one item by its title, inside a form.

import { h } from "../core/dom.js";
import { counted, nameOf } from "../core/format.js";
import { Remote } from "../core/remote.js";
import { announce, redrawAndFocus } from "../core/screen.js";
import { button, failure } from "../core/widgets.js";
import { itemRow } from "./item-row.js";
import { SearchField } from "./search-field.js";

const SHOWN = 5;

export class ItemPicker {
  /** @type {Remote<{ items: Api.Item[], total: number }>} */
  #found = new Remote();
  #field;
  #id;
  #verb;
  #onPick;

  /**
   * @param {{ id: string, label: string, verb: string }} names `verb` stands on each result's button.
   * @param {(item: Api.Item) => unknown} onPick
   */
  constructor({ id, label, verb }, onPick) {
    this.#field = new SearchField(label, () => this.#search());
    this.#id = id;
    this.#verb = verb;
    this.#onPick = onPick;
  }

  clear() {
    this.#field.text = "";
    this.#found.clear();
  }

  async #search() {
    if (!this.#field.text.trim()) return this.#found.clear();
    const found = await this.#found.load((signal) => this.#field.find({ n: SHOWN }, signal));
    if (!found) return;
    announce(`${counted(found.total, "item")} found.`);
    const field = document.getElementById(this.#id);
    // The results may have appeared below the edge of the screen.
    if (field === document.activeElement) {
      field?.closest(".picker")?.querySelector(".item")?.scrollIntoView({ block: "nearest" });
    }
  }

  view() {
    const { items = [], total } = this.#found.value ?? {};
    const hasMore = total !== undefined && total > items.length;
    return h(
      "div.picker",
      {},
      this.#field.view(this.#id),
      failure(this.#found.error),
      h(
        "ul.items",
        { "aria-busy": this.#found.loading },
        items.map((item) => this.#row(item)),
      ),
      total === 0 && h("p.quiet", {}, "Nothing matches. Try a shorter search."),
      hasMore &&
        h("p.quiet", {}, `${counted(total, "item")} match. Type more to narrow them down.`),
    );
  }

  /** @param {Api.Item} item */
  #row(item) {
    const pick = () => {
      this.clear();
      redrawAndFocus(this.#id);
      this.#onPick(item);
    };
    return itemRow(item, {
      title: h("bdi.title", {}, nameOf(item)),
      extra: [!item.available && "Unavailable"],
      control: button(this.#verb, pick, { name: `${this.#verb} ${nameOf(item)}` }),
    });
  }
}
