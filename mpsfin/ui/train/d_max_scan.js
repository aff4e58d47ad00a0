// Two charts against D_max, as SVG: loading Plotly would stall the playback above them.

function drawScan(figure, { sizes, widest, d_max: chosen, marker, colours }, chart) {
  const { heading, title, values, noise } = chart;
  const [caption, legend, svg] = figure.children;
  if (!hasRoom(svg)) return;
  const shown = [...values, ...(noise === null ? [] : [-noise, noise])];
  const [low, high] = values.length ? [Math.min(...shown), Math.max(...shown)] : [0, 1];
  const room = Math.max(0.1 * (high - low), noise === null ? 0.01 : 1e-4);
  const range = [low - room, high + room];
  const last = Math.log2(widest);
  const xTicks = Array.from({ length: Math.floor(last) + 1 }, (_, power) => [power, 2 ** power]);
  const yTicks = ticks(...range).map(([value, words]) => [value, values.length ? words : ""]);
  const [x, y] = axes(svg, [-0.2, last + 0.2], range, xTicks, yTicks, ["Max bond dimension, D_max", title]);
  const at = (size) => x(Math.log2(size));
  const curve = stroke({ colour: colours.curve });
  const band = { fill: colours.band, opacity: 0.25 };

  caption.textContent = svg.ariaLabel = heading;
  legend.replaceChildren(
    legendEntry("MPS", legendLine(curve)),
    legendEntry(marker, legendLine(CAP)),
    ...(noise ? [legendEntry("Two standard errors", shape("rect", { width: 20, height: 10, ...band }))] : []),
  );
  if (noise) {
    const box = { x: x(-0.2), width: x(last + 0.2) - x(-0.2), y: y(noise), height: y(-noise) - y(noise) };
    svg.append(shape("rect", { ...box, ...band }));
  }
  svg.append(shape("path", { class: "marker", d: `M${at(chosen)},${y(range[0])}V${y(range[1])}`, ...CAP }));
  if (!values.length) return svg.append(label("Computing…", x(last / 2), y(0.5)));

  svg.append(shape("polyline", { points: sizes.map((size, k) => [at(size), y(values[k])]).join(" "), ...curve }));
  sizes.forEach((size, k) => {
    const dot = { class: "score", cx: at(size), cy: y(values[k]), r: size === chosen ? 7 : 3.5 };
    const tip = shape("title", {}, `D_max = ${size}: ${values[k].toPrecision(noise === null ? 5 : 2)}`);
    svg.append(shape("circle", { ...dot, fill: colours.curve }, tip));
  });
}

export default function ({ parentElement, data }) {
  let root = parentElement.querySelector(".scan");
  if (!root) {
    root = Object.assign(document.createElement("div"), { className: "scan", innerHTML: FIGURE.repeat(2) });
    parentElement.append(root);
    new ResizeObserver(() => root.draw()).observe(root);
  }
  root.draw = () => data.charts.forEach((chart, side) => drawScan(root.children[side], data, chart));
  root.draw();
}
