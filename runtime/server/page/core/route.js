// The address after `#`, such as `#/modules/BP11?service=BP11.Dose`.

/**
 * @typedef {object} View
 * @property {string} title
 * @property {(query: URLSearchParams) => import("./dom.js").Content} draw
 * @property {string | true} [values] The module whose values it shows, or true for all.
 * @property {() => void} [close]
 */

export function currentRoute() {
  const [path, ...query] = location.hash.replace(/^#\/?/, "").split("?");
  const [section, ...rest] = path.split("/");
  return { path, section, name: decoded(rest.join("/")), query: new URLSearchParams(query.join("?")) };
}

/** @param {string} text */
function decoded(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/**
 * Stays in the view, with another query.
 * @param {URLSearchParams | Record<string, string>} query
 */
export function setQuery(query) {
  location.replace(`#/${currentRoute().path}?${new URLSearchParams(query)}`);
}
