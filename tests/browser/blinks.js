// From now on, count the charts that are drawn and name any that goes blank for a frame.
() => {
  window.charts = { drawings: 0, blinks: [] };
  const drawings = new WeakSet();
  const nameOf = (node) => node.closest("[class*=st-key-]").className.match(/st-key-(\S+)/)[1];
  let before = new Set();
  const look = () => {
    const traces = [...document.querySelectorAll(".js-plotly-plot .trace")];
    const now = new Set(
      traces.filter((trace) => trace.checkVisibility({ visibilityProperty: true })).map(nameOf),
    );
    window.charts.blinks.push(...[...before].filter((name) => !now.has(name)));
    before = now;
    for (const plot of document.querySelectorAll("[data-testid=stPlotlyChart] .js-plotly-plot")) {
      if (!drawings.has(plot)) window.charts.drawings += 1;
      drawings.add(plot);
    }
    requestAnimationFrame(look);
  };
  look();
}
