// The controls' requests, whether the numbers are current, and the drawing of figures.
// Names from the scenario are only ever set as text.
"use strict";

const byId = (id) => document.getElementById(id);
const body = document.body;
let latest = 0; // the number of the last request
let askedAt = 0;
let isConnected = false;

// The states are: waiting, partial, done, stopped, refused and closed.
function show(state, message = "") {
  body.dataset.state = state;
  byId("message").textContent = message;
}

// A slider that has not been moved sends nothing, so a reference point keeps its name.
function movedIn(parent) {
  const rows = [...parent.querySelectorAll(".slider[data-moved]")];
  const value = (row) => row.querySelector("[type=number]").valueAsNumber;
  return Object.fromEntries(rows.map((row) => [row.dataset.key, value(row)]));
}

function request(more = {}) {
  if (!isConnected) return;
  const start = Number(byId("start").value);
  const settings = byId("settings");
  const isShown = settings !== null && Number(settings.dataset.start) === start;
  if (settings !== null) settings.inert = !isShown;
  const tolerated = byId("tolerated");
  const { threshold = null } = movedIn(byId("level"));
  latest += 1;
  askedAt = performance.now();
  if (Number.isNaN(threshold)) return show("refused", "The threshold must be a number.");
  if (tolerated?.validity.badInput) return show("refused", "The tolerated risk must be a number.");
  show("waiting");
  byId("progress").value = 0;
  const percent = tolerated?.value ? tolerated.valueAsNumber : null;
  const risk = percent === null ? null : Number((percent / 100).toPrecision(12));
  const state = { start, values: isShown ? movedIn(settings) : {}, threshold, tolerated: risk };
  Shiny.setInputValue("request", { number: latest, ...state, ...more }, { priority: "event" });
}

function reset(row) {
  const range = row.querySelector("[type=range]");
  delete row.dataset.moved;
  row.querySelector("[type=number]").value = row.dataset.given;
  range.value = row.dataset.given || range.max;
}

document.addEventListener("input", ({ target }) => {
  const row = target.closest(".slider");
  if (row !== null) {
    row.dataset.moved = "";
    const other = row.querySelector(target.type === "range" ? "[type=number]" : "[type=range]");
    if (target.value !== "") other.value = target.value;
    else if (row.dataset.given === "" && !target.validity.badInput) reset(row);
  }
  if (row !== null || target.id === "tolerated" || target.id === "start") request();
});

function pin() {
  request({ pin: byId("name").value });
  byId("name").value = "";
}

document.addEventListener("click", ({ target }) => {
  if (target.matches(".reset")) {
    reset(target.closest(".slider"));
    request();
  }
  if (target.matches("[data-unpin]")) request({ unpin: Number(target.dataset.unpin) });
  if (target.id === "pin") pin();
  if (target.id === "again") request();
  if (target.matches("#cancel, #download")) Shiny.setInputValue(target.id, 1, { priority: "event" });
});
byId("name").addEventListener("keydown", ({ key }) => key === "Enter" && pin());

Shiny.addCustomMessageHandler("status", ({ number, state, message, share }) => {
  if (share !== undefined) byId("progress").value = share;
  else if (state === undefined) byId("message").textContent = message;
  else if (number === latest || number === null) settle(state, message);
});

// The figures of an answer come after its numbers, and are pale until they are drawn.
function settle(state, message) {
  for (const element of state === "refused" ? [] : document.querySelectorAll(".plot")) {
    element.classList.add("undrawn");
    element.isCurrent = false;
  }
  const cancelled = state === "stopped" ? "Cancelled. What is marked … has no result." : undefined;
  show(state, message ?? cancelled ?? byId("message").textContent);
}

Shiny.addCustomMessageHandler("download", ({ name, text }) => {
  const href = URL.createObjectURL(new Blob([text], { type: "application/toml" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
});

// New sliders are always followed by a request, so the numbers are those of the sliders shown.
new MutationObserver(() => {
  isConnected = body.dataset.state !== "closed";
  if (byId("settings") !== null) request();
}).observe(byId("sliders"), { childList: true });

// Shiny's events are jQuery's.
$(document).on("shiny:disconnected", () => {
  isConnected = false;
  show("closed", "This page has stopped, or is open in another tab. Load it again to go on.");
});

// Figures wait until the numbers are on the screen, and give way to new input between them.
const undrawn = new Map();
let isDrawing = false;
let restUntil = 0;

function draw(element, figure) {
  element.querySelector("b").textContent = figure.title;
  element.querySelector("small").textContent = figure.note;
  const size = 0.88 * parseFloat(getComputedStyle(document.documentElement).fontSize);
  const layout = {
    font: { family: getComputedStyle(body).fontFamily, size, color: "#222222" },
    margin: { l: 3.5 * size, r: size, t: 0.6 * size, b: 2.8 * size },
    dragmode: false,
    hovermode: "closest",
    ...figure.layout,
  };
  const canvas = element.querySelector(".canvas");
  Object.assign(layout, { width: canvas.clientWidth, height: canvas.clientHeight });
  const grown = (marker) => marker?.size && { marker: { ...marker, size: (marker.size * size) / 12 } };
  const data = figure.data.map((trace) => ({ ...trace, ...grown(trace.marker) }));
  Plotly.react(canvas, data, layout, { displayModeBar: false });
}

function drawNext() {
  const [element] = undrawn.keys();
  isDrawing = element !== undefined;
  if (!isDrawing) return;
  setTimeout(drawNext, 4);
  // While a slider is being dragged, drawing takes only a fifth of the time.
  const began = performance.now();
  if (body.dataset.state === "waiting" && began - askedAt < 500 && began < restUntil) return;
  const figure = undrawn.get(element);
  undrawn.delete(element);
  if (element.offsetWidth > 0) draw(element, figure);
  restUntil = began + 5 * (performance.now() - began);
  element.classList.toggle("undrawn", !element.isCurrent);
}

function enqueue(element) {
  undrawn.set(element, element.figure);
  if (isDrawing) return;
  isDrawing = true;
  requestAnimationFrame(() => setTimeout(drawNext, 0));
}

const resizing = new ResizeObserver((entries) => {
  for (const { target } of entries) if (target.parentNode.figure) enqueue(target.parentNode);
});

class Plots extends Shiny.OutputBinding {
  find(scope) {
    return $(scope).find(".plot");
  }

  renderValue(element, figure) {
    element.figure = figure ?? blank();
    element.isCurrent = true;
    element.classList.add("undrawn");
    resizing.observe(element.querySelector(".canvas"));
    enqueue(element);
  }

  // Without this, the figure before would stay as if it were current.
  renderError(element, error) {
    this.renderValue(element, blank(error.message));
  }

  clearError() {}
}

function blank(note = "") {
  return { title: "", note, data: [], layout: { xaxis: { visible: false }, yaxis: { visible: false } } };
}

Shiny.outputBindings.register(new Plots(), "mse.plots");
show("waiting");
