// What a client does in a browser, where its page can be left at any moment.

/** @import { EventQueue } from "./queue.js" */
/** @import { ShownLists } from "./shown.js" */
/** @import { Transport } from "./transport.js" */

const TOKEN_CHECK_MS = 30_000;

/**
 * @param {string} url
 * @param {Transport} transport
 * @param {EventQueue} queue
 * @param {ShownLists} shown
 * @returns {() => void} To call when an event has been tracked.
 */
export function followPage(url, transport, queue, shown) {
  const storageKey = `swarmrec ${url}`;

  // The request that leaves with the page may fail, and its `seq` reaches nobody. So the tab's next
  // page sends the same events again, which adds nothing if they have arrived. It also gets the
  // lists that were shown, since a click often shows only as the view of the next page.
  function handOver() {
    const state = {
      newestWrite: transport.newestWrite,
      events: queue.unconfirmed(),
      lists: shown.save(),
    };
    withStorage((storage) => storage.setItem(storageKey, JSON.stringify(state)));
  }

  function takeOver() {
    withStorage((storage) => {
      const state = JSON.parse(storage.getItem(storageKey) ?? "null");
      if (!state) return;
      storage.removeItem(storageKey);
      if (state.newestWrite.seq > transport.seq) transport.newestWrite = state.newestWrite;
      for (const event of state.events) queue.add(event, { isInherited: true });
      shown.restore(state.lists ?? []);
    });
  }

  function leave() {
    handOver();
    queue.sendWhileLeaving().then(() => document.hidden && handOver());
  }

  // There is no time to get a token while the page is being left. A failure here shows at the next call.
  function keepTokenFresh() {
    if (!document.hidden) transport.tokens?.fresh().catch(() => {});
  }

  takeOver();
  keepTokenFresh();
  setInterval(keepTokenFresh, TOKEN_CHECK_MS);
  addEventListener("pageshow", ({ persisted }) => persisted && takeOver());
  addEventListener("pagehide", leave);
  // Phones close a hidden page without telling it.
  document.addEventListener("visibilitychange", () => (document.hidden ? leave : keepTokenFresh)());
  return () => {
    if (document.hidden) queueMicrotask(leave);
  };
}

/** @param {(storage: Storage) => void} use */
function withStorage(use) {
  try {
    use(sessionStorage);
  } catch {
    // Storage may be forbidden or full. The request that leaves with the page does not need it.
  }
}
