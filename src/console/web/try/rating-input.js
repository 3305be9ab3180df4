// The control that gives a rating: stars on a five-star scale, numbers on any other.

import { h } from "../core/dom.js";
import { counted, given, nameOf } from "../core/format.js";
import { scale } from "../core/status.js";
import { icon } from "../core/widgets.js";
import { rate, ratingOf, takeBack } from "./rater.js";

const MOST_STEPS = 11;

/** @param {Api.Scale} scale */
const isStars = ({ min, max }) => max === 5 && min >= 0 && min <= 1;

/**
 * The ratings on offer: every whole number of a short scale, or else five even steps.
 * @param {Api.Scale} scale
 */
function steps({ min, max }) {
  if (isStars({ min, max })) return [1, 2, 3, 4, 5];
  if (min === max) return [min];
  const whole = Number.isInteger(min) && Number.isInteger(max);
  if (whole && max - min < MOST_STEPS) {
    return Array.from({ length: max - min + 1 }, (_, index) => min + index);
  }
  const between = [1, 2, 3].map((quarter) => min + ((max - min) * quarter) / 4);
  return [min, ...(whole ? between.map(Math.round) : between), max];
}

/** @param {number} rating */
const spoken = (rating) => (isStars(scale()) ? counted(rating, "star") : given(rating));

/**
 * A rating that was given, for display.
 * @param {number} rating
 */
export function ratingBadge(rating) {
  const props = { role: "img", "aria-label": `rated ${spoken(rating)}` };
  return h("span.given", props, given(rating), isStars(scale()) && icon("star"));
}

/**
 * Pressing the current rating again takes it back.
 * @param {Api.Named} named
 */
export function ratingInput(named) {
  const current = ratingOf(named.item);
  const stars = isStars(scale());
  const values = steps(scale());
  const tabStop = values.find((value) => value === current) ?? values[0];

  /** @param {number} value */
  const step = (value) => {
    const filled = Math.min(Math.max((current ?? 0) - value + 1, 0), 1);
    const props = {
      type: "button",
      tabindex: value === tabStop ? 0 : -1,
      title: value === current ? "Take this rating back" : undefined,
      "aria-label": spoken(value),
      "aria-pressed": value === current,
      onclick: () => (value === current ? takeBack(named) : rate(named, value)),
      vars: { filled },
    };
    return h("button.step", props, stars ? [icon("star"), icon("star")] : given(value));
  };

  const props = { role: "toolbar", "aria-label": `Rate ${nameOf(named)}`, onkeydown: moveFocus };
  return h(stars ? "div.rating.stars" : "div.rating.numbers", props, values.map(step));
}

/**
 * Arrow keys choose a step without rating it, and Tab leaves the whole control.
 * @param {KeyboardEvent} event
 */
function moveFocus(event) {
  const buttons = [.../** @type {Element} */ (event.currentTarget).querySelectorAll("button")];
  const at = buttons.findIndex((button) => button === event.target);
  const last = buttons.length - 1;
  /** @type {Record<string, number>} */
  const targets = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: last };
  const target = targets[event.key];
  if (event.key === "Tab") {
    buttons[event.shiftKey ? 0 : last]?.focus();
  } else if (target !== undefined && !event.altKey && !event.metaKey) {
    event.preventDefault();
    buttons[target]?.focus();
  }
}
