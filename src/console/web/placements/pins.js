// A placement's pins: items that stand in a fixed slot, from a first day to a last one.

import { ApiError, call, route } from "../core/api.js";
import { DAY_INPUT, dayOf, plusDays } from "../core/days.js";
import { h } from "../core/dom.js";
import { counted, nameOf } from "../core/format.js";
import { announce, redraw, redrawAndFocus } from "../core/screen.js";
import { icon, inputField, panel } from "../core/widgets.js";
import { cover } from "../items/cover.js";
import { ItemPicker } from "../items/item-picker.js";
import { DEFAULT_LENGTH } from "./form.js";

const LAST_SLOT = 1000;

/** @type {Map<string, Api.Described>} The pinned items by the id that their pin gives. */
const described = new Map();

/**
 * Looks up the titles that are not known yet. An item that the catalogue lacks keeps its id.
 * @param {Api.Pin[]} pins
 */
export function describePins(pins) {
  const lookUp = async (/** @type {string} */ item) => {
    described.set(item, { item });
    try {
      described.set(item, await call("GET", route`v1/items/${item}`));
      redraw();
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      if (error.problem.status !== 404) described.delete(item);
    }
  };
  for (const { item } of pins) if (!described.has(item)) lookUp(item);
}

/** @param {Api.Pin} pin */
const firstDay = ({ from }) => (from ? dayOf(Date.parse(from)) : "");

/**
 * `until` is the moment at which a pin ends, so its last day is that of the moment before.
 * @param {Api.Pin} pin
 */
const lastDay = ({ until }) => (until ? dayOf(Date.parse(until) - 1) : "");

/**
 * What is wrong with a pin, in the words of the form. The API would speak of `from` and `until`.
 * @param {Api.Pin} pin
 */
export function pinProblem({ slot, from, until }) {
  if (!Number.isInteger(slot) || slot < 1 || slot > LAST_SLOT) {
    return "The slot must be a whole number from 1 to 1,000.";
  }
  const isBackwards = from && until && Date.parse(until) <= Date.parse(from);
  return isBackwards ? "The last day is before the first day." : undefined;
}

/** @param {Api.Pin} pin */
function stateBadge({ from, until }) {
  if (until && Date.parse(until) <= Date.now()) return h("span.badge", {}, "Over");
  if (from && Date.parse(from) > Date.now()) return h("span.badge.warn", {}, "Upcoming");
  return h("span.badge.good", {}, "Current");
}

/**
 * The API also takes times of day, which the fields cannot show.
 * @param {Api.Pin} pin
 */
function exactTimes({ from, until }) {
  const timed = (/** @type {string} */ verb, /** @type {string | undefined} */ time) =>
    time?.includes("T") ? `It ${verb} at ${new Date(time).toISOString().slice(11, 16)} UTC.` : "";
  return `${timed("starts", from)} ${timed("ends", until)}`.trim();
}

export class PinsForm {
  #picker = new ItemPicker(
    { id: "pin-search", label: "Find an item to pin", verb: "Pin" },
    (item) => this.#add(item),
  );
  #read;
  #write;

  /**
   * @param {() => Api.Definition} read
   * @param {(change: Partial<Api.Definition>) => unknown} write
   */
  constructor(read, write) {
    this.#read = read;
    this.#write = write;
  }

  /** @param {Api.Item} item */
  #add(item) {
    const { pins } = this.#read();
    const taken = new Set(pins.map((pin) => pin.slot));
    let slot = 1;
    while (taken.has(slot)) slot++;
    described.set(item.item, item);
    this.#write({ pins: [...pins, { item: item.item, slot }] });
    announce(`${nameOf(item)} is pinned in slot ${slot}.`);
    redrawAndFocus(`pin-${pins.length}-slot`);
  }

  view() {
    const { pins } = this.#read();
    return panel(
      { id: "pins-title", title: "Pins" },
      h(
        "p.quiet",
        {},
        "A pin holds an item in a slot, where 1 is the first. Both days count, in UTC. Without days it holds until you remove it.",
      ),
      h(
        "ul.pins",
        {},
        pins.map((pin, index) => this.#row(pin, index)),
      ),
      this.#picker.view(),
    );
  }

  /**
   * @param {Api.Pin} pin
   * @param {number} index
   */
  #row(pin, index) {
    const { pins, options } = this.#read();
    const item = described.get(pin.item) ?? { item: pin.item };
    const id = `pin-${index}`;
    const set = (/** @type {Partial<Api.Pin>} */ change) =>
      this.#write({ pins: pins.with(index, { ...pin, ...change }) });
    const remove = () => this.#write({ pins: pins.toSpliced(index, 1) });
    const length = options.n ?? DEFAULT_LENGTH;
    const problem = pinProblem(pin);
    const beyond =
      pin.slot > length &&
      `The list shows only ${counted(length, "item")}, so it ends before this slot.`;
    const noted = { "aria-describedby": `${id}-note` };
    const slot = { ...noted, id: `${id}-slot`, type: "number", min: 1, max: LAST_SLOT };
    return h(
      "li",
      { key: pin.item },
      h(
        "div.pin",
        { role: "group", "aria-labelledby": id },
        h(
          "div.pin-head",
          {},
          cover(item),
          h("p.about", {}, h("bdi", { id }, nameOf(item)), " ", !problem && stateBadge(pin)),
          h(
            "button.round",
            { type: "button", "aria-label": `Remove the pin of ${nameOf(item)}`, onclick: remove },
            icon("close"),
          ),
        ),
        h(
          "div.option-row",
          {},
          inputField("Slot", { ...slot, value: `${pin.slot || ""}` }, (text) =>
            set({ slot: Number(text) }),
          ),
          inputField("First day", { ...DAY_INPUT, ...noted, value: firstDay(pin) }, (day) =>
            set({ from: day || undefined }),
          ),
          inputField("Last day", { ...DAY_INPUT, ...noted, value: lastDay(pin) }, (day) =>
            set({ until: day ? plusDays(day, 1) : undefined }),
          ),
        ),
        h(
          "p.form-note",
          { id: `${id}-note`, role: "status", "data-wrong": problem !== undefined },
          problem || beyond || exactTimes(pin),
        ),
      ),
    );
  }
}
