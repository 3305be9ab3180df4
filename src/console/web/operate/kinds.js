// The kinds of file, and noticing that a file was sent as the wrong one.

/** @typedef {"ratings" | "events" | "items" | "users"} Kind */

/**
 * `fields` are the parts of the `columns` option in its order, of which a file must have the
 * first `required`.
 * @type {Record<Kind, { label: string, noun: string, fields: string[], required: number }>}
 */
export const KINDS = {
  ratings: {
    label: "Ratings",
    noun: "rating",
    fields: ["user", "item", "rating", "time"],
    required: 3,
  },
  events: { label: "Events", noun: "event", fields: ["user", "item", "type", "time"], required: 2 },
  items: {
    label: "Catalogue",
    noun: "item",
    fields: ["item", "title", "tags", "available"],
    required: 1,
  },
  users: { label: "Users", noun: "user", fields: ["user"], required: 1 },
};

/**
 * Only a first guess, which the operator can overrule.
 * @param {string} name The file's.
 * @param {Kind} usual What the site mostly has.
 * @returns {Kind}
 */
export function guessKind(name, usual) {
  if (/rating|review/i.test(name)) return "ratings";
  if (/event|click|order|purchase|interaction|session|feedback/i.test(name)) return "events";
  if (/catalog|item|movies|products|books|titles/i.test(name)) return "items";
  // A name such as user_views.csv is more likely a log.
  return /users|customers|members|subscribers/i.test(name) ? "users" : usual;
}

/**
 * The kind of file whose route the service has named in one of its messages.
 * @param {string[]} messages
 * @returns {Kind | undefined}
 */
export function suggestedKind(messages) {
  const named = messages.join("\n").match(/POST \/v1\/(ratings|events)\/import/);
  return /** @type {Kind | undefined} */ (named?.[1]);
}

/**
 * The service's advice is for programs and the command line. Here a button or a form does it.
 * @param {string} message
 */
export function forConsole(message) {
  const advice = /send \w+ to POST \/v1\/(ratings|events)\/import, or with(?:out)? --events/g;
  return message
    .replace(advice, "read it as $1")
    .replace(/ with columns=\S+ by name or by position from 1/, " below");
}
