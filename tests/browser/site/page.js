const form = document.querySelector("form");
const output = document.querySelector("output");

document.querySelector("h1").textContent = "The script ran";

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  output.textContent = "";
  output.textContent = await fetch(form.elements.url.value).then((response) => response.text(), String);
});
