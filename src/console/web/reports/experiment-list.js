// The experiments that the service has.

import { call, noteWrite, ownWrites } from "../core/api.js";
import { Remote } from "../core/remote.js";
import { loadPlacements } from "../placements/saved.js";

/** @type {Remote<{ experiments: Api.Experiment[] }>} */
export const experiments = new Remote();

export const loadExperiments = () =>
  experiments.load((signal) => call("GET", "v1/experiments", { query: ownWrites(), signal }));

/** Newest first. */
export const allExperiments = () => experiments.value?.experiments ?? [];

/** @param {string} name */
export const headingId = (name) => `experiment:${name}`;

/**
 * Starts, ends or deletes an experiment, and then loads all that this may have changed.
 * @param {string} method
 * @param {string} path
 * @param {object} [body]
 * @returns {Promise<Api.Written>}
 */
export async function changeExperiment(method, path, body) {
  const written = await call(method, path, { body });
  noteWrite(written);
  await Promise.all([loadExperiments(), loadPlacements()]);
  return written;
}
