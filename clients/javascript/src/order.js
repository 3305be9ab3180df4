// A write that is repeated must not undo a later one, so writes about one id go one at a time.

export class WriteOrder {
  /** @type {Map<string, Promise<void>>} */
  #last = new Map();

  /**
   * Settles once the writes so far about these ids have ended, however they end.
   * @param {string[]} ids
   */
  ended(ids) {
    return Promise.all(new Set(ids.map((id) => this.#last.get(id))));
  }

  /**
   * @template T
   * @param {string[]} ids
   * @param {() => Promise<T>} write
   */
  run(ids, write) {
    const result = this.ended(ids).then(write);
    const forget = () => {
      for (const id of ids) if (this.#last.get(id) === ended) this.#last.delete(id);
    };
    const ended = result.then(forget, forget);
    for (const id of ids) this.#last.set(id, ended);
    return result;
  }
}
