// The page: its diagrams, the panel beside them, and the table of paths.


const data = JSON.parse(document.getElementById("data").textContent);
const one = (selector, root = document) => root.querySelector(selector);
const all = (selector, root = document) => [...root.querySelectorAll(selector)];

const viewport = one("#viewport");
const panel = one("#panel");
const hint = one(".hint");
const rows = all("#path-table tbody tr");

let view = one("[data-view]").dataset.view;
let chosenView = view; // by its button; a mechanism takes its place only while it is picked
let scale = 1; // pixels for each point of the diagram
let zoomed = false; // by the reader, whose choice then outlasts a resize
let path = null; // the picked one
let stepsShown = 0;

const picture = () => one(`#view-${view} svg`);
const parts = new Map(all(".view [data-name]").map((g) => [`${g.closest(".view").id} ${g.dataset.name}`, g]));
const part = (name, of = view) => parts.get(`view-${of} ${name}`);

const space = data.space && turnable(one("#view-space svg"), data.space, pickMember);

// The panel. Names only ever enter the page as text.

function element(tag, children = [], attributes = {}) {
  const made = document.createElement(tag);
  made.append(...[children].flat());
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

function tableOf({ title, columns, rows }) {
  const line = (tag, cells) =>
    element("tr", cells.map((cell, column) => element(tag, cell, column ? { class: "n" } : {})));
  return element("table", [
    element("caption", title),
    element("thead", line("th", columns)),
    element("tbody", rows.map((cells) => line("td", cells))),
  ]);
}

function describe({ title, status, word, facts }, table, controls = "") {
  const badge = status ? element("span", word, { "data-status": status }) : "";
  panel.replaceChildren(
    element("h3", [title, " ", badge]),
    element("dl", facts.flatMap(([name, value]) => [element("dt", name), element("dd", value)])),
    controls,
    table ? tableOf(table) : "",
  );
  panel.scrollTop = 0;
}

// Picking a subsystem or a path.

function unlight() {
  for (const lit of all(".lit, .tracing")) lit.classList.remove("lit", "tracing");
  for (const mark of all("#view-structure :is(.number, .leader, .spot)")) mark.remove();
  space?.light(new Map());
}

function clear() {
  unlight();
  for (const picked of all("[aria-current]")) picked.removeAttribute("aria-current");
  path = null;
  panel.replaceChildren(hint);
  if (view !== chosenView) showView(chosenView);
}

function pickMechanism(row) {
  clear();
  const mechanism = data.mechanisms[row.dataset.mechanism];
  row.setAttribute("aria-current", "true");
  one("#view-mechanism").replaceChildren(one("svg", row).cloneNode(true));
  showView("mechanism");
  describe(mechanism);
  panel.append(...mechanism.notes.map((note) => element("p", note, { class: "note" })));
  one("#explorer").scrollIntoView({ block: "nearest" });
}

function pickBox(node) {
  clear();
  const box = data.boxes[view][node.dataset.name];
  (part(`${node.dataset.name}_casing`) ?? node).classList.add("lit");
  describe(box, data.tables[box.table]);
  panel.scrollIntoView({ block: "nearest" });
}

// By its name in the picture of the structure, which is shown unless it is in sight in space.
function pickMember(name) {
  if (chosenView !== "space") chosenView = "structure";
  clear();
  lightMembers(new Map([[name, 0]]));
  describe(data.boxes.structure[name]);
  one("#explorer").scrollIntoView({ block: "nearest" });
}

function pickPath(number) {
  clear();
  path = data.paths[number];
  for (const row of all(`[data-path="${number}"]`)) row.setAttribute("aria-current", "true");
  describe(path, path.table, path.table.rows.length > 1 ? stepper() : "");
  all("tbody tr", panel).forEach((row, step) => row.addEventListener("click", () => showSteps(step + 1)));
  showSteps(path.table.rows.length);
  one("#explorer").scrollIntoView({ block: "nearest" });
}

function stepper() {
  const button = (text, name, steps) => {
    const made = element("button", text, { type: "button", "aria-label": name });
    made.addEventListener("click", () => showSteps(steps()));
    return made;
  };
  const buttons = [
    button("First", "First step", () => 1),
    button("←", "Step back", () => stepsShown - 1),
    button("→", "Step on", () => stepsShown + 1),
    button("All", "All steps", () => Infinity),
  ];
  return element("div", [...buttons, element("output")], { class: "controls stepper" });
}

// Light the picked path in every view, as far as one of its steps.
function showSteps(wanted) {
  const steps = path.table.rows.length;
  stepsShown = Math.min(Math.max(wanted, 1), steps);
  unlight();
  for (const [of, namesByStep] of Object.entries(path.lit)) {
    one(`#view-${of}`).classList.add("tracing");
    const shown = namesByStep.slice(0, stepsShown).map((names) => names.map((index) => data.names[index]));
    if (of === "structure") lightMembers(numbered(shown, stepsShown < steps));
    else for (const name of shown.flat()) part(name, of)?.classList.add("lit");
  }
  all("tbody tr", panel).forEach((row, step) => row.classList.toggle("later", step >= stepsShown));
  one("output", panel)?.replaceChildren(`step ${stepsShown} of ${steps}`);
  revealPath();
}

// The parts that fail, each with its number or else 0. A step that the reader stops at has one too.
function numbered(marksByStep, isStopped) {
  const steps = new Map();
  marksByStep.forEach((marks, step) => {
    for (const mark of marks) {
      const hasNumber = steps.size < data.mostNumbers || (isStopped && step === marksByStep.length - 1);
      steps.set(mark.replace(/_number$/, ""), hasNumber ? step + 1 : 0);
    }
  });
  return steps;
}

// The picture of a structure has an unseen mark wherever a number may stand, but not every hinge.
function lightMembers(steps) {
  const layer = one("#view-structure .graph");
  for (const [name, step] of steps) {
    const shape = part(`${name}_casing`, "structure") ?? part(name, "structure");
    shape?.classList.add("lit");
    const mark = part(`${name}_number`, "structure")?.querySelector("ellipse");
    if (!mark) continue;
    const [cx, cy] = [mark.cx.baseVal.value, mark.cy.baseVal.value];
    if (step) addNumber(layer, cx, cy, step);
    else if (!shape) layer.append(drawn("circle", { class: "spot", cx, cy, r: 3.5 }));
  }
  space?.light(steps);
}

function revealPath() {
  const lit = all(".lit.node[role], .number", picture()).at(-1)?.getBoundingClientRect();
  if (!lit) return;
  const frame = viewport.getBoundingClientRect();
  const beyond = (low, high, first, last) => Math.min(0, low - first - 24) || Math.max(0, high - last + 40);
  viewport.scrollBy(
    beyond(lit.left, lit.right, frame.left, frame.right),
    beyond(lit.top, lit.bottom, frame.top, frame.bottom),
  );
}

for (const [of, boxes] of Object.entries(data.boxes)) {
  for (const [name, box] of Object.entries(boxes)) {
    const node = part(name, of);
    if (!node) continue; // a hinge that is too unlikely to be drawn
    node.setAttribute("role", "button");
    node.setAttribute("tabindex", "0");
    node.setAttribute("aria-label", [box.title, box.word, box.facts[0].join(" ")].filter(Boolean).join(", "));
  }
}
for (const row of all("[data-path]")) row.addEventListener("click", () => pickPath(row.dataset.path));
for (const row of all("[data-mechanism]")) row.addEventListener("click", () => pickMechanism(row));
for (const row of all("[data-member]")) row.addEventListener("click", () => pickMember(row.dataset.member));
document.addEventListener("keydown", (event) => event.key === "Escape" && clear());

// Zoom and pan. The viewport scrolls, which gives touch and the arrow keys for free.

function zoomTo(wanted, x, y) {
  const frame = viewport.getBoundingClientRect();
  x ??= frame.left + frame.width / 2;
  y ??= frame.top + frame.height / 2;
  const before = picture().getBoundingClientRect();
  scale = Math.min(Math.max(wanted, 0.03), 6);
  viewport.style.setProperty("--width", `${Math.floor(picture().viewBox.baseVal.width * scale)}px`);
  if (view === "space") space.show(scale);
  const after = picture().getBoundingClientRect();
  const growth = after.width / before.width;
  viewport.scrollBy(after.left + (x - before.left) * growth - x, after.top + (y - before.top) * growth - y);
}

// The scale at which all of the diagram is in sight.
function wholeScale() {
  const { width, height } = picture().viewBox.baseVal;
  const [across, down] = room();
  return Math.min(across / width, down / height, 1.4);
}

function room() {
  const tallest = Math.floor(parseFloat(getComputedStyle(viewport).maxHeight));
  return [viewport.offsetWidth, tallest].map((size) => Math.max(size - 2, 120));
}

function open() {
  if (view === "space") picture().setAttribute("viewBox", [0, 0, ...room()].join(" "));
  zoomTo(wholeScale());
  zoomed = false;
}

function showView(name) {
  view = name;
  for (const button of all("[data-view]")) button.setAttribute("aria-pressed", button.dataset.view === name);
  for (const shown of all(".view")) shown.hidden = shown.id !== `view-${name}`;
  open();
}

function zoom(key) {
  if (key === "0") space?.reset();
  zoomTo({ "+": scale * 1.3, "=": scale * 1.3, "-": scale / 1.3, 0: wholeScale() }[key]);
  zoomed = true;
}

for (const button of all("[data-zoom]")) button.addEventListener("click", () => zoom(button.dataset.zoom));
for (const button of all("[data-view]")) {
  button.addEventListener("click", () => {
    chosenView = button.dataset.view;
    showView(chosenView);
    if (!path) clear();
  });
}

viewport.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (["+", "=", "-", "0"].includes(event.key)) zoom(event.key);
  else if (["Enter", " "].includes(event.key) && event.target.matches("[role=button]")) pickBox(event.target);
  else if (!(view === "space" && !event.shiftKey && space.press(event.key))) return;
  event.preventDefault();
});
viewport.addEventListener(
  "wheel",
  (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoomTo(scale * Math.exp(-event.deltaY / 400), event.clientX, event.clientY);
    zoomed = true;
  },
  { passive: false },
);

