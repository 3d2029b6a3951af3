// Views describe their elements with `h`, and `patch` brings the document into line with that. An element that stays
// is never rebuilt, so it keeps its focus, its scroll position and what was typed into it. A string only ever becomes
// a text node or an attribute's value, so no name can turn into markup.

/**
 * @typedef {{ tag: string, props: Props, children: Content[] }} Described
 * @typedef {Described | Element | string | number | false | null | undefined | Contents} Content
 * @typedef {Content[]} Contents
 * @typedef {Record<string, string | number | boolean | null | undefined | ((event: any) => unknown)>} Props
 *   Attributes and `on…` handlers. `key` tells an element from its siblings; without it, its position does.
 * @typedef {{ node: ChildNode, props: Props }} Drawn
 */

const SVG = "http://www.w3.org/2000/svg";

/** @type {WeakMap<Element, Map<unknown, Drawn>>} */
const drawnIn = new WeakMap();

/**
 * @param {string} tag An element's name and its classes, as in `p.note`.
 * @param {Props | null} [props]
 * @param {Content[]} children
 * @returns {Described}
 */
export function h(tag, props, ...children) {
  const [name, ...classes] = tag.split(".");
  if (props?.class) classes.push(String(props.class));
  return { tag: name, props: { ...props, class: classes.join(" ") || null }, children };
}

/**
 * @param {Element} parent
 * @param {Content} content
 */
export function patch(parent, content) {
  const before = drawnIn.get(parent);
  /** @type {Map<unknown, Drawn>} */
  const now = new Map();
  for (const [position, child] of flatten(content, "")) {
    if (child instanceof Element) {
      now.set(child, { node: child, props: {} });
    } else if (typeof child === "string") {
      const node = before?.get(position)?.node ?? document.createTextNode("");
      if (node.nodeValue !== child) node.nodeValue = child;
      now.set(position, { node, props: {} });
    } else {
      let key = `${child.tag} ${child.props.key ?? position}`;
      while (now.has(key)) key += "'";
      now.set(key, patchElement(parent, before?.get(key), child));
    }
  }
  for (const [key, { node }] of before ?? []) {
    if (!now.has(key) && node.parentNode === parent) node.remove();
  }
  let next = parent.firstChild;
  for (const { node } of now.values()) {
    if (node === next) next = node.nextSibling;
    else parent.insertBefore(node, next);
  }
  drawnIn.set(parent, now);
}

/**
 * What is left out still counts for the positions, so that a note that appears does not displace its siblings.
 * @param {Content} content
 * @param {string} position
 * @returns {Generator<[string, Described | Element | string]>}
 */
function* flatten(content, position) {
  if (Array.isArray(content)) {
    for (const [index, child] of content.entries()) yield* flatten(child, `${position}/${index}`);
  } else if (typeof content === "number") {
    yield [position, String(content)];
  } else if (content) {
    yield [position, content];
  }
}

/**
 * @param {Element} parent
 * @param {Drawn | undefined} before
 * @param {Described} described
 * @returns {Drawn}
 */
function patchElement(parent, before, { tag, props, children }) {
  const inDrawing = tag === "svg" || parent.namespaceURI === SVG;
  const node = /** @type {HTMLElement | SVGElement} */ (
    before?.node ?? (inDrawing ? document.createElementNS(SVG, tag) : document.createElement(tag))
  );
  for (const name of Object.keys({ ...before?.props, ...props })) {
    const value = props[name];
    if (name === "key" || value === before?.props[name]) continue;
    if (name.startsWith("on")) Object.assign(node, { [name]: value ?? null });
    else if (name === "style") node.style.cssText = String(value ?? ""); // The attribute is against the page's policy.
    else if (value === false || value === null || value === undefined) node.removeAttribute(name);
    else node.setAttribute(name, value === true && !name.startsWith("aria-") ? "" : String(value));
  }
  patch(node, children);
  return { node, props };
}
