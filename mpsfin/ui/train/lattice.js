// Paths that move over a lattice's variance levels, beside their prices. The charts are drawn once,
// and each tick only lengthens the paths.

const DURATION = 7; // seconds from today to maturity
const LONGEST_TICK = 0.2; // seconds: a hidden tab or a busy browser pauses the paths
const PARTS = `
  <div><span class="remark"></span></div>
  <div><button type="button"></button><input type="range" aria-label="Time step" min="0">
    <span class="step"></span></div>
  ${FIGURE.repeat(2)}`;
const stillness = matchMedia("(prefers-reduced-motion: reduce)");

function padded(values) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const room = 0.04 * (high - low) || 0.1 * high;
  return [low - room, high + room];
}

// A line for each level, and around it a shade for the level's probability at each time.
function levelMarks({ times, levels, shades, shade }, x, y) {
  const gap = levels.length > 1 ? (y(levels[0]) - y(levels.at(-1))) / (levels.length - 1) : 12;
  const outlines = new Map(); // one shape for each shade, as there can be thousands of cells
  shades.forEach((row, time) => {
    const [left, right] = [x(times[time]), x(times[time + 1])];
    const height = Math.min(0.8 * gap, 12);
    row.forEach((share, level) => {
      const cell = `M${left},${y(levels[level]) - height / 2}H${right}v${height}H${left}Z`;
      if (share) outlines.set(share, (outlines.get(share) ?? "") + cell);
    });
  });
  const lines = levels.map((level) => `M${x(0)},${y(level)}H${x(times.at(-1))}`).join("");
  return [
    shape("path", { class: "level", d: lines }),
    ...[...outlines].map(([share, d]) =>
      shape("path", { d, fill: shade, opacity: 0.4 * share, "shape-rendering": "crispEdges" })),
  ];
}

class LatticePlayer {
  lattice = null;
  walkers = []; // each path's line, its head and its points
  position = 0; // an index into the times, with a fraction
  isPlaying = false;
  hasClock = false;

  constructor() {
    this.root = Object.assign(document.createElement("div"), { className: "playback lattice", innerHTML: PARTS });
    this.find = (selector) => this.root.querySelector(selector);
    this.find("button").onclick = () => this.play(!this.isPlaying, this.position < this.end ? this.position : 0);
    this.find("input").oninput = (event) => this.play(false, event.target.valueAsNumber);
    new ResizeObserver(() => this.drawCharts()).observe(this.root);
  }

  get end() {
    return this.lattice.times.length - 1;
  }

  receive(lattice) {
    if (lattice.name === this.lattice?.name) return this.play(this.isPlaying, this.position);
    this.lattice = lattice;
    this.position = 0;
    this.drawCharts();
    this.play(!stillness.matches, stillness.matches ? this.end : 0);
  }

  play(isPlaying, position) {
    Object.assign(this, { isPlaying, position });
    this.drawPaths();
    if (isPlaying && !this.hasClock) this.keepTime();
  }

  async keepTime() {
    this.hasClock = true;
    for (let before = performance.now(); this.isPlaying && this.root.isConnected; ) {
      await new Promise(requestAnimationFrame);
      const now = performance.now();
      const seconds = this.isPlaying && isInSight(this.root) ? Math.min((now - before) / 1000, LONGEST_TICK) : 0;
      this.position = Math.min(this.position + (this.end * seconds) / DURATION, this.end);
      this.isPlaying &&= this.position < this.end;
      this.drawPaths();
      before = now;
    }
    this.hasClock = false;
  }

  drawCharts() {
    if (!this.lattice) return;
    const { times, levels, shade, colours, charts } = this.lattice;
    this.walkers = [...this.root.querySelectorAll("figure")].flatMap((figure, side) => {
      const [caption, legend, svg] = figure.children;
      const { name, heading, title, paths } = charts[side];
      const titles = ["Time (years)", title];
      offerToSave(figure, name, titles, () => paths.map((y, k) => ({ name: `Path ${k + 1}`, x: times, y })));
      const hasLevels = side === 0;
      caption.textContent = svg.ariaLabel = heading;
      legend.replaceChildren(
        ...(hasLevels
          ? [legendEntry("Likelier levels are more strongly shaded", shape("rect", { width: 20, height: 10, fill: shade, opacity: 0.4 }))]
          : colours.map((colour, k) => legendEntry(`Path ${k + 1}`, legendLine(stroke({ colour }))))),
      );
      if (!hasRoom(svg)) return [];
      const range = padded([...paths.flat(), ...(hasLevels ? levels : [])]);
      const yTicks = ticks(...range, hasLevels && levels.length === 1 ? 1 : 0);
      const span = [0, times.at(-1)];
      const [x, y] = axes(svg, span, range, ticks(...span), yTicks, titles);
      if (hasLevels) {
        svg.querySelectorAll(".grid").forEach((line) => line.remove());
        svg.append(...levelMarks(this.lattice, x, y));
      }
      return paths.map((values, k) => {
        const line = shape("polyline", { ...stroke({ colour: colours[k] }), "stroke-width": 1.6 });
        const head = shape("circle", { r: 4.5, fill: colours[k] });
        svg.append(line, head);
        return { line, head, points: values.map((value, time) => [x(times[time]), y(value)]) };
      });
    });
    this.drawPaths();
  }

  drawPaths() {
    const index = Math.floor(this.position);
    const part = stillness.matches ? 0 : this.position - index;
    for (const { line, head, points } of this.walkers) {
      const [now, next] = [points[index], points[index + 1] ?? points[index]];
      const [x, y] = now.map((value, k) => between(value, next[k], part));
      line.setAttribute("points", [...points.slice(0, index + 1), [x, y]].join(" "));
      head.setAttribute("transform", `translate(${x} ${y})`);
    }
    const { steps, colours } = this.lattice;
    const step = `Step ${steps[index].toLocaleString("en-US")}`;
    const action = this.isPlaying ? "Pause" : this.position < this.end ? "Play" : "Replay";
    Object.assign(this.find("input"), { max: this.end, value: index, ariaValueText: step });
    for (const [selector, words] of [
      [".remark", `These are ${colours.length} random paths, drawn from the lattice.`],
      [".step", step],
      ["button", action],
    ])
      if (this.find(selector).textContent !== words) this.find(selector).textContent = words;
  }
}

// One player serves a tab, so it keeps its place when Streamlit mounts the component afresh.
export default function ({ parentElement, data }) {
  const player = (window.mpsfinLattice ??= new LatticePlayer());
  if (player.root.parentNode !== parentElement) parentElement.append(player.root);
  player.receive(data);
}
