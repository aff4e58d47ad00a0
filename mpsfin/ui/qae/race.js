// The race, as SVG so that its first interval does not wait for Plotly. The server sends the
// intervals that exist. A playhead moves along the axis of log₁₀ queries towards the newest of
// them: it waits there for a slow run on Aer, and plays back a quick or cached one.

const DECADES_A_SECOND = 1.1;
const LONGEST_TICK = 0.2; // seconds: a busy browser slows the race down instead of skipping it
const ZOOM = 9; // the price axis closes in until it reaches this many times as far as the wider interval
const POINTS_A_DECADE = 12;
const stillness = matchMedia("(prefers-reduced-motion: reduce)");

// Streamlit mounts the component afresh when the run ends, so its place is kept outside it.
const playhead = (window.racePlayhead ??= { name: null, position: 0 });

// A lane's points up to `position`, the last one interpolated.
function until(points, position) {
  const passed = points.filter(({ at }) => at <= position);
  const [from, to] = [passed.at(-1), points[passed.length]];
  if (!from || !to) return passed;
  const part = (position - from.at) / (to.at - from.at);
  const partly = Object.keys(from).map((key) => [key, between(from[key], to[key], part)]);
  return [...passed, { ...Object.fromEntries(partly), isBetween: true }];
}

// Between two intervals the width falls as a power of the queries, as it does on the other chart.
function pointsOf({ queries, lows, highs, errors }) {
  const known = queries.map((count, k) => ({
    at: Math.log10(count), low: lows[k], high: highs[k], error: Math.log10(errors[k]),
  }));
  return known.flatMap((to, k) => {
    const from = known[k - 1];
    const count = from ? Math.max(Math.round(POINTS_A_DECADE * (to.at - from.at)), 1) : 1;
    const filling = Array.from({ length: count - 1 }, (_, j) => {
      const partly = (of) => between(of(from), of(to), (j + 1) / count);
      const error = partly((point) => point.error);
      const shrunk = (10 ** error - 10 ** from.error) / (10 ** to.error - 10 ** from.error || 1);
      const [low, high] = ["low", "high"].map((end) => between(from[end], to[end], shrunk));
      return { at: partly((point) => point.at), low, high, error, isBetween: true };
    });
    return [...filling, to];
  });
}

function powersOfTen(low, high, words) {
  const found = [];
  for (let power = Math.ceil(low); power <= high; power++) found.push([power, words(power)]);
  return found;
}
const countWords = (power) =>
  power < 6 ? (10 ** power).toLocaleString("en") : `10${[...`${power}`].map((d) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[d]).join("")}`;
const percentWords = (power) => `${(10 ** power).toFixed(Math.max(-power, 0))}%`;

// An inner svg element cuts off whatever leaves the axes.
function plotArea(svg) {
  const box = {
    x: MARGIN.left, y: MARGIN.top,
    width: svg.clientWidth - MARGIN.left - MARGIN.right, height: svg.clientHeight - MARGIN.top - MARGIN.bottom,
  };
  return svg.appendChild(shape("svg", { ...box, viewBox: Object.values(box).join(" ") }));
}

function drawPrices(figure, race, lanes, across) {
  const [caption, legend, svg] = figure.children;
  const centre = race.levels[0].value;
  const distances = (points) => points.flatMap(({ low, high }) => [centre - low, high - centre]);
  const firstFinish = Math.min(...lanes.filter(({ isComplete }) => isComplete).map(({ all }) => all.at(-1).at));
  const latest = lanes.flatMap(({ all }) => until(all, Math.min(playhead.position, firstFinish)).slice(-1));
  const zoomed = Math.min(
    1.1 * Math.max(0, ...lanes.flatMap(({ shown }) => distances(shown))),
    ZOOM * Math.max(0, ...latest.map(({ low, high }) => (high - low) / 2)),
  );
  const inSight = [
    ...lanes.flatMap(({ shown }) => distances(shown.slice(-1))),
    ...race.levels.map(({ value }) => Math.abs(value - centre)),
  ];
  const reach = Math.max(zoomed, 1.1 * Math.max(...inSight)) || Math.abs(centre) || 1;
  const range = [Math.max(centre - reach, race.is_signed ? -Infinity : -0.02 * reach), centre + reach];
  const [x, y] = axes(svg, across, range, powersOfTen(...across, countWords), ticks(...range), race.price_titles);
  const area = plotArea(svg);
  const edge = (points, key) => points.map((point) => [x(point.at), y(point[key])]);
  for (const { shown, colour, has_rounds: hasRounds } of lanes) {
    const outline = [...edge(shown, "low"), ...edge(shown, "high").reverse()].join(" ");
    area.append(shape("polygon", { points: outline, fill: colour, opacity: 0.28 }));
    for (const { at, low, high } of hasRounds ? shown.filter((point) => !point.isBetween) : shown.slice(-1))
      area.append(shape("path", { class: hasRounds ? "round" : "", d: `M${x(at)},${y(low)}V${y(high)}`, ...stroke({ colour }) }));
  }
  const levelLook = (level) => ({ ...stroke(level), "stroke-width": 1.8 });
  for (const level of race.levels)
    area.append(shape("path", { d: `M${x(across[0])},${y(level.value)}H${x(across[1])}`, ...levelLook(level) }));
  caption.textContent = svg.ariaLabel = race.headings[0];
  legend.replaceChildren(
    ...lanes.map(({ name, colour }) => legendEntry(name, shape("rect", { width: 20, height: 10, fill: colour, opacity: 0.5 }))),
    ...race.levels.map((level) => legendEntry(level.name, legendLine(levelLook(level)))),
  );
}

