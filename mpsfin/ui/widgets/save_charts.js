// Gives every chart two small buttons, which save what it shows now as a picture and as numbers.
// The browser does both, so a live chart costs the server nothing more.
//
// A Plotly chart holds its own `data` and `layout`. Any other chart is a figure element whose `plotted()`
// returns the same two, and whose `data-name` names its files. `charts.show` describes the CSV file.
(() => {
  if (window.chartsCanBeSaved) return;
  window.chartsCanBeSaved = true;

  const PREFIX = "st-key-figure-";
  const CHARTS = `[class*=${PREFIX}], figure[data-name]`;
  const PIXELS_PER_POINT = 2;
  const MARGIN = 12; // points around a picture
  const SVG_STYLES = `color fill fill-opacity stroke stroke-opacity stroke-width stroke-dasharray opacity
    font-family font-size font-weight text-anchor dominant-baseline white-space`.split(/\s+/);
  document.head.appendChild(document.createElement("style")).textContent = `
    :is(${CHARTS}) { position: relative; }
    .save-chart { position: absolute; right: 0; bottom: 0; z-index: 1; opacity: 0.55; line-height: 1; }
    figure > .save-chart { bottom: -0.9rem; }
    :is(:hover, :focus-within) > .save-chart { opacity: 1; }
    .save-chart > button { border: 0; background: none; padding: 0.4rem; font-size: 11px; color: inherit; }
    .save-chart > button:hover { text-decoration: underline; }`;

  const plotted = (chart) => chart.plotted?.() ?? chart.querySelector(".js-plotly-plot:not(.stand-in)");
  const nameOf = (chart) =>
    chart.dataset.name ?? [...chart.classList].find((name) => name.startsWith(PREFIX)).slice(PREFIX.length);

  // Plotly's labels are HTML. A parsed document runs no script and loads nothing.
  function plain(label) {
    const { body } = new DOMParser().parseFromString(label, "text/html");
    body.querySelectorAll("br").forEach((gap) => gap.replaceWith(" "));
    body.querySelectorAll("sup").forEach((power) => power.prepend("^"));
    return body.textContent;
  }

  // A row for each point of a trace, as a map from headings to values.
  function rowsOf(trace, layout) {
    const axis = (side) => layout[`${side}axis${trace[`${side}axis`]?.slice(1) ?? ""}`] ?? {};
    const heading = (side) => trace.meta?.[side] || axis(side).title?.text || side;
    const labelled = (side, value) => {
      const { tickvals, ticktext, type } = axis(side);
      const isCategory = type !== "log" && ticktext && Array.from(trace[side]).every((v) => tickvals.includes(v));
      return isCategory ? ticktext[tickvals.indexOf(value)] : value;
    };
    const [x, y] = [heading("x"), heading("y") + (heading("x") === heading("y") ? " (y axis)" : "")];
    const row = (name, across, up) => ({ Series: name ?? "", [x]: labelled("x", across), [y]: labelled("y", up) });
    if (trace.z)
      return trace.z.flatMap((values, j) =>
        Array.from(values, (z, i) => ({ ...row(trace.name, trace.x[i], trace.y[j]), [trace.meta?.z ?? "z"]: z })));
    const errors = (trace.error_y ?? trace.error_x)?.array;
    const edge = (k) => (trace.fill === "toself" ? (2 * k >= trace.x.length ? ", upper edge" : ", lower edge") : "");
    return Array.from(trace.x ?? [], (across, k) => ({
      ...row(edge(k) ? (trace.name || "Band") + edge(k) : trace.name, across, trace.y[k]),
      ...(errors && { "Half-width of the error bar": errors[k] }),
      ...(trace.base?.length && { "Start of the bar": trace.base[k] }),
    }));
  }

  // Text is quoted, and marked as text where a spreadsheet would run it as a formula.
  function cell(value) {
    if (typeof value !== "string") return Number.isFinite(value) ? value : "";
    return `"${plain(value).replace(/^\s*[=+\-@]/, "'$&").replaceAll('"', '""')}"`;
  }

  function asCsv(chart) {
    const { data, layout } = plotted(chart);
    const rows = data.flatMap((trace) => rowsOf(trace, layout));
    const headings = [...new Set(rows.flatMap(Object.keys))];
    const lines = [headings, ...rows.map((row) => headings.map((heading) => row[heading]))];
    const text = lines.map((line) => `${line.map(cell).join(",")}\r\n`).join("");
    return new Blob(["\ufeff", text], { type: "text/csv" }); // the mark makes Excel read UTF-8
  }

  // An image sees neither the page's styles nor its fonts, so the copy carries both.
  async function selfContained(chart) {
    const copy = chart.cloneNode(true);
    const [nodes, copies] = [chart, copy].map((root) => [root, ...root.querySelectorAll("*")]);
    nodes.forEach((node, k) => {
      const style = getComputedStyle(node);
      for (const name of node.ownerSVGElement ? SVG_STYLES : style)
        copies[k].style.setProperty(name, style.getPropertyValue(name));
    });
    copy.querySelector(".save-chart").remove();
    const family = getComputedStyle(chart).fontFamily.split(",")[0];
    const rules = [...document.styleSheets].flatMap((sheet) => [...sheet.cssRules]);
    const face = rules.find((rule) => rule instanceof CSSFontFaceRule
      && rule.style.fontFamily === family && rule.style.fontStyle !== "italic");
    if (!face) return copy;
    const [source, address] = face.cssText.match(/url\("(.*?)"\)/);
    const file = await fetch(new URL(address, face.parentStyleSheet.href ?? location.href));
    const reader = new FileReader();
    reader.readAsDataURL(await file.blob());
    await new Promise((done) => (reader.onload = done));
    copy.appendChild(document.createElement("style")).append(face.cssText.replace(source, `url(${reader.result})`));
    return copy;
  }

  async function asPng(chart) {
    const { width, height } = chart.getBoundingClientRect();
    const [svg, frame] = ["svg", "foreignObject"].map((tag) => {
      const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
      Object.entries({ width, height }).forEach(([name, size]) => node.setAttribute(name, size));
      return node;
    });
    svg.appendChild(frame).append(await selfContained(chart));
    const image = new Image();
    image.src = `data:image/svg+xml,${encodeURIComponent(new XMLSerializer().serializeToString(svg))}`;
    await image.decode();
    const canvas = new OffscreenCanvas(...[width, height].map((size) => PIXELS_PER_POINT * (size + 2 * MARGIN)));
    const context = canvas.getContext("2d");
    context.fillStyle = getComputedStyle(document.querySelector("[data-testid=stApp]")).backgroundColor;
    context.fillRect(0, 0, canvas.width, canvas.height);
    context.scale(PIXELS_PER_POINT, PIXELS_PER_POINT);
    context.drawImage(image, MARGIN, MARGIN);
    return canvas.convertToBlob();
  }

  function button(chart, form, title, make) {
    const save = async () => {
      const href = URL.createObjectURL(await make(chart));
      const download = `${nameOf(chart)}.${form.toLowerCase()}`;
      Object.assign(document.createElement("a"), { href, download }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
    };
    const look = { textContent: `↓ ${form}`, title, ariaLabel: title };
    return Object.assign(document.createElement("button"), { ...look, onclick: save });
  }

  function addButtons() {
    for (const chart of document.querySelectorAll(CHARTS)) {
      if (chart.querySelector(".save-chart")) continue;
      const layout = plotted(chart)?.layout;
      if (!layout) continue;
      const buttons = Object.assign(document.createElement("div"), { className: "save-chart" });
      buttons.append(button(chart, "PNG", "Save the chart as a picture", asPng));
      if (layout.xaxis?.visible !== false) buttons.append(button(chart, "CSV", "Save the chart's numbers", asCsv));
      chart.append(buttons);
    }
  }

  new MutationObserver(addButtons).observe(document.body, { childList: true, subtree: true });
  addButtons();
})();
