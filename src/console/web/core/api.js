// Calls to the public API.

import { recall, remember } from "./memory.js";

/** @typedef {Record<string, string | string[] | number | boolean | undefined>} Query */

const TIMEOUT_MS = 30_000;
/** Replicas catch up well within this. Holding on longer would outlive a replaced database. */
const OWN_WRITES_MS = 10_000;

/** @type {string} */
let savedKey = recall("key") ?? "";
let lastWrite = { seq: 0, at: -Infinity };

export class ApiError extends Error {
  /** @param {Api.Problem} problem Its status is 0 if no reply came. */
  constructor(problem) {
    super(problem.detail);
    this.problem = problem;
  }
}

export const hasKey = () => savedKey !== "";

/** @param {string} key */
export function saveKey(key) {
  savedKey = key;
  remember("key", key);
}

/**
 * A tag for template literals that percent-encodes each id in a path.
 * @param {TemplateStringsArray} parts
 * @param {...(string | number)} ids
 */
export function route(parts, ...ids) {
  return String.raw(parts, ...ids.map(encodeURIComponent));
}

/**
 * An array repeats its parameter, and what is empty is left out.
 * @param {string} path
 * @param {Query} query
 */
export function withQuery(path, query) {
  const parameters = new URLSearchParams();
  for (const [name, values] of Object.entries(query)) {
    for (const value of [values].flat()) {
      if (value !== undefined && value !== "") parameters.append(name, String(value));
    }
  }
  // A colon needs no escape here, and a boost reads better without one.
  return parameters.size > 0 ? `${path}?${parameters.toString().replaceAll("%3A", ":")}` : path;
}

/** The `min_seq` that makes any replica show what this page has just written. */
export function ownWrites() {
  return { min_seq: performance.now() - lastWrite.at < OWN_WRITES_MS ? lastWrite.seq : undefined };
}

/** @param {{ seq: number }} reply */
export function noteWrite({ seq }) {
  lastWrite = { seq, at: performance.now() };
}

/**
 * @param {string} method
 * @param {string} path
 * @param {{ query?: Query, body?: object, signal?: AbortSignal, key?: string }} [options]
 * @returns {Promise<any>}
 */
export function call(method, path, { body, ...options } = {}) {
  return send(method, path, { ...options, body: JSON.stringify(body), timeout: TIMEOUT_MS });
}

/**
 * @param {string} path
 * @param {File} file
 * @param {{ query: Query, signal: AbortSignal, onProgress: (fraction: number) => void }} options
 * @returns {Promise<any>}
 */
export function upload(path, file, options) {
  return send("POST", path, { ...options, body: file });
}

/**
 * Saves an export as a file. A plain link could not send the key.
 * @param {string} path
 * @param {Query} query
 * @param {string} name
 */
export async function download(path, query, name) {
  const headers = new Headers(savedKey ? { Authorization: `Bearer ${savedKey}` } : {});
  const unanswered = () => Promise.reject(new ApiError(unexplained(0)));
  const reply = await fetch(withQuery(path, query), { headers }).catch(unanswered);
  if (!reply.ok) {
    const problem = await reply.json().catch(() => undefined);
    throw new ApiError(problem?.detail ? problem : unexplained(reply.status));
  }
  const href = URL.createObjectURL(await reply.blob().catch(unanswered));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  URL.revokeObjectURL(href);
  return true;
}

/**
 * Built on XMLHttpRequest because `fetch` cannot report the progress of an upload.
 * @param {string} method
 * @param {string} path
 * @param {{ query?: Query, body?: string | File, signal?: AbortSignal, key?: string,
 *   timeout?: number, onProgress?: (fraction: number) => void }} options
 */
function send(method, path, { query = {}, body, signal, key = savedKey, timeout, onProgress }) {
  const url = new URL(withQuery(path, query), document.baseURI);
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open(method, url);
    request.responseType = "json";
    request.timeout = timeout ?? 0;
    if (key) request.setRequestHeader("Authorization", `Bearer ${key}`);
    if (onProgress) request.upload.onprogress = (sent) => onProgress(sent.loaded / sent.total || 0);
    request.onloadend = () => {
      const { status, response } = request;
      if (status >= 200 && status < 300 && response) resolve(response);
      else reject(new ApiError(response?.detail ? response : unexplained(status)));
    };
    signal?.addEventListener("abort", () => request.abort());
    request.send(body);
  });
}

/**
 * A failure that did not come from the service: the network's, or a proxy's.
 * @param {number} status
 * @returns {Api.Problem}
 */
function unexplained(status) {
  const detail = status
    ? `Something in front of the service answered with status ${status}. Check your proxy.`
    : "The service did not answer. Check that it is running, and your connection.";
  return { status, detail };
}
