// A window on a circuit's gates, beside an overview of them all. A loader is a staircase, so the
// window follows the gates down the qubits as it moves along the layers.

const ROW = 34; // pixels between wires
const ROWS = 7; // wires in the window
const LABELS = 124; // pixels for the names of the wires
const MARGIN = { left: 44, right: 4, top: 6, bottom: 20 }; // of the overview
const WIDTHS = { rz: 38, cz: 16, ecr: 34, sx: 26, x: 26 };
const NAMES = { rz: "RZ", cz: "CZ", ecr: "ECR", sx: "√X", x: "X" };
const GAP = 4;
const PARTS = `
  <div class="heading"></div>
  <div><span class="place"></span>
    <input type="range" aria-label="Position along the circuit" min="0" step="1">
    <button type="button" aria-label="Earlier qubits" title="Earlier qubits">↑</button>
    <button type="button" aria-label="Later qubits" title="Later qubits">↓</button></div>
  <svg class="overview" role="img" aria-label="Overview of the two-qubit gates"></svg>
  <figure data-name="transpiled-circuit">
    <svg class="gates" role="img" aria-label="Gates of the transpiled circuit"></svg></figure>`;

const clamp = (value, low, high) => Math.max(low, Math.min(value, high));
const counted = (number) => number.toLocaleString("en-US");

function angleText(angle) {
  const halves = Math.round((2 * angle) / Math.PI);
  const isRound = halves !== 0 && Math.abs(angle - (halves * Math.PI) / 2) < 2e-6;
  const times = Math.abs(halves % 2 ? halves : halves / 2);
  const size = isRound
    ? `${times > 1 ? times : ""}π${halves % 2 ? "/2" : ""}`
    : Math.abs(angle).toFixed(2);
  return (angle < 0 ? "−" : "") + size;
}

// `x` is the gate's centre, and `heights` are those of its wires.
function gateShape(name, angle, x, heights) {
  const [top, bottom] = [Math.min(...heights), Math.max(...heights)];
  if (name === "cz")
    return `<path class="pair" stroke-width="2.5" d="M${x} ${top}V${bottom}"/>
      ${heights.map((y) => `<circle class="pair" cx="${x}" cy="${y}" r="4.5"/>`).join("")}`;
  const words = (text, y, kind = "") => `<text class="${kind}" x="${x}" y="${y}">${text}</text>`;
  const box = `<rect class="${name === "ecr" ? "pair" : "single"}" rx="3" y="${top - 15}"
    x="${x - WIDTHS[name] / 2}" width="${WIDTHS[name]}" height="${bottom - top + 30}"/>`;
  if (name === "rz") return box + words("RZ", top - 7) + words(angleText(angle), top + 7, "angle");
  const ends = name === "ecr" ? heights.map((y, k) => words(k, y, "angle")).join("") : "";
  return box + ends + words(NAMES[name], (top + bottom) / 2);
}

class Viewer {
  circuit = null;
  edges = [0]; // the left edge of each layer, and the right edge of the last
  left = 0; // pixels of the circuit that lie before the window
  top = 0; // wires that lie above it

  constructor() {
    this.root = Object.assign(document.createElement("div"), { className: "circuit-viewer" });
    this.root.innerHTML = PARTS;
    [this.overview, this.gates] = this.root.querySelectorAll("svg");
    [this.up, this.down] = this.root.querySelectorAll("button");
    this.slider = this.root.querySelector("input");
    this.gates.parentNode.plotted = () => this.plotted();
    this.slider.oninput = () => this.move(this.edges[this.slider.valueAsNumber]);
    this.up.onclick = () => this.move(this.left, this.top - ROWS + 1);
    this.down.onclick = () => this.move(this.left, this.top + ROWS - 1);
    this.gates.onwheel = (event) => {
      const pixels = event.shiftKey ? event.deltaX || event.deltaY : event.deltaX;
      if (!event.shiftKey && Math.abs(pixels) <= Math.abs(event.deltaY)) return;
      event.preventDefault();
      this.move(this.left + pixels);
    };
    this.onDrag(this.gates, (_, moved) => moved && this.move(this.left - moved));
    this.onDrag(this.overview, (event) => this.jump(event));
    new ResizeObserver(() => this.redraw()).observe(this.root);
  }

