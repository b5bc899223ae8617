// Tells the views that the library has changed.

const changes = new EventTarget();

/** @param {"files" | "folders"} what */
export const changed = (what) => changes.dispatchEvent(new Event(what));

/**
 * @param {"files" | "folders"} what
 * @param {() => void} listener
 */
export const onChange = (what, listener) => changes.addEventListener(what, () => listener());
