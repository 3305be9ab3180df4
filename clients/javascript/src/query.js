// Options have the form of the API's JSON. A GET route takes the same as query parameters.

/** @import * as api from "./types.js" */

/**
 * An option that is plural in JSON is a singular parameter that repeats, and a pair has a colon.
 * @param {api.Selection} options
 */
export function asQuery(options = {}) {
  const { tags, exclude_tags, boosts, params, boosts_where, max_per, fields, ...others } = options;
  return {
    tag: tags,
    exclude_tag: exclude_tags,
    boost: boosts,
    param: pairs(params),
    boost_where: boosts_where?.map(({ filter, factor }) => `${filter}:${factor}`),
    max_per: pairs(max_per),
    fields: [fields ?? []].flat().join() || undefined,
    ...others,
  };
}

/** @param {Record<string, api.Param> | undefined} named */
function pairs(named) {
  return Object.entries(named ?? {}).flatMap(([name, values]) =>
    [values ?? []]
      .flat()
      .map((value) => `${name}:${value instanceof Date ? value.toISOString() : value}`),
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
