// The control that adds an event to the visit: a button for each type that the site has.

import { h } from "../core/dom.js";
import { nameOf } from "../core/format.js";
import { actionTypes } from "../core/status.js";
import { moveFocus } from "./toolbar.js";
import { addEvent, dropEvent, hasEvent } from "./rater.js";

/** What a row has room for beside its title. */
const MOST_IN_ROW = 3;
const LETTERS_IN_ROW = 20;

/** The commonest types, as far as they fit. */
export function typesInRow() {
  const types = actionTypes().slice(0, MOST_IN_ROW);
  while (types.length > 1 && types.join("").length > LETTERS_IN_ROW) types.pop();
  return types;
}

/**
 * Pressing a type again takes the event back.
 * @param {Api.Named} named
 * @param {string[]} types
 */
export function eventInput(named, types) {
  const choice = (/** @type {string} */ type, /** @type {number} */ index) => {
    const event = { item: named.item, title: named.title, type };
    const pressed = hasEvent(event);
    const props = {
      key: type,
      type: "button",
      tabindex: index === 0 ? 0 : -1,
      title: pressed ? "Take this event back" : undefined,
      "aria-pressed": pressed,
      onclick: () => (pressed ? dropEvent(event) : addEvent(event)),
    };
    return h("button.act", props, type);
  };
  const props = { role: "toolbar", "aria-label": `Act on ${nameOf(named)}`, onkeydown: moveFocus };
  return h("div.acts", props, types.map(choice));
}
