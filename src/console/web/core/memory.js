// What the console remembers across a reload. It lasts only as long as the browser tab.

/**
 * @param {string} name
 * @returns {any} `null` if nothing was kept.
 */
export function recall(name) {
  try {
    return JSON.parse(sessionStorage.getItem(`swarmrec.${name}`) ?? "null");
  } catch {
    return null;
  }
}

/**
 * @param {string} name
 * @param {unknown} value
 */
export function remember(name, value) {
  try {
    sessionStorage.setItem(`swarmrec.${name}`, JSON.stringify(value));
  } catch {
    // With storage blocked the console still works, until a reload.
  }
}
