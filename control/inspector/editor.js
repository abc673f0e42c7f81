import { ApiError } from "./api.js";
import { byId, byIdOfType } from "./dom.js";
import { copy, messageOf } from "./notice.js";

/** The dialog in which a stub is written. */
export class Editor {
  #dialog = byIdOfType("editor", HTMLDialogElement);
  #text = byIdOfType("editor-text", HTMLTextAreaElement);
  #lines = byId("editor-lines");
  #isApplying = false;
  /** @type {((yaml: string) => Promise<void>) | undefined} */
  #apply;

  constructor() {
    byId("editor-apply").addEventListener("click", () => this.#submit());
    byId("editor-cancel").addEventListener("click", () => this.#dialog.close());
    byId("editor-copy").addEventListener("click", async () => {
      byId("editor-status").textContent = await copy(this.#text.value);
    });
    this.#dialog.addEventListener("keydown", (event) => {
      if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) this.#submit();
    });
    this.#text.addEventListener("input", () => this.#onEdit());
    this.#text.addEventListener("scroll", () => (this.#lines.scrollTop = this.#text.scrollTop));
  }

  /**
   * @param {string} yaml
   * @param {(yaml: string) => Promise<void>} apply If it fails, the dialog stays open and shows the error.
   */
  open(yaml, apply) {
    if (this.#dialog.open) return;
    this.#apply = apply;
    this.#text.value = yaml;
    this.#text.setSelectionRange(0, 0);
    this.#showError("");
    this.#onEdit();
    this.#dialog.showModal();
    this.#text.scrollTo(0, 0);
  }

  async #submit() {
    if (this.#isApplying) return;
    this.#isApplying = true;
    try {
      await this.#apply?.(this.#text.value);
      this.#dialog.close();
    } catch (error) {
      if (error instanceof ApiError && error.line) {
              const { message, line, column = 1 } = error;
              this.#showError(message.replace(`request:${line}:${column}`, `Line ${line}, column ${column}`));
              this.#moveTo(line, column);
            } else {
              this.#showError(messageOf(error));
            }
    } finally {
      this.#isApplying = false;
    }
  }

  #onEdit() {
    this.#lines.textContent = this.#text.value.split("\n").map((_, index) => index + 1).join("\n");
    byId("editor-status").textContent = "";
  }

  /** @param {string} message */
  #showError(message) {
    byId("editor-error").textContent = message;
    this.#text.ariaInvalid = String(Boolean(message));
  }

  /**
   * @param {number} line
   * @param {number} column In code points, whereas the text area counts UTF-16 units.
   */
  #moveTo(line, column) {
    const lines = this.#text.value.split("\n");
    const start = [...(lines[line - 1] ?? "")].slice(0, column - 1).join("");
    const offset = [...lines.slice(0, line - 1), start].join("\n").length;
    this.#text.focus();
    this.#text.setSelectionRange(offset, offset);
    this.#text.scrollTop = (line / lines.length) * this.#text.scrollHeight - this.#text.clientHeight / 2;
  }
}
