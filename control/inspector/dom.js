// Making and finding elements. A string only ever becomes a text node.

/** @typedef {Node | string | false | null | undefined} Child */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {...Child} children
 */
export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  fill(made, children);
  return made;
}

/**
 * @param {Element} parent
 * @param {Child[]} children Those that are absent are left out.
 */
export function fill(parent, children) {
  parent.replaceChildren();
  for (const child of children) if (child) parent.append(child);
}

/**
 * Fills a pane anew, and keeps the focus on the control that had it.
 * @param {HTMLElement} pane
 * @param {Child[]} children
 */
export function refill(pane, children) {
  const focused = document.activeElement;
  const hadFocus = focused !== pane && pane.contains(focused);
  const { scrollTop } = pane;
  fill(pane, children);
  pane.scrollTop = scrollTop;
  if (!hadFocus) return;
  const controls = [...pane.querySelectorAll("button"), ...pane.querySelectorAll("summary")];
  const same = controls.find((control) => control.firstChild?.textContent === focused?.firstChild?.textContent);
  (same ?? pane).focus({ preventScroll: true });
}

/**
 * @param {string} label
 * @param {() => unknown} action
 */
export function button(label, action, className = "") {
  const made = element("button", className, label);
  made.addEventListener("click", action);
  return made;
}

/** @param {string} id */
export function byId(id) {
  return typed(id, HTMLElement);
}

/**
 * @template {HTMLElement} Kind
 * @param {string} id
 * @param {new () => Kind} kind
 */
export function typed(id, kind) {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new Error(`the page has no ${kind.name} #${id}`);
  return found;
}

/**
 * Shows a modal dialog, and gives the value of the button that closed it.
 * @param {HTMLDialogElement} dialog
 * @returns {Promise<string>}
 */
export function ask(dialog) {
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("close", () => resolve(dialog.returnValue), { once: true }));
}
