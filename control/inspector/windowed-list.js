import { element } from "./dom.js";

/** As in list.css. */
const ROW_HEIGHT = 30;
const OVERSCAN_ROWS = 8;

/**
 * A list box that creates elements only for the visible rows.
 * @template {{ id: number | string }} Item
 */
export class WindowedList {
  /** @type {Item | undefined} */
  selected;
  /** @type {Item[]} */
  #items = [];
  /** @type {Map<Item, HTMLElement>} */
  #rows = new Map();
  #canvas = element("div", "");
  #isAtEnd = true;
  #box;
  #options;

  /**
   * @param {HTMLElement} box
   * @param {object} options
   * @param {(item: Item) => HTMLElement} options.row
   * @param {() => void} options.onSelect Called when the user has changed the selection.
   * @param {boolean} [options.followsEnd] Whether to scroll to new rows while the list is scrolled to its end.
   */
  constructor(box, options) {
    this.#box = box;
    this.#options = options;
    this.#canvas.role = "presentation";
    box.append(this.#canvas);
    box.addEventListener("scroll", () => {
      this.#isAtEnd = box.scrollHeight - box.scrollTop - box.clientHeight < ROW_HEIGHT / 2;
      this.#draw();
    });
    box.addEventListener("keydown", (event) => this.#onKey(event));
    // Not `click`: a live list moves between the press and the release.
    box.addEventListener("mousedown", ({ target }) => {
      for (const [item, row] of this.#rows) if (target instanceof Node && row.contains(target)) return this.select(item);
    });
    new ResizeObserver(() => this.#revealSelected()).observe(box);
  }

  /** @param {Item[]} items An item that has changed must be a new object. */
  show(items) {
    const box = this.#box;
    const first = Math.floor(box.scrollTop / ROW_HEIGHT);
    const firstNow = indexOf(items, this.#items[first]);
    const scrollTop = box.scrollTop + (firstNow < 0 ? 0 : (firstNow - first) * ROW_HEIGHT);
    this.#items = items;
    this.selected = items[indexOf(items, this.selected)];
    box.hidden = items.length === 0;
    this.#canvas.style.height = `${items.length * ROW_HEIGHT}px`;
    const follows = this.#options.followsEnd && this.#isAtEnd && !this.selected;
    const wanted = follows ? box.scrollHeight : scrollTop;
    if (wanted !== box.scrollTop) box.scrollTop = wanted;
    this.#draw();
  }

  /** @param {Item | undefined} item */
  select(item) {
    this.selected = item;
    // The pane that this opens may take room from the list.
    this.#options.onSelect();
    this.#revealSelected();
  }

  #revealSelected() {
    if (this.selected) {
      const [box, top] = [this.#box, this.#items.indexOf(this.selected) * ROW_HEIGHT];
      box.scrollTop = Math.min(top, Math.max(box.scrollTop, top + ROW_HEIGHT - box.clientHeight));
    }
    this.#draw();
  }

  /** @param {KeyboardEvent} event */
  #onKey(event) {
    const index = indexOf(this.#items, this.selected);
    const last = this.#items.length - 1;
    const page = Math.floor(this.#box.clientHeight / ROW_HEIGHT);
    const next = index < 0 ? Math.ceil(this.#box.scrollTop / ROW_HEIGHT) : index + 1;
    const previous = index < 0 ? next + page - 1 : index - 1;
    const to = { ArrowDown: next, ArrowUp: previous, PageDown: next + page - 1, PageUp: previous - page + 1, Home: 0, End: last }[event.key];
    if (to === undefined && event.key !== "Escape") return;
    event.preventDefault();
    this.select(to === undefined ? undefined : this.#items[Math.max(0, Math.min(last, to))]);
  }

  #draw() {
    const box = this.#box;
    const start = Math.max(0, Math.floor(box.scrollTop / ROW_HEIGHT) - OVERSCAN_ROWS);
    const end = Math.min(this.#items.length, start + Math.ceil(box.clientHeight / ROW_HEIGHT) + 2 * OVERSCAN_ROWS);
    const indexes = Array.from({ length: Math.max(0, end - start) }, (_, offset) => start + offset);
    // Keep the selected row even when it is out of view, because `aria-activedescendant` refers to it.
    const selectedIndex = this.selected ? this.#items.indexOf(this.selected) : -1;
    if (selectedIndex >= end) indexes.push(selectedIndex);
    else if (selectedIndex >= 0 && selectedIndex < start) indexes.unshift(selectedIndex);

    const rows = new Map(indexes.map((index) => [this.#items[index], this.#positionRow(index)]));
    for (const [item, row] of this.#rows) if (!rows.has(item)) row.remove();
    let next = this.#canvas.firstChild;
    for (const row of rows.values()) {
      if (row === next) next = row.nextSibling;
      else this.#canvas.insertBefore(row, next);
    }
    this.#rows = rows;
    if (this.selected) box.setAttribute("aria-activedescendant", `${box.id}-${this.selected.id}`);
    else box.removeAttribute("aria-activedescendant");
  }

  /** @param {number} index */
  #positionRow(index) {
    const item = this.#items[index];
    const row = this.#rows.get(item) ?? this.#options.row(item);
    row.id = `${this.#box.id}-${item.id}`;
    row.role = "option";
    row.ariaSelected = String(item === this.selected);
    row.ariaPosInSet = String(index + 1);
    row.ariaSetSize = String(this.#items.length);
    row.style.top = `${index * ROW_HEIGHT}px`;
    return row;
  }
}

/**
 * @param {{ id: number | string }[]} items
 * @param {{ id: number | string } | undefined} wanted
 */
function indexOf(items, wanted) {
  return wanted ? items.findIndex((item) => item.id === wanted.id) : -1;
}