  onDrag(node, act) {
    let last = 0;
    node.onpointerdown = (event) => {
      node.setPointerCapture(event.pointerId);
      last = event.clientX;
      act(event, 0);
    };
    node.onpointermove = (event) => {
      if (node.hasPointerCapture(event.pointerId)) act(event, event.clientX - last);
      last = event.clientX;
    };
  }

  receive(circuit) {
    if (circuit.name !== this.circuit?.name) this.left = this.top = 0;
    this.circuit = circuit;
    this.edges = [0];
    for (const layer of circuit.layers)
      this.edges.push(this.edges.at(-1) + GAP + Math.max(...layer.map(([name]) => WIDTHS[name])));
    this.root.querySelector(".heading").textContent = circuit.heading;
    this.redraw();
  }

  // The gates of the whole segment, for its CSV file. A two-qubit gate has a row for each qubit.
  plotted() {
    const { layers = [], numbers } = this.circuit ?? {};
    const meta = { x: "Layer", y: "Qubit" };
    const data = layers.flatMap((layer, k) =>
      layer.map(([name, on, angle]) => {
        const [x, y] = [on.map(() => k + 1), on.map((wire) => numbers[wire])];
        return { name: NAMES[name] + (name === "rz" ? `(${angle})` : ""), x, y, meta };
      }));
    return { data, layout: {} };
  }

  get span() {
    return this.gates.clientWidth - LABELS;
  }

  layerAt(pixels) {
    return Math.max(this.edges.findLastIndex((edge) => edge <= pixels), 0);
  }

  // The first layer in the window, and the first one after it.
  get shown() {
    const stop = Math.min(this.layerAt(this.left + this.span) + 1, this.circuit.layers.length);
    return [this.layerAt(this.left), stop];
  }

  // The overview's scales, from layers and from wires to pixels.
  get scales() {
    const { clientWidth, clientHeight } = this.overview;
    return [
      (clientWidth - MARGIN.left - MARGIN.right) / Math.max(this.circuit.layers.length, 1),
      (clientHeight - MARGIN.top - MARGIN.bottom) / this.circuit.wires,
    ];
  }

  jump({ clientX, clientY }) {
    const [box, [across, down]] = [this.overview.getBoundingClientRect(), this.scales];
    const layer = Math.round((clientX - box.left - MARGIN.left) / across);
    this.top = Math.round((clientY - box.top - MARGIN.top) / down - ROWS / 2);
    this.move(this.edges[clamp(layer, 0, this.edges.length - 1)] - this.span / 2);
  }

  // With no `top`, keep the gates in view. Independent dates run in parallel, and do not all fit.
  move(left, top) {
    const { layers, wires } = this.circuit;
    const furthest = Math.max(this.edges.at(-1) - this.span, 0);
    this.left = clamp(left, 0, furthest);
    const busy = layers.slice(...this.shown).flat().flatMap(([, qubits]) => qubits);
    const [low, high] = [Math.min(...busy), Math.max(...busy)];
    const isInView = low >= this.top && high < this.top + ROWS;
    const centred = Math.round((low + high + 1 - ROWS) / 2);
    const followed = high - low < ROWS && !isInView ? centred : this.top;
    this.top = clamp(top ?? (busy.length ? followed : 0), 0, Math.max(wires - ROWS, 0));
    this.slider.max = furthest && this.layerAt(furthest) + 1;
    this.slider.value = this.left === furthest ? this.slider.max : this.layerAt(this.left);
    this.slider.disabled = furthest === 0;
    this.up.disabled = this.top === 0;
    this.down.disabled = this.top + ROWS >= wires;
    this.drawGates();
    this.drawWindow();
  }

  redraw() {
    // Without room, as while the viewer is mounted or hidden, its shapes would have negative sizes.
    if (!this.circuit || Math.min(this.span, ...this.scales) <= 0) return;
    this.drawOverview();
    this.move(this.left, this.top);
  }

