// The strip that shows who is rating, what they have rated, and whether it is being saved.

import { h } from "../core/dom.js";
import { count, counted, nameOf } from "../core/format.js";
import { keyForm } from "../core/key-form.js";
import { redraw, redrawAndFocus } from "../core/screen.js";
import { may } from "../core/status.js";
import { button, failure, fieldText, icon } from "../core/widgets.js";
import { become, clearTrials, rater, ratings, takeBack } from "./rater.js";
import { ratingBadge } from "./rating-input.js";

const FOLDED = 6;
const UNFOLD_BY = 50;

let choosingUser = false;
let askingForKey = false;
let shown = FOLDED;

export function profile() {
  const { user } = rater;
  const all = ratings();
  const unfold = () => {
    shown += UNFOLD_BY;
    redraw();
  };
  return h(
    "section.profile",
    { "aria-label": "Your ratings", "data-saving": rater.saving },
    h(
      "div.profile-head",
      {},
      h("p", {}, h("strong", {}, user === undefined ? "Visitor" : `User ${user}`), " ", summary()),
      h("div.controls", {}, user === undefined ? visitorControls() : userControls()),
    ),
    choosingUser && userForm(),
    askingForKey && keyForm("write", toggleSaving),
    failure(rater.error ?? rater.stored.error),
    h(
      "div.chips",
      {},
      all.length === 0 && h("p.quiet", {}, "Nothing rated yet. Two or three ratings are enough."),
      all.slice(0, shown).map(ratingChip),
      all.length > shown && button(`${count(all.length - shown)} more`, unfold, { look: "link" }),
      all.some(({ trial }) => trial) &&
        button(user === undefined ? "Start again" : "Drop trials", clearTrials, { look: "link" }),
    ),
  );
}

function summary() {
  if (rater.user === undefined) return "Nothing is stored: ratings stay in this tab.";
  const stored = rater.stored.value && `${counted(rater.stored.value.size, "stored rating")}. `;
  const fate = rater.saving ? "New ones go to the database." : "New ones are only trials.";
  return `${stored ?? ""}${fate}`;
}

function visitorControls() {
  const toggle = () => {
    choosingUser = !choosingUser;
    redrawAndFocus("user-id");
  };
  return [button(choosingUser ? "Stay a visitor" : "View as a user", toggle)];
}

function toggleSaving() {
  askingForKey = !may("write") && !askingForKey;
  rater.saving = may("write") && !rater.saving;
  rater.error = undefined;
  redraw();
}

function userControls() {
  const props = { type: "checkbox", role: "switch", checked: rater.saving, onchange: toggleSaving };
  return [
    h("label.switch", {}, h("input", props), "Save to the database"),
    button("Back to visitor", () => switchTo(undefined)),
  ];
}

function userForm() {
  /** @param {SubmitEvent} event */
  const onsubmit = (event) => {
    event.preventDefault();
    switchTo(fieldText(event, "user"));
  };
  const props = { id: "user-id", name: "user", required: true, autocomplete: "off" };
  return h(
    "form.inline-form",
    { onsubmit },
    h("label.field", {}, "User id", h("input", props)),
    h("button.primary", {}, "View"),
  );
}

/** @param {string | undefined} user */
function switchTo(user) {
  choosingUser = askingForKey = false;
  shown = FOLDED;
  become(user);
}

/** @param {import("./rater.js").Rated} rated */
function ratingChip(rated) {
  const name = nameOf(rated);
  const remove = { type: "button", "aria-label": `Take back ${name}` };
  return h(
    "span.chip.rated",
    { key: rated.item, "data-trial": rater.user !== undefined && rated.trial },
    h("bdi", { title: name }, name),
    ratingBadge(rated.rating),
    (rated.trial || rater.saving) &&
      h("button.round", { ...remove, onclick: () => takeBack(rated) }, icon("close")),
  );
}
