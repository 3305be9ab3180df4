// A small picture for each item: its own, or else a swarm shaped by its id, in the colour of its
// first tag.

import { h } from "../core/dom.js";
import { redraw } from "../core/screen.js";
import { pictureAddress } from "./properties.js";
import { hueOf } from "./tags.js";

const PARTICLES = 44;
const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));

/** @type {Set<string>} The addresses that gave no picture. They are not asked again. */
const broken = new Set();

/** @param {Api.Described} item */
export function cover(item) {
  const src = pictureAddress(item);
  if (src === undefined || broken.has(src)) return swarm(item);
  const onerror = () => {
    broken.add(src);
    redraw();
  };
  // Attributes are set in this order, and those before `src` govern how it is fetched.
  const props = { key: src, alt: "", loading: "lazy", referrerpolicy: "no-referrer", onerror, src };
  return h("img.cover", props);
}

/**
 * FNV-1a.
 * @param {string} text
 */
function hash(text) {
  let state = 0x811c9dc5;
  for (let index = 0; index < text.length; index++) {
    state = Math.imul(state ^ text.charCodeAt(index), 0x01000193);
  }
  return state >>> 0;
}

/** @param {Api.Described} described */
function swarm({ item, tags = [] }) {
  const seed = hash(`${item} cover`);
  const centre = { x: 6 + (seed % 28), y: 8 + ((seed >>> 8) % 36) };
  const swirl = ((seed >>> 16) % 100) / 32;
  // Each particle is a short streak on a sunflower's spiral, turned by the same angle.
  const particles = Array.from({ length: PARTICLES }, (_, index) => {
    const angle = index * GOLDEN_ANGLE;
    const distance = 3.9 * Math.sqrt(index + 0.5);
    const length = 0.4 + 4 * Math.sin((Math.PI * index) / PARTICLES);
    const start = `${centre.x + distance * Math.cos(angle)} ${centre.y + distance * Math.sin(angle)}`;
    return `M${start}l${length * Math.cos(angle + swirl)} ${length * Math.sin(angle + swirl)}`;
  });
  const vars = { hue: (hueOf(tags[0] ?? "") ?? seed % 360) + ((seed >>> 24) % 30) - 15 };
  const props = { viewBox: "0 0 40 52", "aria-hidden": true, vars };
  return h("svg.cover", props, h("path", { d: particles.join("") }));
}
