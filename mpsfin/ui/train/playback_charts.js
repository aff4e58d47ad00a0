// The charts of a playback, as SVG. Plotly takes too long over a frame on a busy machine.
// A moment is { index, part }: `part` of the way from frame `index` to the next.

const MOST_SITES = 16;

function drawCurves(svg, { frames, curves, titles, last_step: lastStep }, { index, part }) {
  // The axes hold every frame that is known, so they stand still during a playback.
  const values = frames.length ? frames.flatMap((frame) => frame.values) : [0, 1];
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const room = 0.06 * Math.max(high - low, 0.2);
  const range = [low - room, high + room];
  const last = Math.max(frames.at(-1)?.step ?? 0, lastStep || 5);
  const yTicks = ticks(...range).map(([value, words]) => [value, frames.length ? words : ""]);
  const [x, y] = axes(svg, [0, last], range, ticks(0, last, 1), yTicks, titles);
  if (!frames.length) return;

  const [now, next] = [frames[index], frames[index + 1] ?? frames[index]];
  curves.forEach((curve, c) => {
    const cx = x(between(now.step, next.step, part));
    const cy = y(between(now.values[c], next.values[c], part));
    const passed = frames.slice(0, index + 1).map((frame) => [x(frame.step), y(frame.values[c])]);
    const points = [...passed, [cx, cy]].join(" ");
    svg.append(shape("polyline", { class: "curve", points, ...stroke(curve) }));
    svg.append(shape("circle", { cx, cy, r: curve.broken ? 2.5 : 4.5, fill: curve.colour }));
  });
}

function block({ colour, broken }, box) {
  const fills = broken ? [colour, "url(#playback-hatching)"] : [colour];
  return fills.map((fill) => shape("rect", { ...box, fill }));
}

