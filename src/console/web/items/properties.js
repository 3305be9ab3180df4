// Items' properties: which of them the site has, and the price and picture among them.

import { call, ownWrites } from "../core/api.js";
import { h } from "../core/dom.js";
import { money } from "../core/format.js";
import { Remote } from "../core/remote.js";

/** The properties that a row shows, and so that every list asks for. */
export const ROW_FIELDS = ["price", "currency", "image"];

/** @type {Remote<{ properties: Api.Property[] }>} */
export const knownProperties = new Remote();

export function loadProperties() {
  knownProperties.load((signal) => call("GET", "v1/properties", { query: ownWrites(), signal }));
}

/** In order of name. */
export const properties = () => knownProperties.value?.properties ?? [];

/**
 * A price that is a text stands as it was written. One with levels, as for each country, is left
 * to the item's page.
 * @param {Api.Described} item
 */
export function priceTag({ properties: { price, currency } = {} }) {
  const unit = typeof currency === "string" ? currency : "";
  if (typeof price === "number") return h("bdi.price", {}, money(price, unit));
  return typeof price === "string" && price && h("bdi.price", {}, `${price} ${unit}`.trim());
}

/**
 * The address of the item's first picture. It is someone else's text, so anything but a whole
 * http or https address counts as none.
 * @param {Api.Described} item
 */
export function pictureAddress({ properties: { image } = {} }) {
  const [first] = [image].flat();
  if (typeof first !== "string" || !URL.canParse(first)) return undefined;
  const { protocol, username, password, href } = new URL(first);
  return ["http:", "https:"].includes(protocol) && !username && !password ? href : undefined;
}

/**
 * Each value with the name that a filter gives it, such as `stock.DE`.
 * @param {Api.Properties} nested
 * @returns {[string, Api.Value][]}
 */
export function flattened(nested, prefix = "") {
  return Object.entries(nested).flatMap(([name, value]) =>
    typeof value === "object" && !Array.isArray(value)
      ? flattened(value, `${prefix}${name}.`)
      : [[prefix + name, value]],
  );
}
