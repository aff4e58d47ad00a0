// The smiles as SVG: loading Plotly would stall the playback above them.

const TITLES = ["Strike", "Implied volatility (%)"];

function drawSmiles(figure, { strikes, curves }) {
  const [caption, legend, svg] = figure.children;
  const look = (curve) => ({ ...stroke(curve), "stroke-width": curve.width, "stroke-linejoin": "round" });
  caption.textContent = svg.ariaLabel = "Implied volatility at maturity";
  legend.replaceChildren(...curves.map((curve) => legendEntry(curve.name, legendLine(look(curve)))));
  offerToSave(figure, "smiles", TITLES, () => curves.map(({ name, y }) => ({ name, x: strikes, y })));
  if (!hasRoom(svg)) return;
  const known = curves.flatMap((curve) => curve.y).filter(Number.isFinite);
  const [low, high] = known.length ? [Math.min(...known), Math.max(...known)] : [1, 1];
  const room = Math.max(0.06 * (high - low), 0.03 * high); // so that a flat smile looks flat
  const [span, range] = [[strikes[0], strikes.at(-1)], [low - room, high + room]];
  const [x, y] = axes(svg, span, range, ticks(...span), ticks(...range), TITLES);
  for (const curve of curves) {
    const points = curve.y.flatMap((value, k) => (value === null ? [] : [x(strikes[k]), y(value)])).join(" ");
    svg.append(shape("polyline", { class: "smile", points, ...look(curve) }, shape("title", {}, curve.name)));
  }
}

export default function ({ parentElement, data }) {
  let root = parentElement.querySelector(".smiles");
  if (!root) {
    root = Object.assign(document.createElement("div"), { className: "smiles", innerHTML: FIGURE });
    parentElement.append(root);
    new ResizeObserver(() => root.draw()).observe(root);
  }
  root.draw = () => drawSmiles(root.firstChild, data);
  root.draw();
}