  drawGates() {
    const { layers, numbers, contents, wires } = this.circuit;
    const [start, stop] = this.shown;
    const height = (qubit) => (qubit - this.top + 0.5) * ROW;
    const qubits = Array.from({ length: Math.min(ROWS, wires) }, (_, k) => this.top + k);
    const lines = qubits.map((qubit, row) => {
      const [y, content] = [height(qubit), contents[qubit]];
      const isStriped = [...new Set(contents)].indexOf(content) % 2 === 0;
      const stripe = `<rect class="stripe" y="${y - ROW / 2}" width="100%" height="${ROW}"/>`;
      const name = `<text class="faint" x="4" y="${y}">${content}</text>`;
      return `${isStriped ? stripe : ""}${row === 0 || content !== contents[qubit - 1] ? name : ""}
        <text class="qubit" x="${LABELS - 8}" y="${y}" text-anchor="end">q${numbers[qubit]}</text>
        <path class="wire" d="M${LABELS} ${y}h${this.span}"/>`;
    });
    const shapes = layers.slice(start, stop).flatMap((layer, k) => {
      const x = (this.edges[start + k] + this.edges[start + k + 1]) / 2 - this.left;
      return layer
        .filter(([, on]) => on.some((qubit) => qubits.includes(qubit)))
        .map(([name, on, angle]) => `<g class="gate ${name}">
          <title>${NAMES[name]}${name === "rz" ? `(${angle})` : ""} on ${on.map((qubit) => `q${numbers[qubit]}`).join(", ")}</title>
          ${gateShape(name, angle, x, on.map(height))}</g>`);
    });
    this.gates.innerHTML = `${lines.join("")}
      <svg x="${LABELS}" width="${this.span}">${shapes.join("")}</svg>`;
    this.root.querySelector(".place").textContent = layers.length
      ? `Layers ${counted(start + 1)} to ${counted(stop)} of ${counted(layers.length)}`
      : "No gates are needed";
  }

  drawOverview() {
    const { layers, numbers, wires } = this.circuit;
    const [across, down] = this.scales;
    const [width, height] = [across * Math.max(layers.length, 1), down * wires];
    const y = (qubit) => (qubit + 0.5) * down;
    const [pairs, used] = [[], new Map()];
    layers.forEach((layer, k) => {
      for (const [, on] of layer) {
        if (on.length > 1) pairs.push(`M${(k + 0.5) * across} ${y(on[0])}V${y(on[1])}`);
        for (const qubit of on) used.set(qubit, [used.get(qubit)?.[0] ?? k, k + 1]);
      }
    });
    const spans = [...used].map(([qubit, [a, b]]) => `M${a * across} ${y(qubit)}H${b * across}`);
    const tick = (qubit) => `<text x="-6" y="${y(qubit)}" text-anchor="end">q${numbers[qubit]}</text>`;
    this.overview.innerHTML = `<g transform="translate(${MARGIN.left} ${MARGIN.top})">
      <rect class="stripe" width="${width}" height="${height}"/>
      <path class="busy" stroke-width="${0.8 * down}" d="${spans.join("")}"/>
      <path class="pair" stroke-width="${clamp(3 * across, 0.2, 1.5)}" d="${pairs.join("")}"/>
      <rect class="window"/>${[...new Set([0, wires - 1])].map(tick).join("")}
      <text class="faint" transform="translate(-14 ${height / 2}) rotate(-90)"
        text-anchor="middle">Qubit</text>
      <text class="faint" x="${width / 2}" y="${height + 12}" text-anchor="middle">Layer</text>
      <text y="${height + 12}">1</text>
      <text x="${width}" y="${height + 12}" text-anchor="end">${counted(layers.length)}</text></g>`;
  }

  drawWindow() {
    const [[across, down], [start, stop]] = [this.scales, this.shown];
    const place = {
      x: start * across,
      y: this.top * down,
      width: Math.max((stop - start) * across, 2),
      height: Math.min(ROWS, this.circuit.wires) * down,
    };
    const frame = this.overview.querySelector(".window");
    for (const [name, value] of Object.entries(place)) frame.setAttribute(name, value);
  }
}

export default function ({ parentElement, data }) {
  const viewer = (window.mpsfinCircuitViewer ??= new Viewer());
  if (viewer.root.parentNode !== parentElement) parentElement.append(viewer.root);
  viewer.receive(data);
}
