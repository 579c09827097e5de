// The ROC view. But for it and the fields of the best cut, the report works without a script.
"use strict";

const { methods } = JSON.parse(document.getElementById("roc-data").textContent);
const byId = (id) => document.getElementById(id);
const clip = (efficiency) => Math.min(1, Math.max(0, efficiency));

const COLOURS = ["#2166c4", "#d7301f", "#1a9850", "#f39c12", "#7b3fb0", "#17a2b8", "#8c564b", "#e052a0", "#222222", "#9aa520"];
const DASHES = ["none", "8 4", "2 3", "10 3 2 3"];
const FRAME = { left: 70, right: 625, top: 15, bottom: 445 };
const FIFTHS = [0, 0.2, 0.4, 0.6, 0.8, 1];

function svgElement(parent, tag, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

function stroke(place) {
  const dashes = DASHES[Math.floor(place / COLOURS.length) % DASHES.length];
  return { stroke: COLOURS[place % COLOURS.length], "stroke-dasharray": dashes };
}

const curveOf = (method) => method.curves[byId("roc-class")?.selectedIndex ?? 0];

const ticksFrom = (start, zoom) => FIFTHS.map((t) => [t, (start + t / zoom).toFixed(zoom > 2 ? 2 : 1)]);

// How far up the frame a background efficiency lies, and the axis' ticks as [height, label].
function verticalScale(form, curves, zoom) {
  if (form === "rejection") return { height: (b) => 1 - zoom * b, ticks: ticksFrom(1 - 1 / zoom, zoom) };
  if (form === "background") return { height: (b) => zoom * b, ticks: ticksFrom(0, zoom) };
  const inView = (curve) => curve.background.filter((b, i) => b > 1e-9 && curve.signal[i] >= 1 - 1 / zoom);
  const smallest = Math.min(0.1, ...curves.map((curve) => Math.min(...inView(curve))));
  const decades = Math.ceil(-Math.log10(smallest));
  return {
    height: (b) => (b > 1e-9 ? -Math.log10(b) / decades : NaN),
    ticks: Array.from({ length: decades + 1 }, (_, k) => [k / decades, k < 4 ? 10 ** k : `1e${k}`]),
  };
}

function drawRoc() {
  const view = byId("roc-view");
  const form = byId("roc-form");
  const shown = methods.filter((method) => method.toggle.checked);
  const zoom = Number(byId("roc-zoom").value); // into the corner of the best classifiers
  const scale = verticalScale(form.value, shown.map(curveOf), zoom);
  const { left, right, top, bottom } = FRAME;
  const x = (share) => left + share * (right - left);
  const y = (share) => bottom - share * (bottom - top);

  view.replaceChildren();
  for (const [tick, label] of ticksFrom(1 - 1 / zoom, zoom)) {
    svgElement(view, "line", { class: "grid", x1: x(tick), x2: x(tick), y1: top, y2: bottom });
    svgElement(view, "text", { x: x(tick), y: bottom + 20, "text-anchor": "middle" }, label);
  }
  for (const [height, label] of scale.ticks) {
    svgElement(view, "line", { class: "grid", x1: left, x2: right, y1: y(height), y2: y(height) });
    svgElement(view, "text", { x: left - 8, y: y(height) + 5, "text-anchor": "end" }, label);
  }
  svgElement(view, "rect", { class: "frame", x: left, y: top, width: right - left, height: bottom - top });
  svgElement(view, "text", { x: x(0.5), y: bottom + 45, "text-anchor": "middle" }, "Signal efficiency");
  const upright = { transform: `translate(18 ${y(0.5)}) rotate(-90)`, "text-anchor": "middle" };
  svgElement(view, "text", upright, form.selectedOptions[0].text);

  // An inner drawing cuts off what the zoom pushes out of the frame.
  const box = { x: left, y: top - 2, width: right - left + 2, height: bottom - top + 4 };
  const inside = svgElement(view, "svg", { ...box, viewBox: Object.values(box).join(" ") });
  for (const method of shown.reverse()) { // the best is drawn last, on top
    const { signal, background } = curveOf(method);
    const points = signal
      .map((s, i) => [x(1 - zoom * (1 - clip(s))), y(scale.height(clip(background[i])))])
      .filter((point) => Number.isFinite(point[1]));
    const line = svgElement(inside, "polyline", { class: "curve", points: points.join(" "), ...stroke(methods.indexOf(method)) });
    svgElement(line, "title", {}, method.name);
  }
  for (const method of methods) method.caption.data = `${method.name} (${curveOf(method).area.toFixed(4)})`;
}

function addToggles() {
  methods.forEach((method, place) => {
    const label = byId("roc-toggles").appendChild(document.createElement("label"));
    method.toggle = Object.assign(document.createElement("input"), { type: "checkbox", checked: place < COLOURS.length });
    label.append(method.toggle);
    svgElement(svgElement(label, "svg", {}), "line", { x1: 0, x2: 26, y1: 5, y2: 5, ...stroke(place) });
    method.caption = label.appendChild(document.createTextNode(""));
  });
  for (const [id, checked] of [["roc-all", true], ["roc-none", false]]) {
    byId(id).addEventListener("click", () => {
      for (const method of methods) method.toggle.checked = checked;
      drawRoc();
    });
  }
  byId("roc").addEventListener("change", drawRoc);
}

addToggles();
drawRoc();
