// Creating and finding elements. Strings always become text nodes, never markup.

/** @typedef {Node | string | false | null | undefined} Child */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {...Child} children
 */
export function element(tag, className, ...children) {
  const created = document.createElement(tag);
  if (className) created.className = className;
  fill(created, children);
  return created;
}

/**
 * @param {Element} parent
 * @param {Child[]} children Falsy ones are skipped.
 */
export function fill(parent, children) {
  parent.replaceChildren();
  for (const child of children) if (child) parent.append(child);
}

/**
 * Replaces a pane's content, and keeps the scroll position and the focus.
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
  const created = element("button", className, label);
  created.addEventListener("click", action);
  return created;
}

/** @param {string} id */
export function byId(id) {
  return byIdOfType(id, HTMLElement);
}

/**
 * @template {HTMLElement} Kind
 * @param {string} id
 * @param {new () => Kind} kind
 */
export function byIdOfType(id, kind) {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new Error(`the page has no ${kind.name} #${id}`);
  return found;
}

/**
 * Shows a modal dialog, and resolves to the value of the button that closed it.
 * @param {HTMLDialogElement} dialog
 * @returns {Promise<string>}
 */
export function showDialog(dialog) {
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("close", () => resolve(dialog.returnValue), { once: true }));
}
