// A space structure in a parallel projection that the reader turns. Its z axis stays upright.

function turnable(svg, { nodes, members, hinges, key, ...start }, pick) {
  const MARGIN = 26; // in pixels, as are all sizes of marks
  const KEY = 44; // the height that is kept for the key
  const REACH = 9; // how near the pointer must come
  const MANY_HINGES = 100; // more than these are drawn small

  let { turn, tilt } = start;
  let unit = 1; // of the picture, for each pixel
  let lit = new Map(); // by the name of a part, its number or else 0
  let places = []; // of the nodes: across, down, and towards the reader

  const layers = Object.fromEntries(
    ["supports", "members", "hinges", "numbers", "key", "tip"].map((name) => [name, drawn("g", { class: name })]),
  );
  svg.append(...Object.values(layers));
  const byName = new Map([...members, ...hinges].map((part) => [part.name, part]));

  // Turning about z changes neither of these bounds, so the scale is steady and all stays in sight.
  function projection() {
    const { width, height } = svg.viewBox.baseVal;
    const [cos, sin] = [Math.cos(tilt), Math.sin(tilt)];
    let [wide, tall] = [1e-6, 1e-6];
    for (const { at } of nodes) {
      const radius = Math.hypot(at[0], at[1]);
      wide = Math.max(wide, radius);
      tall = Math.max(tall, Math.abs(at[2]) * cos + radius * Math.abs(sin));
    }
    const size = Math.min((width / 2 - MARGIN) / wide, ((height - KEY) / 2 - MARGIN) / tall);
    const turned = ([x, y, z]) => {
      const near = x * Math.sin(turn) - y * Math.cos(turn);
      return [x * Math.cos(turn) + y * Math.sin(turn), near * sin - z * cos, near * cos + z * sin];
    };
    const placed = ([across, down, near]) => [width / 2 + size * across, (height - KEY) / 2 + size * down, near];
    return { turned, placed };
  }

  function spot({ ends, along = 0.5 }) {
    const [from, to] = ends.map((end) => places[end]);
    return from.map((value, axis) => value + along * (to[axis] - value));
  }

  const shownHinges = () => hinges.filter((hinge) => !hinge.minor || lit.has(hinge.name));
  const farthestFirst = (parts) =>
    parts.map((part) => [spot(part)[2], part]).sort((a, b) => a[0] - b[0]).map(([, part]) => part);

  function draw() {
    const { turned, placed } = projection();
    places = nodes.map(({ at }) => placed(turned(at)));
    const lengths = members.map(({ ends: [a, b] }) => Math.hypot(places[a][0] - places[b][0], places[a][1] - places[b][1]));
    const typical = lengths.reduce((sum, length) => sum + length) / lengths.length / unit;
    const pen = unit * Math.min(Math.max(typical / 45, 0.8), 2.6);

    svg.classList.toggle("has-lit", lit.size > 0);
    layers.supports.replaceChildren(...nodes.flatMap((node, n) => (node.support ? support(places[n], pen) : [])));
    // Parts that matter come last, or a dense structure would hide those at its back.
    const rank = (part) => (lit.has(part.name) ? 2 : +(part.weight > 0.1));
    const ordered = (parts) => farthestFirst(parts).sort((a, b) => rank(a) - rank(b));
    layers.members.replaceChildren(...ordered(members).flatMap((member) => bar(member, pen)));
    layers.hinges.replaceChildren(...ordered(shownHinges()).map((hinge) => ring(hinge, pen)));
    layers.numbers.replaceChildren();
    for (const [name, step] of lit) if (step) addNumber(layers.numbers, ...spot(byName.get(name)).slice(0, 2), step, unit, true);
    layers.key.replaceChildren(...colourKey(), ...axes(turned));
    layers.tip.replaceChildren();
  }

  function bar({ name, ends, colour, weight, dashes }, pen) {
    const [[x1, y1], [x2, y2]] = ends.map((end) => places[end]);
    const width = pen + (unit + pen / 2) * weight;
    const line = (more) => drawn("line", { x1, y1, x2, y2, ...more });
    const own = line({ "data-part": name, stroke: colour, "stroke-width": width });
    if (dashes) own.setAttribute("stroke-dasharray", dashes.map((length) => length * unit));
    return lit.has(name) ? [line({ class: "halo", "data-lit": name, "stroke-width": width + 3 * unit + pen }), own] : own;
  }

  function ring(hinge, pen) {
    const [cx, cy] = spot(hinge);
    const r = (hinges.length > MANY_HINGES ? 1.5 : 3) * unit + 1.2 * pen;
    const own = drawn("circle", { "data-part": hinge.name, cx, cy, r, fill: hinge.colour, "stroke-width": 0.7 * unit });
    if (lit.has(hinge.name)) own.setAttribute("data-lit", hinge.name);
    return own;
  }

  function support([x, y], pen) {
    const size = 3 * unit + 2.5 * pen;
    const points = [x, y, x - size, y + 1.5 * size, x + size, y + 1.5 * size];
    return drawn("polygon", { points, "stroke-width": unit });
  }

  function colourKey() {
    const [left, top] = [12, svg.viewBox.baseVal.height - 28];
    const stops = key.colours.map((colour, n) => drawn("stop", { offset: n / (key.colours.length - 1), "stop-color": colour }));
    return [
      drawn("linearGradient", { id: "shares" }, ...stops),
      drawn("text", { x: left, y: top - 5 }, "share of the failure probability"),
      drawn("rect", { x: left, y: top, width: 170, height: 8, fill: "url(#shares)" }),
      drawn("text", { x: left, y: top + 21 }, "0%"),
      drawn("text", { x: left + 170, y: top + 21, "text-anchor": "end" }, key.top),
    ];
  }

  function axes(turned) {
    const [x1, y1] = [svg.viewBox.baseVal.width - 44, svg.viewBox.baseVal.height - 38];
    return [..."xyz"].flatMap((name, axis) => {
      const [across, down] = turned([0, 1, 2].map((n) => +(n === axis)));
      return [
        drawn("line", { x1, y1, x2: x1 + 22 * across, y2: y1 + 22 * down }),
        drawn("text", { x: x1 + 31 * across, y: y1 + 31 * down + 4, "text-anchor": "middle" }, name),
      ];
    });
  }

  // What the pointer is on. A thin line is hard to hit, so the nearest thing within reach counts.
  function under(event) {
    const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
    const from = ([across, down]) => Math.hypot(across - x, down - y) / unit;
    const fromMember = ({ ends }) => {
      const [[x1, y1], [x2, y2]] = ends.map((end) => places[end]);
      const along = ((x - x1) * (x2 - x1) + (y - y1) * (y2 - y1)) / ((x2 - x1) ** 2 + (y2 - y1) ** 2 || 1);
      return from(spot({ ends, along: Math.min(Math.max(along, 0), 1) }));
    };
    const gaps = [
      ...shownHinges().map((hinge) => [from(spot(hinge)) - 6, hinge]),
      ...nodes.map((node, n) => [from(places[n]) - 3, node]),
      ...members.map((member) => [fromMember(member) - 2 * member.weight, member]),
    ];
    const [gap, thing] = gaps.reduce((best, next) => (next[0] < best[0] ? next : best));
    return gap < REACH ? { thing, x, y } : null;
  }

  function tell(found) {
    layers.tip.replaceChildren();
    if (!found) return;
    const { thing, x, y } = found;
    const words = [thing.at ? `node ${thing.label}` : thing.label, thing.share || thing.support].filter(Boolean);
    const text = drawn("text", { y: y - 12 * unit, "font-size": 14 * unit, "stroke-width": 5 * unit }, words.join(": "));
    layers.tip.append(text);
    const room = svg.viewBox.baseVal.width - text.getComputedTextLength() - 4;
    text.setAttribute("x", Math.max(Math.min(x + 10 * unit, room), 4));
  }

  function turnBy(across, down) {
    turn -= across;
    tilt = Math.min(Math.max(tilt + down, -Math.PI / 2), Math.PI / 2);
    draw();
  }

  let grip = null;
  let hasTurned = false;
  svg.addEventListener("pointerdown", (event) => {
    hasTurned = false;
    if (event.button || event.shiftKey || !event.isPrimary) return;
    event.stopPropagation(); // or the viewport would pan
    grip = event;
    svg.setPointerCapture(event.pointerId);
  });
  svg.addEventListener("pointermove", (event) => {
    if (!event.isPrimary) return;
    if (!grip) return tell(under(event));
    const [across, down] = [event.clientX - grip.clientX, event.clientY - grip.clientY];
    hasTurned ||= Math.hypot(across, down) > 4;
    if (!hasTurned) return;
    turnBy(across / 120, down / 120);
    grip = event;
  });
  svg.addEventListener("lostpointercapture", () => (grip = null));
  svg.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && tell(null));
  svg.addEventListener("click", (event) => {
    if (hasTurned || event.shiftKey) return;
    if (under(event)?.thing.share) pick(under(event).thing.name);
    tell(under(event));
  });

  return {
    press(name) {
      const way = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[name];
      if (way) turnBy(...way.map((sign) => (sign * Math.PI) / 24));
      return Boolean(way);
    },
    reset() {
      ({ turn, tilt } = start);
    },
    light(parts) {
      if (!lit.size && !parts.size) return;
      lit = parts;
      draw();
    },
    show(scale) {
      unit = 1 / scale;
      draw();
    },
  };
}
