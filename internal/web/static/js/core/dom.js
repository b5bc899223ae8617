// DOM helpers. Strings are always inserted as text, never as HTML; the page's
// Content-Security-Policy enforces that with Trusted Types.

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
export function byId(id, type) {
  const found = document.getElementById(id);
  if (!(found instanceof type)) throw new Error(`The page has no ${type.name} #${id}.`);
  return found;
}

/** @param {string} id */
export const part = (id) => byId(id, HTMLElement);

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Partial<HTMLElementTagNameMap[K]>} properties
 * @param {...(Node | string | false | null | undefined)} children
 * @returns {HTMLElementTagNameMap[K]}
 */
export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  for (const child of children) if (child) element.append(child);
  return element;
}

/** @param {string} name one of those in icons.svg */
export function icon(name) {
  const namespace = "http://www.w3.org/2000/svg";
  const svg = document.createElementNS(namespace, "svg");
  svg.ariaHidden = "true";
  svg.appendChild(document.createElementNS(namespace, "use")).setAttribute("href", `icons.svg#${name}`);
  return svg;
}

/**
 * The elements of an empty-state or error message, with an optional action button.
 * @param {string} picture
 * @param {string} title
 * @param {string} text
 * @param {[label: string, act: () => void]} [remedy]
 */
export function notice(picture, title, text, remedy) {
  const parts = [icon(picture), make("h2", {}, title), make("p", {}, text)];
  return remedy ? [...parts, make("button", { onclick: () => remedy[1]() }, remedy[0])] : parts;
}

/**
 * Whether the element handles key presses itself, so that page shortcuts must not.
 * @param {EventTarget | null} target
 */
export const takesKeys = (target) => target instanceof Element && target.matches("input, textarea, select, video, audio, pre, .frame");
