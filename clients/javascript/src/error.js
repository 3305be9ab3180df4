/** @import * as api from "./types.js" */

/** @implements {api.SwarmrecError} */
export class SwarmrecError extends Error {
  name = "SwarmrecError";
  /** @type {api.NewEvent[]} */
  events = [];
  retryAfterMs = 0;

  /**
   * @param {number} status
   * @param {{code: string, detail: string}} problem
   * @param {unknown} [cause]
   */
  constructor(status, problem, cause) {
    super(problem.detail, cause === undefined ? {} : { cause });
    this.status = status;
    this.code = problem.code;
    this.problem = problem;
  }
}
