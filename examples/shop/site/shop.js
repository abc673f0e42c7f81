/** @typedef {{ id: string, name: string, about: string, price: number }} Product */

const API = "https://api.shop.example";
const euros = new Intl.NumberFormat("en", { style: "currency", currency: "EUR" });

const form = find(document, "#checkout", HTMLFormElement);
const button = find(form, "#order", HTMLButtonElement);
const status = find(form, "#status", HTMLElement);

form.addEventListener("submit", (event) => {
  event.preventDefault();
  placeOrder().catch(showError);
});
loadProducts().catch(showError);

async function loadProducts() {
  show("loading", "Loading products…");
  /** @type {Product[]} */
  const products = await callApi("/products");
  find(form, "#products", HTMLElement).append(...products.map(productCard));
  button.disabled = false;
  show("idle", "");
}

async function placeOrder() {
  const order = Object.fromEntries(new FormData(form));
  button.disabled = true;
  show("loading", "Placing your order…");
  try {
    /** @type {{ id: number }} */
    const placed = await callApi("/orders", {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify(order),
    });
    show("success", `Thank you, ${order.name}. Order ${placed.id} is on its way.`);
  } finally {
    button.disabled = false;
  }
}

/**
 * @param {string} path
 * @param {RequestInit} [options]
 */
async function callApi(path, options) {
  const response = await fetch(API + path, { credentials: "include", ...options });
  if (response.ok) return response.json();
  const problem = await response.json().catch(() => null);
  throw new Error(problem?.error ?? `The shop answered with status ${response.status}.`);
}

/**
 * @param {Product} product
 * @param {number} position
 */
function productCard(product, position) {
  const card = document.importNode(find(document, "#product", HTMLTemplateElement).content, true);
  const choice = find(card, "input", HTMLInputElement);
  choice.value = product.id;
  choice.checked = position === 0;
  find(card, "img", HTMLImageElement).src = `images/${encodeURIComponent(product.id)}.svg`;
  find(card, "strong", HTMLElement).textContent = product.name;
  find(card, "small", HTMLElement).textContent = product.about;
  find(card, ".price", HTMLElement).textContent = euros.format(product.price);
  return card;
}

/**
 * @param {"idle" | "loading" | "success" | "error"} state
 * @param {string} message
 */
function show(state, message) {
  status.dataset.state = state;
  status.textContent = message;
}

/** @param {Error} error */
function showError(error) {
  show("error", error.message);
}

/**
 * @template {Element} T
 * @param {ParentNode} parent
 * @param {string} selector
 * @param {new () => T} type
 * @returns {T}
 */
function find(parent, selector, type) {
  const element = parent.querySelector(selector);
  if (element instanceof type) return element;
  throw new Error(`The page has no ${selector}.`);
}