let grip = null;
viewport.addEventListener("pointerdown", (event) => {
  viewport.classList.remove("dragged");
  if (event.pointerType !== "mouse" || event.button || !event.target.closest("svg")) return;
  grip = { x: event.clientX, y: event.clientY, left: viewport.scrollLeft, top: viewport.scrollTop };
});
window.addEventListener("pointermove", (event) => {
  if (!grip) return;
  const [across, down] = [event.clientX - grip.x, event.clientY - grip.y];
  if (Math.hypot(across, down) > 4) viewport.classList.add("dragged");
  viewport.scrollTo(grip.left - across, grip.top - down);
});
window.addEventListener("pointerup", () => (grip = null));
viewport.addEventListener("click", (event) => {
  const node = event.target.closest("[role=button]");
  if (node && !viewport.classList.contains("dragged")) pickBox(node);
  viewport.classList.remove("dragged");
});

let pageWidth = innerWidth; // a phone changes its height whenever its address bar slides
window.addEventListener("resize", () => {
  if (!zoomed && innerWidth !== pageWidth) open();
  pageWidth = innerWidth;
});

// The path table.

function filter() {
  const [status, level, text] = ["#status", "#level", "#find"].map((id) => one(id).value.trim().toLowerCase());
  for (const row of rows) {
    const cells = [...row.cells].map((cell) => cell.textContent);
    const steps = data.paths[row.dataset.path].table.rows.map(([step]) => step);
    const found = [cells[4], ...steps].some((words) => words.toLowerCase().includes(text));
    row.hidden = !(found && [cells[1], ""].includes(status) && [cells[2], ""].includes(level));
  }
  const shown = rows.filter((row) => !row.hidden).length;
  one("#matches").textContent = shown < rows.length ? `Showing ${shown} of the ${rows.length} listed.` : "";
}

function sortBy(heading) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  one("[aria-sort]").removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const compare = (a, b) =>
    "order" in a.dataset
      ? (Number(a.dataset.order) || 0) - (Number(b.dataset.order) || 0)
      : a.textContent.localeCompare(b.textContent);
  const column = heading.cellIndex;
  one("#path-table tbody").append(...[...rows].sort((a, b) => sign * compare(a.cells[column], b.cells[column])));
}

one(".filters").addEventListener("input", filter);
for (const heading of all("#path-table th")) heading.addEventListener("click", () => sortBy(heading));

// Paper has nothing to click, so all that is folded opens for it, but for the model's long text.

let closed = [];
window.addEventListener("beforeprint", () => {
  closed = all("details:not([open], :has(pre))");
  for (const details of closed) details.open = true;
});
window.addEventListener("afterprint", () => {
  for (const details of closed) details.open = false;
});

filter();
showView(chosenView);
