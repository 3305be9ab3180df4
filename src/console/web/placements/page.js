// "Placements": all the places of the site that show a list, and the way to a new one.

import { placementAddress } from "../core/address.js";
import { h } from "../core/dom.js";
import { counted } from "../core/format.js";
import { keyForm } from "../core/key-form.js";
import { redraw } from "../core/screen.js";
import { may } from "../core/status.js";
import { empty, facts, failure, fieldText, panel } from "../core/widgets.js";
import { loadProperties, properties, ROW_FIELDS } from "../items/properties.js";
import { edited, isUnsaved, setDraft, unsavedNames } from "./drafts.js";
import { DEFAULT_LENGTH } from "./form.js";
import {
  generatedBadge,
  listLabel,
  loadPlacements,
  NAME_INPUT,
  placements,
  saved,
  savedPlacement,
} from "./saved.js";

/** The name that was last asked for, if a placement already has it. */
let takenName = "";

/** @type {import("../core/screen.js").Page} */
export const placementsPage = {
  hash: "#placements",
  label: "Placements",
  heading: () => "Decide what each place on your site shows.",

  refresh(_, { entering }) {
    if (entering) takenName = "";
    if (entering || properties().length === 0) loadProperties();
    if (!saved.loading) loadPlacements();
  },

  view: () => [h("div.columns.wide-first", {}, listPanel(), may("admin") ? newPanel() : locked())],
};

function listPanel() {
  const names = [...new Set([...placements().map(({ name }) => name), ...unsavedNames()])];
  const advice =
    "A placement is a place on your site that shows a list, such as the home page or the basket. Name your first one under “New placement”.";
  return panel(
    { id: "placements-title", title: "Your placements" },
    failure(saved.error),
    saved.value && names.length === 0 && empty("No placements yet", advice),
    h("ul.placements", {}, names.map(placementRow)),
  );
}

/** @param {string} name */
function placementRow(name) {
  const stored = savedPlacement(name);
  const definition = stored ?? edited(name);
  return h(
    "li",
    { key: name },
    h(
      "div.about",
      {},
      h("a.title", { href: placementAddress(name) }, name),
      definition && outline(definition),
    ),
    isUnsaved(name) && h("span.badge.warn", {}, stored ? "Unsaved changes" : "Not saved yet"),
    stored?.experiment && h("span.badge.good", {}, "Experiment running"),
    stored && generatedBadge(stored),
  );
}

/** @param {Api.Definition} definition */
function outline({ list, options, pins }) {
  if (list === "none") return facts(listLabel({ list }));
  return facts(
    listLabel({ list, options }),
    counted(options.n ?? DEFAULT_LENGTH, "item"),
    pins.length > 0 && counted(pins.length, "pin"),
    options.filter && h("bdi", {}, options.filter),
  );
}

function newPanel() {
  const problem = takenName && `There already is a placement “${takenName}”. Choose another name.`;
  const notes = { "aria-invalid": problem !== "", "aria-describedby": "name-note" };
  return panel(
    { id: "new-title", title: "New placement" },
    h(
      "form.inline-form.full",
      { onsubmit: create },
      h(
        "label.field",
        {},
        "Name",
        h("input", { ...NAME_INPUT, ...notes, name: "name", placeholder: "home-page" }),
      ),
      h("button.primary", {}, "Create"),
      problem
        ? h("p.form-note.bad", { id: "name-note", role: "alert" }, problem)
        : h(
            "p.form-note",
            { id: "name-note" },
            "Use letters, digits and dashes, with no spaces. Your site will ask for the list by this name, so it cannot change later.",
          ),
    ),
  );
}

/** @param {SubmitEvent} event */
function create(event) {
  event.preventDefault();
  const name = fieldText(event, "name");
  takenName = edited(name) ? name : "";
  if (takenName) return redraw();
  const fields = ROW_FIELDS.filter((field) => properties().some((known) => known.name === field));
  setDraft(name, { list: "personal", options: fields.length > 0 ? { fields } : {}, pins: [] });
  location.hash = placementAddress(name);
}

function locked() {
  return panel(
    { id: "locked-title", title: "Changes need the admin key" },
    h(
      "p.quiet",
      {},
      "You can open any placement and try changes in its preview. Creating, saving and deleting need the admin key.",
    ),
    keyForm("admin"),
  );
}
