// Views describe elements with `h`, and `render` edits the page to match. Elements are kept, not
// rebuilt, so focus, selection and a click in progress survive. Strings only ever become text.

/**
 * @typedef {Record<string, any>} Props Attributes, `on…` handlers, `key` (identity among
 *   siblings) and `vars` (CSS custom properties).
 * @typedef {{ selector: string, props: Props, children: (View | string)[] }} View
 * @typedef {View | string | false | null | undefined} Child
 */

const SVG = "http://www.w3.org/2000/svg";
const LIVE_PROPERTIES = new Set(["value", "checked"]);

/** @type {WeakMap<Node, { identity: string, props: Props }>} */
const rendered = new WeakMap();

/**
 * @param {string} selector A tag and its classes, such as `button.primary`.
 * @param {Props} [props]
 * @param {...(Child | Child[])} children
 * @returns {View}
 */
export function h(selector, props = {}, ...children) {
  return { selector, props, children: children.flat().flatMap((child) => child || []) };
}

/**
 * @param {Element} parent
 * @param {(View | string)[]} children
 */
export function render(parent, children) {
  const spare = new Map([...parent.childNodes].map((node) => [rendered.get(node)?.identity, node]));
  /** @type {Map<string, number>} */
  const occurrences = new Map();

  const nodes = children.map((child) => {
    const kind = typeof child === "string" ? "" : `${child.selector} ${child.props.key ?? ""}`;
    const occurrence = occurrences.get(kind) ?? 0;
    occurrences.set(kind, occurrence + 1);
    const identity = `${occurrence} ${kind}`;
    const node = spare.get(identity) ?? create(child, parent);
    update(node, child, identity);
    return node;
  });

  const wanted = new Set(nodes);
  for (const node of [...parent.childNodes]) if (!wanted.has(node)) node.remove();
  nodes.forEach((node, index) => {
    const occupant = parent.childNodes[index] ?? null;
    if (occupant !== node) parent.insertBefore(node, occupant);
  });
}

/**
 * @param {View | string} view
 * @param {Element} parent
 * @returns {ChildNode}
 */
function create(view, parent) {
  if (typeof view === "string") return new Text();
  const [tag = "", ...classes] = view.selector.split(".");
  const isSvg = tag === "svg" || parent.namespaceURI === SVG;
  const element = isSvg ? document.createElementNS(SVG, tag) : document.createElement(tag);
  if (classes.length > 0) element.classList.add(...classes);
  return element;
}

/**
 * @param {ChildNode} node
 * @param {View | string} view
 * @param {string} identity
 */
function update(node, view, identity) {
  const before = rendered.get(node)?.props ?? {};
  rendered.set(node, { identity, props: typeof view === "string" ? {} : view.props });
  if (typeof view === "string") {
    if (node.nodeValue !== view) node.nodeValue = view;
    return;
  }
  const element = /** @type {HTMLElement} */ (node);
  // Children come first, because a select's value must name one of its options.
  render(element, view.children);
  for (const name of Object.keys({ ...before, ...view.props })) {
    const value = view.props[name];
    if (value !== before[name] || name === "checked") setProp(element, name, value);
  }
}

/**
 * @param {HTMLElement} element
 * @param {string} name
 * @param {any} value
 */
function setProp(element, name, value) {
  if (name === "key") return;
  if (name === "vars") {
    for (const key in value) element.style.setProperty(`--${key}`, value[key]);
  } else if (name.startsWith("on") || LIVE_PROPERTIES.has(name)) {
    if (Reflect.get(element, name) !== value) Reflect.set(element, name, value ?? null);
  } else if (value == null || (value === false && !name.startsWith("aria-"))) {
    element.removeAttribute(name);
  } else {
    element.setAttribute(name, value);
  }
}