function drawErrors(figure, race, lanes, across) {
  const [caption, legend, svg] = figure.children;
  const target = Math.log10(race.target);
  const errors = lanes.flatMap(({ all }) => all.map(({ error }) => error));
  const range = [Math.min(target, ...errors) - 0.35, Math.max(2, ...errors) + 0.1];
  const [x, y] = axes(svg, across, range, powersOfTen(...across, countWords), powersOfTen(...range, percentWords), race.error_titles);
  svg.append(shape("path", { d: `M${x(across[0])},${y(target)}H${x(across[1])}`, ...CAP }));
  const entries = lanes.map(({ name, colour, shown, all, drawn }) => {
    const line = (points, broken) =>
      shape("polyline", { points: points.map(({ at, error }) => [x(at), y(error)]).join(" "), ...stroke({ colour, broken }) });
    const measured = until(shown, Math.log10(drawn ?? Infinity));
    svg.append(line(measured, false), line(shown.slice(Math.max(measured.length - 1, 0)), true));
    const head = shown.at(-1);
    if (head) svg.append(shape("circle", { cx: x(head.at), cy: y(head.error), r: 5, fill: colour }));
    const count = head ? Number((10 ** head.at).toPrecision(2)).toLocaleString("en") : "0";
    return legendEntry(`${name}: ${count}`, legendLine(stroke({ colour })));
  });
  caption.textContent = svg.ariaLabel = race.headings[1];
  legend.replaceChildren(legendEntry("Target", legendLine(CAP)), ...entries);
}

function start(root) {
  let before = null;
  const tick = (now) => {
    const { race } = root;
    const lanes = race.lanes.map((lane) => ({
      ...lane, all: pointsOf(lane), isComplete: lane.queries.length > 0 && (race.is_over || !lane.has_rounds),
    }));
    const ends = lanes.map(({ all }) => all.at(-1)?.at ?? 0);
    const across = [1.4, Math.max(...ends, 2.5) + 0.25];
    // Monte Carlo may not run ahead of the queries that QAE has made so far.
    const goal = Math.max(across[0], ...ends.filter((_, k) => race.is_over || lanes[k].has_rounds));
    if (playhead.name !== race.name) Object.assign(playhead, { name: race.name, position: across[0] });
    const stride = stillness.matches ? Infinity : DECADES_A_SECOND * Math.min((now - (before ?? now)) / 1000, LONGEST_TICK);
    playhead.position = Math.min(playhead.position + stride, goal);
    lanes.forEach((lane) => (lane.shown = until(lane.all, playhead.position)));
    if (hasRoom(root.querySelector(".chart")))
      [drawPrices, drawErrors].forEach((draw, side) => draw(root.children[side], race, lanes, across));
    const isMoving = playhead.position < goal && root.isConnected;
    root.dataset.state = isMoving || !race.is_over ? "running" : "finished";
    before = isMoving ? now : null;
    root.timer = isMoving ? setTimeout(() => tick(performance.now()), 40) : null;
  };
  root.wake = () => root.timer || tick(performance.now());
  new ResizeObserver(root.wake).observe(root);
}

export default function ({ parentElement, data }) {
  let root = parentElement.querySelector(".race");
  if (!root) {
    root = Object.assign(document.createElement("div"), { className: "race", innerHTML: FIGURE.repeat(2) });
    parentElement.append(root);
    start(root);
  }
  root.race = data;
  const series = (parts) => () =>
    data.lanes.flatMap((lane) => parts.map(([key, words]) => ({ name: lane.name + words, x: lane.queries, y: lane[key] })));
  const ends = [["lows", ", lower end"], ["values", ", estimate"], ["highs", ", upper end"]];
  offerToSave(root.children[0], "race-intervals", data.price_titles, series(ends));
  offerToSave(root.children[1], "race-errors", data.error_titles, series([["errors", ""]]));
  root.wake();
}
