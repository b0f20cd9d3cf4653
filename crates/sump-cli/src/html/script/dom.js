// The only way into the document. A string becomes a text node, so no name is ever read as markup.

/** @typedef {Node | string | false | null | undefined} Child What is absent is left out. */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string>} attributes
 * @param {...(Child | Child[])} children
 */
export function element(tag, attributes, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  for (const child of children.flat()) if (child) node.append(child);
  return node;
}

/**
 * @param {string} id
 * @param {string} heading
 * @param {...(Child | Child[])} children
 */
export function section(id, heading, ...children) {
  return element("section", { id }, element("h2", {}, heading), ...children);
}

/** @param {...Child} children */
export function note(...children) {
  return element("p", { class: "note" }, ...children);
}

/**
 * Terms and their values, without those that have none.
 * @param {[string, Child][]} pairs
 */
export function definitions(pairs) {
  const items = pairs
    .filter(([, value]) => value)
    .map(([term, value]) => element("div", {}, element("dt", {}, term), element("dd", {}, value)));
  return element("dl", {}, items);
}
