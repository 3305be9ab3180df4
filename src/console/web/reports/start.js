// The form that starts an experiment. As it opens, it is best sellers against the placement.

import { route } from "../core/api.js";
import { today } from "../core/days.js";
import { h } from "../core/dom.js";
import { given } from "../core/format.js";
import { keyForm } from "../core/key-form.js";
import { Remote } from "../core/remote.js";
import { announce, redraw, redrawAndFocus } from "../core/screen.js";
import { may } from "../core/status.js";
import { button, empty, icon, inputField, panel, select } from "../core/widgets.js";
import { complaints } from "../items/filter-form.js";
import { listLabel, NAME_INPUT, placements, saved } from "../placements/saved.js";
import { allExperiments, changeExperiment, headingId } from "./experiment-list.js";
import { scope } from "./scope.js";
import { AS_IT_IS, BEST_SELLERS, freeName, NO_LIST, offersFor } from "./variants.js";

/**
 * @typedef {object} Plan What has been chosen. For the rest, the form makes a proposal.
 * @property {string} [placement]
 * @property {string} [name]
 * @property {string} [goal]
 * @property {string[]} [variants] The id of each one's offer.
 * @property {string[]} [shares] In percent, as typed. Without them all are equal.
 */

const MOST_VARIANTS = 10;
/** In percent. It lets three shares of 33.3 pass. */
const SHARE_TOLERANCE = 0.5;
/** @type {[Api.Goal, string][]} */
const GOALS = [
  ["revenue", "More revenue"],
  ["purchases", "More purchases"],
  ["clicks", "More clicks"],
];

/** @type {Plan} */
let plan = {};
/** @type {Remote<Api.Written>} */
const starting = new Remote();

/** @param {Plan} change */
function choose(change) {
  plan = { ...plan, ...change };
  if (!starting.loading) starting.clear();
  redraw();
}

export function startPanel() {
  const heading = { id: "start-title", title: "Start an experiment" };
  if (!may("admin")) {
    const note = "Starting, ending and deleting an experiment need the admin key.";
    return panel(heading, h("p.quiet", {}, note), keyForm("admin"));
  }
  const free = placements().filter(({ experiment }) => !experiment);
  const named = (/** @type {string | undefined} */ wanted) =>
    free.find(({ name }) => name === wanted);
  const placement = named(plan.placement) ?? named(scope.placement) ?? free[0];
  return panel(
    heading,
    complaints(starting),
    placement ? form(placement, free) : saved.value && whyNoForm(),
  );
}

function whyNoForm() {
  return placements().length > 0
    ? empty(
        "Every placement is being tested",
        "A placement has one experiment at a time. End one to start another.",
      )
    : empty("It takes a placement", h("a", { href: "#placements" }, "Create one"), " first.");
}

/**
 * The plan with its gaps filled.
 * @param {Api.Placement} placement
 */
function completed(placement) {
  const offers = offersFor(placement);
  const rival = listLabel(placement) === "Best sellers" ? NO_LIST : BEST_SELLERS;
  const chosen = (plan.variants ?? [rival, AS_IT_IS]).map((id) =>
    offers.some((offer) => offer.id === id) ? id : AS_IT_IS,
  );
  const taken = allExperiments().map(({ name }) => name);
  return {
    offers,
    variants: chosen,
    shares: plan.shares ?? chosen.map(() => `${Number((100 / chosen.length).toFixed(1))}`),
    goal: plan.goal ?? "revenue",
    name: plan.name ?? freeName(`${placement.name}-${today()}`, taken),
  };
}

/** @param {string[]} shares */
const sumOfShares = (shares) => shares.reduce((sum, share) => sum + Number(share), 0);

/** @param {ReturnType<typeof completed>} full */
function problemOf({ shares, name }) {
  const sum = sumOfShares(shares);
  if (Math.abs(sum - 100) > SHARE_TOLERANCE)
    return `The shares add up to ${given(sum)}%. Make that 100%.`;
  const isTaken = !starting.loading && allExperiments().some((other) => other.name === name);
  return isTaken ? "Another experiment has this name." : undefined;
}