// The chain of tensors is the x axis, and each bar stands on its bond.
function drawBonds(svg, recording, { index, part }) {
  const { frames, kinds, sites, assets, d_max: cap, bonds_a_bar: pooled, titles } = recording;
  const tallest = Math.max(2, ...frames.flatMap((frame) => frame.bars));
  const top = 1.15 * Math.max(tallest, Math.min(cap, Math.max(8, 2 * tallest)));
  const hasSites = sites <= MOST_SITES && svg.clientWidth > 22 * sites + MARGIN.left;
  const middleOf = (date) => date * assets - (assets - 1) / 2;
  const xTicks = hasSites ? [] : ticks(1, sites / assets, 1).map(([date, words]) => [middleOf(date), words]);
  const [x, y] = axes(svg, [0.6, sites + 0.4], [0, top], xTicks, ticks(0, top, 1), titles.slice(2));
  const [now, next] = [frames[index], frames[index + 1] ?? frames[index]];
  const blue = recording.curves[0].colour;

  const slash = shape("path", { d: "M2,0V7", stroke: "white", "stroke-width": 1.5, opacity: 0.6 });
  const tile = { width: 7, height: 7, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" };
  svg.append(shape("pattern", { id: "playback-hatching", ...tile }, slash));
  for (let date = 1; hasSites && assets > 1 && date <= sites / assets; date++) {
    const [left, right] = [-1, 1].map((side) => x(middleOf(date) + side * (assets / 2 - 0.38)));
    svg.append(shape("rect", { class: "date", x: left, y: y(top), width: right - left, height: y(0) - y(top) }));
    svg.append(label(`Date ${date}`, x(middleOf(date)), y(top) - 4));
  }
  if (cap < top) svg.append(shape("path", { d: `M${x(0.6)},${y(cap)}H${x(sites + 0.4)}`, ...CAP }));

  now?.bars.forEach((dimension, b) => {
    const [from, to] = [x(1 + b * pooled), x(Math.min(1 + (b + 1) * pooled, sites))];
    const height = y(0) - y(between(dimension, next.bars[b], part));
    const box = { x: between(from, to, 0.15), y: y(0) - height, width: 0.7 * (to - from), height };
    const kind = kinds[(part ? next : now).kinds[b]];
    const tip = shape("title", {}, `After tensor ${1 + b * pooled}: ${dimension}`);
    svg.append(shape("g", { class: "bar" }, tip, ...block(kind, box)));
    const isMoving = part && dimension !== next.bars[b];
    if (hasSites && !isMoving) svg.append(label(dimension, (from + to) / 2, box.y - 9));
  });

  const [cy, r] = [y(0) + 16, Math.min(11, 0.38 * (x(2) - x(1)))];
  const active = (part ? next : now)?.active;
  for (let site = 1; hasSites && site <= sites; site++) {
    const look = { stroke: blue, "stroke-width": 4, opacity: active === site - 1 ? 1 : 0.35 };
    if (site < sites) svg.append(shape("path", { d: `M${x(site)},${cy}H${x(site + 1)}`, ...look }));
    svg.append(shape("circle", { cx: x(site), cy, r, fill: blue }));
    svg.append(label(assets > 1 ? ((site - 1) % assets) + 1 : site, x(site), cy, { class: "site" }));
  }
}

// Each built date adds a column of marks, one for each singular value of the bond before it.
function drawSpectra(svg, { frames, curves, sites: dates, titles }, { index }) {
  const low = Math.floor(Math.min(-2, ...frames.flatMap((frame) => frame.spectrum)));
  const powers = ticks(low, 0, 1).map(([power]) => [power, POWERS[-power]]);
  const [x, y] = axes(svg, [0.6, dates + 0.4], [low, 0.2], ticks(1, dates, 1), powers, titles.slice(4));
  const width = 0.8 * (x(1 + (frames[1]?.step ?? 1)) - x(1));
  const marks = { kept: "", dropped: "" };
  for (const { spectrum, kept, active } of frames.slice(0, index + 1))
    spectrum.forEach((log, rank) => {
      const [left, height] = [x(active + 1.5) - width / 2, y(log)].map((v) => v.toFixed(1));
      marks[rank < kept ? "kept" : "dropped"] += `M${left},${height}h${width.toFixed(1)}`;
    });
  svg.append(shape("path", { d: marks.dropped, ...DROPPED }));
  svg.append(shape("path", { class: "spectrum", d: marks.kept, ...stroke(curves[0]), "stroke-width": 2 }));
}

// `traces` gives the numbers that a chart shows once the frames in `played` have been played.
const CHARTS = [
  {
    name: "losses",
    draw: drawCurves,
    traces: ({ curves }, played) =>
      curves.map(({ name }, c) => ({ name, x: played.map((f) => f.step), y: played.map((f) => f.values[c]) })),
  },
  {
    name: "bond-dimensions",
    draw: drawBonds,
    traces: ({ kinds, bonds_a_bar: pooled }, played) =>
      (played.at(-1)?.bars ?? []).map((dimension, b) => ({
        name: kinds[played.at(-1).kinds[b]].name,
        x: [1 + b * pooled],
        y: [dimension],
        meta: { x: "Bond after tensor" },
      })),
  },
  {
    name: "singular-values-by-date",
    draw: drawSpectra,
    traces: (_, played) =>
      played.flatMap(({ spectrum, kept, active }) =>
        spectrum.map((log, rank) => ({
          name: rank < kept ? "Kept" : "Dropped",
          x: [active + 1],
          y: [Number((10 ** log).toPrecision(2))], // as the logarithms are rounded
          meta: { x: "Bond after date" },
        }))),
  },
];

const POWERS = ["1", "10⁻¹", "10⁻²", "10⁻³", "10⁻⁴", "10⁻⁵"];
const DROPPED = { stroke: "#858c96", "stroke-width": 2, opacity: 0.6 };

function legends({ frames, curves, kinds, d_max: cap }) {
  const used = new Set(frames.flatMap((frame) => frame.kinds));
  const bars = kinds.filter((_, k) => used.has(k));
  return [
    curves.map((curve) => legendEntry(curve.name, legendLine(stroke(curve)))),
    [
      legendEntry(`D_max = ${cap}`, legendLine(CAP)),
      ...bars.map((kind) => legendEntry(kind.name, ...block(kind, { x: 8, width: 12, height: 10 }))),
    ],
    [legendEntry("Kept", legendLine(stroke(curves[0]))), legendEntry("Dropped", legendLine(DROPPED))],
  ];
}
