// The keyboard in a row of buttons that is one stop for Tab.

/**
 * Arrow keys choose a button without pressing it, and Tab leaves the whole control.
 * @param {KeyboardEvent} event
 */
export function moveFocus(event) {
  const buttons = [.../** @type {Element} */ (event.currentTarget).querySelectorAll("button")];
  const at = buttons.findIndex((button) => button === event.target);
  const last = buttons.length - 1;
  /** @type {Record<string, number>} */
  const targets = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: last };
  const target = targets[event.key];
  if (event.key === "Tab") {
    buttons[event.shiftKey ? 0 : last]?.focus();
  } else if (target !== undefined && !event.altKey && !event.metaKey) {
    event.preventDefault();
    buttons[target]?.focus();
  }
}
