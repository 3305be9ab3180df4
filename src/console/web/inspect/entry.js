// An item's properties, its group and its aliases, or a user's properties.

import { searchAddress } from "../core/address.js";
import { h } from "../core/dom.js";
import { count } from "../core/format.js";
import { panel } from "../core/widgets.js";
import { flattened } from "../items/properties.js";

const ALIASES_UNFOLDED = 12;

/**
 * Nothing for one that has none of the three.
 * @param {Pick<Api.Item, "properties" | "group" | "aliases">} described
 */
export function entryPanel({ properties = {}, group, aliases = [] }) {
  const rows = [
    ...flattened(properties).map(([name, value]) => row(name, shown(value))),
    group !== undefined && row("group", groupLink(group)),
    aliases.length > 0 && row("aliases", aliasList(aliases)),
  ].filter(Boolean);
  return (
    rows.length > 0 && panel({ id: "entry-title", title: "Properties" }, h("dl.entry", {}, rows))
  );
}

/**
 * @param {string} name
 * @param {import("../core/dom.js").Child} value
 */
function row(name, value) {
  return h("div", { key: name }, h("dt", {}, h("bdi", {}, name)), h("dd", {}, value));
}

/** @param {Api.Value} value */
function shown(value) {
  return Array.isArray(value) ? texts(value) : h("bdi", {}, String(value));
}

/** @param {string[]} values */
function texts(values) {
  const chip = (/** @type {string} */ text) => h("li.chip", {}, h("bdi", {}, text));
  return h("ul.chips", {}, values.map(chip));
}

/** @param {string} group */
function groupLink(group) {
  const href = searchAddress(`group = ${JSON.stringify(group)}`);
  return h("a", { href, title: "Show all its variants" }, h("bdi", {}, group));
}

/** @param {string[]} aliases */
function aliasList(aliases) {
  if (aliases.length <= ALIASES_UNFOLDED) return texts(aliases);
  return h("details", {}, h("summary", {}, `${count(aliases.length)} aliases`), texts(aliases));
}
