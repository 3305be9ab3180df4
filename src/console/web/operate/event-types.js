// How many events there are of each type and what the model found each to say, with the means to
// export them and to delete a type.

import { call, download, noteWrite, route } from "../core/api.js";
import { h } from "../core/dom.js";
import { count, counted } from "../core/format.js";
import { Remote } from "../core/remote.js";
import { announce, redraw, redrawAndFocus } from "../core/screen.js";
import { eventTypes, may, refreshStatus } from "../core/status.js";
import { bars, button, failure, panel, select } from "../core/widgets.js";
import { meaningOf } from "../items/badges.js";

/** @type {Remote<{ seq: number }>} */
const deletion = new Remote();
/** @type {Remote<boolean>} */
const exporting = new Remote();
/** The type that awaits confirmation, or nothing. */
let proposed = "";

/** @param {Api.Status} status */
export function eventTypesPanel({ event_types, quality }) {
  const weights = new Map(Object.entries(quality?.type_weights ?? {}));
  // A weight only compares types with each other.
  const showsWeights = weights.size > 1;
  const rows = eventTypes().map((type) => {
    const value = event_types[type] ?? 0;
    const weight = showsWeights ? (weights.get(type)?.toFixed(2) ?? "–") : undefined;
    const note = meaningOf(type) ?? weight;
    return { name: h("bdi", { title: type }, type), value, text: count(value), note };
  });
  const aside = showsWeights && h("p.quiet", {}, "Weight");
  return panel(
    { id: "events-title", title: "Events by type", aside },
    bars(rows, { look: "even" }),
    showsWeights &&
      h("p.quiet", {}, "The weight, from 0 to 1, is how much a type was found to say of taste."),
    failure(deletion.error ?? exporting.error),
    may("admin") && controls(),
    eventTypes().includes(proposed) && confirmation(proposed, event_types[proposed] ?? 0),
  );
}

function controls() {
  /** @type {[string, string][]} */
  const types = eventTypes().map((type) => [type, type]);
  const props = { "aria-label": "Delete a type", value: proposed };
  return h(
    "div.controls",
    {},
    button(exporting.loading ? "Exporting…" : "Export with values", exportEvents, {
      blocked: exporting.loading,
    }),
    select(props, [["", "Delete a type…"], ...types], propose),
  );
}

function exportEvents() {
  exporting.load(() => download("v1/events/export", { values: true }, "events.csv"));
}

/** @param {string} type Empty to call it off. */
function propose(type) {
  proposed = type;
  deletion.clear();
  // The focus stays where it is, since the arrow keys choose each type on their way.
  if (type) redraw();
  else redrawAndFocus("events-title");
}

/**
 * @param {string} type
 * @param {number} events
 */
function confirmation(type, events) {
  return h(
    "div.confirmation",
    { role: "group", "aria-labelledby": "deletion-text" },
    h(
      "p",
      { id: "deletion-text", role: "alert" },
      "Every user's events of the type “",
      h("bdi", {}, type),
      "” will be deleted. This cannot be undone.",
    ),
    button(`Delete ${counted(events, "event")}`, () => deleteType(type), {
      look: "primary",
      blocked: deletion.loading,
    }),
    button("Keep them", () => propose("")),
  );
}

/** @param {string} type */
async function deleteType(type) {
  const written = await deletion.load(() => call("DELETE", route`v1/event-types/${type}`));
  if (!written) return;
  propose("");
  announce(`The type ${type} is deleted.`);
  noteWrite(written);
  refreshStatus();
}
