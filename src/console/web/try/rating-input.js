// The control that gives a rating: stars on a five-star scale, numbers on any other.

import { h } from "../core/dom.js";
import { given, nameOf } from "../core/format.js";
import { scale } from "../core/status.js";
import { icon } from "../core/widgets.js";
import { isStars, spoken } from "../items/badges.js";
import { rate, ratingOf, takeBack } from "./rater.js";
import { moveFocus } from "./toolbar.js";

const MOST_STEPS = 11;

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
