// Axes, marks and legends for charts that are drawn as SVG.

const MARGIN = { left: 56, right: 12, top: 10, bottom: 50 };
const CHARACTER_WIDTH = 7; // pixels, of a tick's digit
const FIGURE = `<figure class="svg-chart"><figcaption></figcaption><div class="legend"></div><svg class="chart" role="img"></svg></figure>`;
const CAP = { stroke: "#858c96", "stroke-width": 2, "stroke-dasharray": "2 3" }; // marks D_max
const STYLE = `
  .svg-chart { display: flex; flex-direction: column; margin: 0; min-width: 0; min-height: 0; }
  .svg-chart figcaption { height: 1.6rem; font-weight: 600; white-space: nowrap; }
  .svg-chart .legend { display: flex; flex-wrap: wrap; gap: 0 0.9rem; min-height: 1.3rem; font-size: 12px; }
  .svg-chart .legend svg { width: 20px; height: 10px; margin-right: 0.3rem; }
  .svg-chart .chart { flex: 1; width: 100%; min-height: 0; }
  .svg-chart text { fill: currentColor; font-size: 12px; opacity: 0.8; }
  .svg-chart .title { font-size: 13px; }
  .svg-chart .grid { stroke: currentColor; opacity: 0.13; }`;
window.svgChartStyle ??= document.head.appendChild(Object.assign(document.createElement("style"), { textContent: STYLE }));

function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const label = (words, x, y, more = {}) =>
  shape("text", { x, y, dy: "0.35em", "text-anchor": "middle", ...more }, words);
const between = (from, to, part) => from + (to - from) * part;
const stroke = ({ colour, broken }) =>
  ({ fill: "none", stroke: colour, "stroke-width": 2.5, "stroke-dasharray": broken ? "7 6" : "none" });

// Round numbers from `low` to `high`, no closer than `finest`, each with its text.
function ticks(low, high, finest = 0) {
  const rough = Math.max((high - low) / 6, finest);
  const power = 10 ** Math.floor(Math.log10(rough));
  const gap = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const places = Math.max(0, -Math.floor(Math.log10(gap)));
  const found = [];
  for (let k = Math.ceil(low / gap); k * gap <= high; k++)
    found.push([k * gap, (k * gap).toFixed(places).replace("-", "−")]);
  return found;
}

// A chart that is hidden, or not yet laid out, has no room, and its marks would get negative sizes.
const hasRoom = (svg) =>
  svg.clientWidth > MARGIN.left + MARGIN.right && svg.clientHeight > MARGIN.top + MARGIN.bottom;

// Whether the middle of any chart in `root` is on the screen and uncovered. On a phone the charts
// start below the screen or behind the sidebar, and an animation must wait there.
const isInSight = (root) =>
  [...root.querySelectorAll(".chart")].some((svg) => {
    const { x, y, width, height } = svg.getBoundingClientRect();
    return svg.contains(document.elementFromPoint(x + width / 2, y + height / 2));
  });

// Clears the chart, draws its grid and titles, and returns its two scales.
function axes(svg, [x0, x1], [y0, y1], xTicks, yTicks, [xTitle, yTitle]) {
  const right = svg.clientWidth - MARGIN.right;
  const bottom = svg.clientHeight - MARGIN.bottom;
  const x = (value) => between(MARGIN.left, right, (value - x0) / (x1 - x0));
  const y = (value) => between(bottom, MARGIN.top, (value - y0) / (y1 - y0));
  const lastCentre = (words) => svg.clientWidth - (CHARACTER_WIDTH * words.length) / 2;
  svg.replaceChildren(
    ...yTicks.flatMap(([value, words]) => [
      shape("path", { class: "grid", d: `M${MARGIN.left},${y(value)}H${right}` }),
      label(words, MARGIN.left - 6, y(value), { "text-anchor": "end" }),
    ]),
    ...xTicks.map(([value, words]) => label(words, Math.min(x(value), lastCentre(words)), bottom + 14)),
    label(xTitle, (MARGIN.left + right) / 2, bottom + 40, { class: "title" }),
    label(yTitle, -(MARGIN.top + bottom) / 2, 9, { class: "title", transform: "rotate(-90)" }),
  );
  return [x, y];
}

// Lets the figure be saved. `traces` returns what it shows, each as { name, x, y }.
function offerToSave(figure, name, [xTitle, yTitle], traces) {
  const layout = { xaxis: { title: { text: xTitle } }, yaxis: { title: { text: yTitle } } };
  figure.dataset.name = name;
  figure.plotted = () => ({ data: traces(), layout });
}

const legendLine = (look) => shape("path", { d: "M0,5H20", ...look });

function legendEntry(name, ...marks) {
  const span = document.createElement("span");
  span.append(shape("svg", {}, ...marks), name);
  return span;
}
