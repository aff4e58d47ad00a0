// From the first paint on, note each new picture of the playback, and every move of the layout.
window.seen = { pictures: [], shifts: [], gaps: 0 };

new PerformanceObserver((list) => {
  for (const { sources } of list.getEntries())
    for (const { node, previousRect: from, currentRect: to } of sources) {
      const part = node?.closest ? node : node?.parentElement;
      if (part?.closest("[class*=st-key-step-] a")) continue; // an arrow follows its label's length
      const counts = part?.closest("[data-testid=stMain]") && !part.closest("svg, [role=progressbar]");
      const distance = Math.max(Math.abs(to.x - from.x), Math.abs(to.y - from.y));
      if (counts && distance > 1 && window.seen.pictures.length)
        window.seen.shifts.push(`${part.innerText?.slice(0, 40)} moved from ${from.x}, ${from.y} to ${to.x}, ${to.y}`);
    }
}).observe({ type: "layout-shift" });

(function look() {
  requestAnimationFrame(look);
  const { pictures } = window.seen;
  const player = document.querySelector(".playback");
  if (!player?.querySelector(".chart .grid")) return void (window.seen.gaps += pictures.length > 0);
  const all = (selector) => [...player.querySelectorAll(selector)];
  const picture = {
    mode: player.dataset.mode,
    step: Number(player.querySelector(".step").textContent.slice(5)),
    loss: Number(player.querySelector("figcaption").textContent.match(/[\d.]+/)?.[0] ?? 0),
    curve: all(".curve")[0]?.getAttribute("points") ?? "",
    bars: all(".bar rect:first-of-type").reduce((sum, bar) => sum + bar.height.baseVal.value, 0),
    spectrum: all(".spectrum")[0]?.getAttribute("d").length ?? 0,
    isGrey: getComputedStyle(all("figure")[0]).opacity < 0.5,
  };
  const mark = JSON.stringify(picture);
  if (mark !== pictures.at(-1)?.mark) pictures.push({ ...picture, mark, at: performance.now() / 1000 });
})();
