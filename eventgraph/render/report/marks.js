"use strict";

// Marks in SVG, for every picture of a structure. Names only ever enter as text.

function drawn(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

// The number of a step, at or near a point. `unit` scales it, and `beside` leaves the point in sight.
function addNumber(layer, x, y, step, unit = 1, beside = false) {
  const r = unit * (6 + 1.75 * String(step).length);
  const [cx, cy] = freePlace(layer, x, y, 2.1 * r, beside ? 1 : 0);
  const marks = [drawn("circle", { cx, cy, r }), drawn("text", { x: cx, y: cy, "font-size": 12 * unit }, step)];
  layer.append(drawn("g", { class: "number", "stroke-width": unit }, ...marks));
  const leader = drawn("line", { class: "leader", x1: x, y1: y, x2: cx, y2: cy, "stroke-width": unit });
  layer.querySelector(".number").before(leader);
}

// The nearest point on a spiral that is clear of the numbers so far.
function freePlace(layer, x, y, apart, first) {
  const taken = [...layer.querySelectorAll(".number circle")].map((disc) => [disc.cx.baseVal.value, disc.cy.baseVal.value]);
  for (let turn = first; ; turn++) {
    const far = turn && apart * (1 + turn / 8);
    const [across, down] = [x + far * Math.cos(2.4 * turn), y + far * Math.sin(2.4 * turn)];
    if (taken.every(([cx, cy]) => Math.hypot(cx - across, cy - down) >= apart)) return [across, down];
  }
}
