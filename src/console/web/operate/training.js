// Starting, following and canceling jobs.

import { call, route } from "../core/api.js";
import { h } from "../core/dom.js";
import { capitalized, moment, percent, sentence } from "../core/format.js";
import { Remote } from "../core/remote.js";
import { announce } from "../core/screen.js";
import { hasRatings, refreshStatus, status } from "../core/status.js";
import { button, empty, failure, notice, panel, progress, select } from "../core/widgets.js";
import { plot } from "./plot.js";

const LIVE_POLL_MS = 250;
const JOBS_OFFERED = 10;
const ALGORITHMS = ["adhpl", "auto", "als", "plfa", "hpl", "sgde", "a2bas", "sgd", "adam"];
/** @type {Partial<Record<Api.Job["state"], "good" | "warn" | "bad">>} */
const TONES = { running: "warn", published: "good", rejected: "warn", failed: "bad" };

/** @type {Remote<{ jobs: Api.Job[] }>} */
const recent = new Remote();
/** @type {Remote<Api.Job>} The last start or cancellation. */
const command = new Remote();
/** @type {number | undefined} The job on show; otherwise the running one, or the newest. */
let chosen;
let algorithm = "";
let nextPoll = 0;

/** @param {Api.Job} job */
const isLive = ({ state }) => state === "queued" || state === "running";
const jobs = () => recent.value?.jobs ?? [];
const shownJob = () =>
  jobs().find(({ id }) => id === chosen) ??
  jobs().find(({ state }) => state === "running") ??
  jobs()[0];

export function loadJobs() {
  if (!recent.loading) reloadJobs();
}

/** Polls quickly for as long as a job is live. */
async function reloadJobs() {
  clearTimeout(nextPoll);
  const query = { n: JOBS_OFFERED };
  const wasLive = jobs()
    .filter(isLive)
    .map(({ id }) => id);
  if (!(await recent.load((signal) => call("GET", "v1/jobs", { query, signal })))) return;
  if (jobs().some(isLive) && !document.hidden) nextPoll = setTimeout(loadJobs, LIVE_POLL_MS);
  const ended = jobs().find((job) => wasLive.includes(job.id) && !isLive(job));
  if (!ended) return;
  announce(`Job ${ended.id}: ${outcome(ended)}.`);
  refreshStatus();
}

/** @param {"train" | "refine"} kind */
async function start(kind) {
  const query = kind === "train" ? { algorithm } : {};
  if (!(await command.load(() => call("POST", `v1/${kind}`, { query })))) return;
  chosen = undefined;
  await reloadJobs();
  refreshStatus();
}

/** @param {Api.Job} job */
async function cancel({ id }) {
  await command.load(() => call("DELETE", route`v1/jobs/${id}`));
  reloadJobs();
}

/** @param {Api.Job} job */
function outcome({ state, model }) {
  return state === "published" ? `Published model ${model}` : capitalized(state);
}

/** @param {Api.Status} current */
export function trainingPanel({ ratings, events }) {
  const job = shownJob();
  const isEmpty = ratings + events === 0;
  const advice = isEmpty ? "Import some ratings or events first." : "Train to get the first model.";
  return panel(
    { id: "training-title", title: "Training", look: "dark", aside: starters(isEmpty) },
    failure(command.error ?? recent.error),
    job ? jobView(job) : recent.value && empty("No jobs yet", advice),
  );
}

/** @param {boolean} nothingToLearn */
function starters(nothingToLearn) {
  const blocked = nothingToLearn || command.loading;
  /** @type {[string, string][]} */
  const choices = ALGORITHMS.map((name) => [name, name]);
  const props = { "aria-label": "Algorithm for training", value: algorithm };
  return h(
    "div.controls.starters",
    {},
    // The algorithms and refinement are about predicted ratings alone.
    hasRatings() &&
      select(props, [["", "Default algorithm"], ...choices], (name) => (algorithm = name)),
    button("Train", () => start("train"), { look: "primary", blocked }),
    hasRatings() && button("Refine", () => start("refine"), { blocked }),
  );
}

/** @param {Api.Job} job */
function jobView(job) {
  const tone = TONES[job.state];
  const running = job.state === "running";
  return h(
    "div.job",
    {},
    h(
      "div.job-head",
      {},
      jobPicker(job),
      h(tone ? `span.badge.${tone}` : "span.badge", {}, outcome(job)),
      running && h("span.quiet", {}, percent(job.progress)),
      isLive(job) && button("Cancel", () => cancel(job), { name: `Cancel job ${job.id}` }),
    ),
    isLive(job) && progress("Training", running ? job.progress : undefined),
    job.detail && tone !== "good" && notice(tone ?? "warn", sentence(job.detail)),
    plot(job, (job.quality ?? status.value?.quality)?.biases_rmse, hasRatings()),
  );
}

/** @param {Api.Job} shown */
function jobPicker(shown) {
  /** @type {[string, string][]} */
  const choices = jobs().map(({ id, kind, created_at }) => [
    `${id}`,
    `Job ${id} · ${kind} · ${moment(created_at)}`,
  ]);
  return select({ "aria-label": "Job on show", value: `${shown.id}` }, choices, (id) => {
    chosen = Number(id);
    reloadJobs();
  });
}