/**
 * @param {Api.Placement} placement
 * @param {Api.Placement[]} free Those on which no experiment runs.
 */
function form(placement, free) {
  const full = completed(placement);
  const { offers, variants, goal, name } = full;
  const problem = problemOf(full);
  const blocked = problem !== undefined || starting.loading;
  const onsubmit = (/** @type {SubmitEvent} */ event) => {
    event.preventDefault();
    if (!blocked) start(placement, full);
  };
  // The second half of a double click would start another, on the next placement.
  const onclick = (/** @type {MouseEvent} */ event) => {
    if (event.detail > 1) event.preventDefault();
  };
  const add = () => {
    const unused = [NO_LIST, ...offers.map(({ id }) => id)].find((id) => !variants.includes(id));
    choose({ variants: [...variants, unused ?? AS_IT_IS], shares: undefined });
    redrawAndFocus(`variant-${variants.length}`);
  };
  /** @type {[string, string][]} */
  const places = free.map((one) => [one.name, one.name]);
  return h(
    "form.options",
    { onsubmit },
    h(
      "div.option-row",
      {},
      h(
        "label.field",
        {},
        "Placement",
        select({ value: placement.name }, places, (next) => choose({ placement: next })),
      ),
      h(
        "label.field",
        {},
        "Goal",
        select({ value: goal }, GOALS, (next) => choose({ goal: next })),
      ),
    ),
    variants.map((_, index) => variantRow(full, index)),
    variants.length < MOST_VARIANTS && h("div", {}, button("Add a variant", add, { look: "link" })),
    h(
      "div.option-row",
      {},
      inputField("Name", { ...NAME_INPUT, value: name }, (next) => choose({ name: next })),
      h(
        "button.primary",
        { "aria-disabled": blocked || undefined, "aria-describedby": "start-note", onclick },
        "Start",
      ),
    ),
    h(
      "p.form-note",
      { id: "start-note", role: "status", "data-wrong": problem !== undefined },
      problem ??
        "Visitors are split as soon as you start, and each stays with one variant. The others are measured against the control.",
    ),
  );
}

/**
 * @param {ReturnType<typeof completed>} full
 * @param {number} index
 */
function variantRow({ offers, variants, shares }, index) {
  const label = index === 0 ? "Control" : `Variant ${index + 1}`;
  /** @type {[string, string][]} */
  const choices = offers.map((offer) => [offer.id, offer.label]);
  const share = { type: "number", min: 0.1, max: 100, step: "any", required: true };
  const remove = () => choose({ variants: variants.toSpliced(index, 1), shares: undefined });
  return h(
    "div.option-row.variant-row",
    { role: "group", "aria-label": label },
    h(
      "label.field",
      {},
      `${label} shows`,
      select({ id: `variant-${index}`, value: variants[index] }, choices, (id) =>
        choose({ variants: variants.with(index, id) }),
      ),
    ),
    inputField("Share, %", { ...share, value: shares[index] }, (text) =>
      choose({ shares: shares.with(index, text) }),
    ),
    variants.length > 2 &&
      h(
        "button.round",
        { type: "button", "aria-label": `Remove ${label}`, onclick: remove },
        icon("close"),
      ),
  );
}

/**
 * @param {Api.Placement} placement
 * @param {ReturnType<typeof completed>} full
 */
async function start(placement, { offers, variants, shares, goal, name }) {
  /** @type {(Api.Overlay & { name: string, share?: number })[]} */
  const written = [];
  for (const [index, id] of variants.entries()) {
    const offer = offers.find((one) => one.id === id);
    written.push({
      name: freeName(
        offer?.name ?? id,
        written.map((variant) => variant.name),
      ),
      share: plan.shares && Number(shares[index]) / sumOfShares(shares),
      ...offer?.overlay,
    });
  }
  const body = { placement: placement.name, goal, variants: written };
  if (!(await starting.load(() => changeExperiment("PUT", route`v1/experiments/${name}`, body))))
    return;
  plan = {};
  // A report on another placement would hide the new experiment.
  if (scope.placement !== placement.name) scope.placement = "";
  redrawAndFocus(headingId(name));
  announce(`The experiment ${name} has started.`);
}
