// What a careful eye would object to on the page as it stands.
() => {
  const faults = [];
  const all = (selector, root = document) =>
    [...root.querySelectorAll(selector)].filter((node) => node.checkVisibility());
  const main = document.querySelector("[data-testid=stMain]");
  const sidebar = document.querySelector("[data-testid=stSidebar][aria-expanded=true]");
  const parts = sidebar ? [main, sidebar] : [main];

  if (main.scrollWidth > main.clientWidth + 1) faults.push("The page scrolls sideways");
  for (const alert of all("[data-testid=stAlertContentError]"))
    faults.push(`Error: ${alert.innerText}`);
  for (const word of main.innerText.match(/.{0,30}\b(nan|NaN|inf|undefined)\b.{0,30}/g) ?? [])
    faults.push(`Not a number: ${word}`);

  for (const node of parts.flatMap((part) => all("p, div, span", part))) {
    const clips = getComputedStyle(node).textOverflow === "ellipsis";
    if (clips && node.scrollWidth > node.clientWidth + 1) faults.push(`Cut off: ${node.innerText}`);
  }

  for (const label of parts.flatMap((part) => all("[data-testid=stWidgetLabel]", part))) {
    const control = label.closest("[data-testid=stElementContainer]");
    if (!control.querySelector("[data-testid=stTooltipIcon]"))
      faults.push(`No help: ${label.innerText}`);
  }

  for (const chart of all("[data-testid=stPlotlyChart], .svg-chart .chart")) {
    const name = chart.closest("[class*=st-key-]").className.match(/st-key-(\S+)/)[1];
    const frame = chart.getBoundingClientRect();
    const texts = all("svg text", chart)
      .filter((text) => text.textContent.trim() && !text.closest(".hoverlayer"))
      .map((text) => ({ words: text.textContent, box: text.getBoundingClientRect() }))
      .filter(({ box }) => box.width > 0);
    texts.forEach(({ words, box }, index) => {
      const beyond = Math.max(
        frame.left - box.left, box.right - frame.right, frame.top - box.top, box.bottom - frame.bottom,
      );
      if (beyond > 3) faults.push(`${name}: "${words}" is cut off`);
      for (const other of texts.slice(0, index)) {
        const across = Math.min(box.right, other.box.right) - Math.max(box.left, other.box.left);
        const down = Math.min(box.bottom, other.box.bottom) - Math.max(box.top, other.box.top);
        if (across > 2 && down > 6) faults.push(`${name}: "${words}" covers "${other.words}"`);
      }
    });
  }
  return [...new Set(faults)];
}
