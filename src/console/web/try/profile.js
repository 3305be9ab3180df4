// The strip that shows whose list it is, what they have rated and done, and whether it is being saved.

import { userAddress } from "../core/address.js";
import { h } from "../core/dom.js";
import { count, counted, nameOf } from "../core/format.js";
import { keyForm } from "../core/key-form.js";
import { redraw, redrawAndFocus } from "../core/screen.js";
import { actionTypes, hasRatings, may } from "../core/status.js";
import { button, failure, fieldText, icon, segments } from "../core/widgets.js";
import { badgeOf } from "../items/badges.js";
import { become, clearTrials, dropEvent, givesEvents, openingType, preferEvents } from "./rater.js";
import { rater, ratings, takeBack, trialEvents } from "./rater.js";

const FOLDED = 6;
const UNFOLD_BY = 50;

let choosingUser = false;
let askingForKey = false;
let shown = FOLDED;

export function profile() {
  const { user } = rater;
  const all = [...trialEvents(), ...ratings()];
  const hasTrials = all.some((deed) => "type" in deed || deed.trial);
  const unfold = () => {
    shown += UNFOLD_BY;
    redraw();
  };
  return h(
    "section.profile",
    { "aria-label": givesEvents() ? "Your visit" : "Your ratings", "data-saving": rater.saving },
    h(
      "div.profile-head",
      {},
      h("p", {}, h("strong", {}, who()), " ", summary()),
      h("div.controls", {}, modeSwitch(), user === undefined ? visitorControls() : userControls()),
    ),
    choosingUser && userForm(),
    askingForKey && keyForm("write", toggleSaving),
    failure(rater.error ?? rater.stored.error ?? rater.storedEvents.error),
    h(
      "div.chips",
      {},
      all.length === 0 && h("p.quiet", {}, invitation()),
      all.slice(0, shown).map((deed) => ("type" in deed ? eventChip(deed) : ratingChip(deed))),
      all.length > shown && button(`${count(all.length - shown)} more`, unfold, { look: "link" }),
      hasTrials &&
        button(user === undefined ? "Start again" : "Drop trials", clearTrials, { look: "link" }),
    ),
  );
}

function who() {
  const { user } = rater;
  return user === undefined ? "Visitor" : h("a", { href: userAddress(user) }, `User ${user}`);
}

function summary() {
  const noun = givesEvents() ? "event" : "rating";
  if (rater.user === undefined) return `Nothing is stored: ${noun}s stay in this tab.`;
  const total = givesEvents() ? rater.storedEvents.value?.total : rater.stored.value?.size;
  const stored = total === undefined ? "" : `${counted(total, `stored ${noun}`)}. `;
  const fate = rater.saving ? "New ones go to the database." : "New ones are only trials.";
  return `${stored}${fate}`;
}

function invitation() {
  if (!givesEvents()) return "Nothing rated yet. Two or three ratings are enough.";
  const type = openingType();
  return type
    ? `Nothing done yet. Opening an item counts as “${type}”.`
    : "Nothing done yet. One or two events are enough.";
}

function modeSwitch() {
  if (!hasRatings() || actionTypes().length === 0) return undefined;
  /** @type {[string, string][]} */
  const modes = [
    ["ratings", "Rate"],
    ["events", "Click through"],
  ];
  const current = givesEvents() ? "events" : "ratings";
  return segments("What you do", modes, current, (mode) => preferEvents(mode === "events"));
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
    !givesEvents() && h("label.switch", {}, h("input", props), "Save to the database"),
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
  const remove = rated.trial || rater.saving ? () => takeBack(rated) : undefined;
  return chip(rated, nameOf(rated), remove);
}

/** @param {import("./rater.js").TrialEvent} event */
function eventChip(event) {
  return chip({ ...event, trial: true }, `${event.type} of ${nameOf(event)}`, () =>
    dropEvent(event),
  );
}

/**
 * @param {Api.Named & { rating?: number, type?: string, trial?: boolean }} deed
 * @param {string} label What a screen reader calls it.
 * @param {() => void} [onclick] Takes it back.
 */
function chip(deed, label, onclick) {
  const name = nameOf(deed);
  const remove = { type: "button", "aria-label": `Take back ${label}`, onclick };
  return h(
    "span.chip.rated",
    {
      key: JSON.stringify([deed.item, deed.type]),
      "data-trial": rater.user !== undefined && deed.trial,
    },
    h("bdi", { title: name }, name),
    badgeOf(deed),
    onclick && h("button.round", remove, icon("close")),
  );
}
