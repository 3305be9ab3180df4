// How many events there are of each type, and how much the model found each type to say.

import { h } from "../core/dom.js";
import { count } from "../core/format.js";
import { eventTypes } from "../core/status.js";
import { bars, panel } from "../core/widgets.js";

/** @param {Api.Status} status */
export function eventTypesPanel({ event_types, quality }) {
  const weights = new Map(Object.entries(quality?.type_weights ?? {}));
  // A weight only compares types with each other.
  const showsWeights = weights.size > 1;
  const rows = eventTypes().map((type) => {
    const value = event_types[type] ?? 0;
    const note = showsWeights ? (weights.get(type)?.toFixed(2) ?? "–") : undefined;
    return { name: h("bdi", { title: type }, type), value, text: count(value), note };
  });
  const aside = showsWeights && h("p.quiet", {}, "Weight");
  return panel(
    { id: "events-title", title: "Events by type", aside },
    bars(rows, { look: "even" }),
    showsWeights &&
      h("p.quiet", {}, "The weight, from 0 to 1, is how much a type was found to say of taste."),
  );
}
