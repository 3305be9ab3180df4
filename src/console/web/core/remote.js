import { ApiError } from "./api.js";
import { redraw } from "./screen.js";

/**
 * A value that comes from the service. Only the newest request counts, so a slow reply to an
 * old question never replaces the answer to the current one.
 * @template T
 */
export class Remote {
  /** @type {T | undefined} The last answer. It stays on show while the next one loads. */
  value;
  /** @type {ApiError | undefined} */
  error;
  /** @type {AbortController | undefined} */
  #pending;

  get loading() {
    return this.#pending !== undefined;
  }

  /** Whether the service found fault with the request itself, such as with its filter. */
  get isRefused() {
    return this.error?.problem.status === 422;
  }

  /** Whether it failed in a way that asking again may mend. */
  get needsRetry() {
    return this.error !== undefined && !this.isRefused;
  }

  /**
   * @param {(signal: AbortSignal) => Promise<T>} ask
   * @returns {Promise<T | undefined>} Nothing if the request failed or was overtaken.
   */
  async load(ask) {
    this.#pending?.abort();
    const request = (this.#pending = new AbortController());
    redraw();
    try {
      const value = await ask(request.signal);
      if (request.signal.aborted) return undefined;
      this.error = undefined;
      return (this.value = value);
    } catch (error) {
      if (request.signal.aborted) return undefined;
      if (!(error instanceof ApiError)) throw error;
      this.error = error;
      return undefined;
    } finally {
      if (this.#pending === request) this.#pending = undefined;
      redraw();
    }
  }

  /** Abandons the request in flight and forgets the answer. */
  clear() {
    this.#pending?.abort();
    this.#pending = this.value = this.error = undefined;
    redraw();
  }
}
