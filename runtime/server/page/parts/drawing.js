// The server's drawings as a part of the page.

/**
 * The server escapes all text in them. Their own style sheet, which the page's policy forbids, makes way for the page's.
 * @param {string} text
 */
export function adoptDrawing(text) {
  const parsed = new DOMParser().parseFromString(text.replace(/<style>[^<]*<\/style>/, ""), "image/svg+xml");
  const drawing = document.importNode(parsed.documentElement, true);
  drawing.querySelector(":scope > title")?.remove();
  drawing.querySelector(":scope > rect[width='100%']")?.remove();
  return drawing;
}
