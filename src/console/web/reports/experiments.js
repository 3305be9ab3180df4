// Following experiments, ending them and deleting them.

import { placementAddress } from "../core/address.js";
import { route } from "../core/api.js";
import { dayName } from "../core/days.js";
import { h } from "../core/dom.js";
import { capitalized, count, given, revenue, sentence } from "../core/format.js";
import { Remote } from "../core/remote.js";
import { announce, redraw, redrawAndFocus } from "../core/screen.js";
import { may } from "../core/status.js";
import {
  button,
  confirmation,
  empty,
  facts,
  failure,
  notice,
  panel,
  select,
  table,
} from "../core/widgets.js";
import { generatedBadge, listLabel, savedPlacement } from "../placements/saved.js";
import { allExperiments, changeExperiment, experiments, headingId } from "./experiment-list.js";
import { intervals, VERDICT_TONES } from "./interval.js";
import { scope } from "./scope.js";

/** @type {Remote<Api.Written>} The last ending or deletion. */
const command = new Remote();
/** @type {{ name: string, step: "end" | "delete", keep: string } | undefined} What awaits a second press. */
let proposed;

export function experimentsPanel() {
  const shown = allExperiments().filter(({ placement }) =>
    [placement, ""].includes(scope.placement),
  );
  const advice =
    "An experiment splits your visitors between two or more lists in one place, and compares all that they then buy. Start with best sellers against your placement.";
  return panel(
    { id: "experiments-title", title: "Experiments", look: "plain.figures" },
    failure(experiments.error),
    experiments.value && shown.length === 0 && empty("No experiments yet", advice),
    shown.map(card),
  );
}

/** @param {Api.Experiment} experiment */
function card(experiment) {
  const { name, placement, state, started_at: start, stopped_at: end, kept, variants } = experiment;
  const id = headingId(name);
  return h(
    "article.experiment",
    { key: name, "aria-labelledby": id },
    h(
      "div",
      {},
      h(
        "div.controls",
        {},
        h("h3", { id, tabindex: -1 }, name),
        state === "running" ? h("span.badge.good", {}, "Running") : h("span.badge", {}, "Ended"),
        generatedBadge(experiment),
      ),
      facts(
        h(
          "span",
          {},
          "On ",
          savedPlacement(placement)
            ? h("a", { href: placementAddress(placement) }, placement)
            : placement,
        ),
        end ? `${dayName(start)} to ${dayName(end)}` : `Since ${dayName(start)}`,
        kept && `“${kept}” was kept`,
      ),
    ),
    variants.map(({ summary }) => summary && h("p.summary", {}, summary)),
    (experiment.warnings ?? []).map((warning) => notice("warn", sentence(warning))),
    intervals(variants),
    table(
      `Variants of ${name}`,
      ["Variant", "Verdict", `${capitalized(experiment.goal)} per user`, "Users", "Share"],
      variants.map((variant) => variantCells(variant, experiment.goal)),
    ),
    may("admin") && actions(experiment),
  );
}

/** @param {Api.Variant} variant */
function whatItShows({ list, options, pins }) {
  if (list) return list === "none" ? "No list" : listLabel({ list, options });
  const changed = [...Object.keys(options ?? {}), ...(pins ? ["pins"] : [])];
  return changed.length > 0
    ? `The placement with other ${changed.join(", ")}`
    : "The placement, unchanged";
}

/**
 * @param {Api.Variant} variant
 * @param {Api.Goal} goal
 */
function variantCells(variant, goal) {
  const { name, share, users, mean, verdict } = variant;
  const perUser =
    goal === "revenue" ? revenue(mean ?? 0) : given(Number((mean ?? 0).toPrecision(3)));
  return [
    h("span.variant", {}, h("b", {}, name), " ", h("small", {}, whatItShows(variant))),
    verdict
      ? h(`span.badge${VERDICT_TONES[verdict]}`, {}, capitalized(verdict))
      : h("span.quiet", {}, "Control"),
    users > 0 ? perUser : "–",
    count(users),
    `${given(Number((100 * share).toFixed(1)))}%`,
  ];
}

/** @param {typeof proposed} next */
function propose(next) {
  const focus = next ? "experiment-step" : headingId(proposed?.name ?? "");
  proposed = next;
  command.clear();
  redrawAndFocus(focus);
}

/** @param {Api.Experiment} experiment */
function actions(experiment) {
  const { name, state } = experiment;
  if (proposed?.name === name) {
    return [
      failure(command.error),
      proposed.step === "end" ? ending(experiment, proposed) : deletion(experiment),
    ];
  }
  const ask = (/** @type {"end" | "delete"} */ step) => () => propose({ name, step, keep: "" });
  return h(
    "div.controls",
    {},
    state === "running" && button("End…", ask("end"), { name: `End ${name}` }),
    button("Delete…", ask("delete"), { name: `Delete ${name}` }),
  );
}

/**
 * @param {Api.Experiment} experiment
 * @param {{ keep: string }} choice
 */
function ending({ name, placement, variants }, choice) {
  /** @type {[string, string][]} */
  const choices = variants.map((variant) => [
    variant.name,
    `Keep ${variant.name}: ${whatItShows(variant)}`,
  ]);
  const isOpen = variants.every(({ verdict }) => verdict === null || verdict === "undecided");
  const end = async () => {
    const body = choice.keep ? { keep: choice.keep } : undefined;
    const path = route`v1/experiments/${name}/stop`;
    if (!(await command.load(() => changeExperiment("POST", path, body)))) return;
    propose(undefined);
    announce(`The experiment ${name} has ended.`);
  };
  const choose = (/** @type {string} */ keep) => {
    choice.keep = keep;
    redraw();
  };
  return confirmation(
    "experiment-step",
    `${isOpen ? "There is no verdict yet. " : ""}Ending freezes the figures for good, and visitors are no longer split.`,
    h(
      "label.field",
      {},
      `What “${placement}” shows from now on`,
      select({ value: choice.keep }, [["", "Leave it as it is"], ...choices], choose),
    ),
    button("End the experiment", end, { look: "primary", blocked: command.loading }),
    button("Let it run", () => propose(undefined)),
  );
}

/** @param {Api.Experiment} experiment */
function deletion({ name, state }) {
  const remove = async () => {
    const path = route`v1/experiments/${name}`;
    if (!(await command.load(() => changeExperiment("DELETE", path)))) return;
    proposed = undefined;
    redrawAndFocus("experiments-title");
    announce(`The experiment ${name} is deleted.`);
  };
  return confirmation(
    "experiment-step",
    `${state === "running" ? "It stops at once. " : ""}Its figures and its verdict will be gone. This cannot be undone.`,
    button("Delete the experiment", remove, { look: "primary", blocked: command.loading }),
    button("Keep it", () => propose(undefined)),
  );
}
