// Options have the form of the API's JSON. A GET route takes the same as query parameters.

/** @import * as api from "./types.js" */

/**
 * An option that is plural in JSON is a singular parameter that repeats, and a pair has a colon.
 * @param {api.Selection & api.Visitor} options
 */
export function asQuery(options = {}) {
  const { tags, exclude_tags, boosts, params, boosts_where, max_per, fields, ...rest } = options;
  const { seen_types, context, items, ...others } = rest;
  return {
    tag: tags,
    exclude_tag: exclude_tags,
    boost: boosts,
    param: pairs(params),
    boost_where: boosts_where?.map(({ filter, factor }) => `${filter}:${factor}`),
    max_per: pairs(max_per),
    fields: [fields ?? []].flat().join() || undefined,
    seen_type: seen_types,
    context: pairs(context),
    item: items,
    ...others,
  };
}

/**
 * `NAME:VALUE` for each value. What a nested object holds is named with dots.
 * @param {object | undefined} named
 * @returns {string[]}
 */
function pairs(named, prefix = "") {
  return Object.entries(named ?? {}).flatMap(([name, values]) =>
    [values ?? []].flat().flatMap((value) => {
      if (value instanceof Date) return `${prefix}${name}:${value.toISOString()}`;
      if (typeof value === "object") return pairs(value, `${prefix}${name}.`);
      return `${prefix}${name}:${value}`;
    }),
  );
}

/** @param {object} query An array repeats its parameter. */
export function queryString(query) {
  const parameters = new URLSearchParams();
  for (const [name, values] of Object.entries(query)) {
    for (const value of [values ?? []].flat()) parameters.append(name, value);
  }
  return String(parameters) && `?${parameters}`;
}
