// The clock and the controls of a playback. The playhead moves towards the newest frame at the
// frames' own pace: it waits there for a slow job, and is left behind by a quick one.

const SHORTEST_TICK = 0.025; // seconds: more pictures would only take time from the training
const LONGEST_TICK = 0.2; // seconds: a busy browser slows the playback down instead of skipping it
const LIVE_LAG = 1; // seconds: a playhead any further behind the job is no longer live
const LIVE_GLIDE = 0.6; // seconds over which the newest steps are drawn, or they would come in jerks
const DOUBT = 5; // seconds to wait for new settings: a slider put back where it was brings none
const PARTS = `
  <div><span class="badge" role="status"></span><span class="remark"></span></div>
  <div><button type="button"></button><input type="range" aria-label="Step" min="0">
    <span class="step"></span></div>
  ${FIGURE.repeat(3)}`;
const stillness = matchMedia("(prefers-reduced-motion: reduce)");

function write(node, words) {
  if (node.textContent !== words) node.textContent = words;
}

const isSliderMove = ({ target, oldValue }) =>
  target.matches("[data-testid=stSidebar] [type=range]:focus") && target.value !== oldValue;

class Player {
  latest = null; // what the server last sent
  shown = null; // the same, or the recording before it until the new one has a frame
  name = null;
  position = 0; // on the axis of steps
  isPlaying = false;
  isReplay = false; // the visitor asked for it
  wasLive = false;
  speed = 1;
  hasClock = false;
  doubt = null; // a timer, from a slider's move until the server answers

  constructor() {
    this.root = Object.assign(document.createElement("div"), { className: "playback", innerHTML: PARTS });
    this.find = (selector) => this.root.querySelector(selector);
    this.find("button").onclick = () => this.toggle();
    this.find("input").oninput = (event) => this.seek(event.target.valueAsNumber);
    new ResizeObserver(() => this.draw()).observe(this.root);
    new MutationObserver((changes) => changes.some(isSliderMove) && this.setDoubt(true))
      .observe(document.body, { subtree: true, attributeFilter: ["value"], attributeOldValue: true });
  }

  // Streamlit marks nothing as stale until the server has begun to answer.
  setDoubt(isInDoubt) {
    clearTimeout(this.doubt);
    this.doubt = isInDoubt ? setTimeout(() => this.setDoubt(false), 1000 * DOUBT) : null;
    this.draw();
  }

  get end() {
    return this.shown.frames.at(-1)?.step ?? 0;
  }

  // The seconds of playback between the playhead and the newest frame.
  get lag() {
    const { index, part } = this.moment();
    const ahead = this.shown.frames.slice(index + 1).map((frame) => frame.seconds);
    return ahead.reduce((sum, seconds) => sum + seconds, -part * (ahead[0] ?? 0));
  }

  receive(recording) {
    const before = this.shown;
    const isRestarted = before?.status === "stopped" && recording.status !== "stopped";
    if (recording.name !== this.latest?.name) this.setDoubt(false);
    this.latest = recording;
    if (recording.frames.length || !before?.frames.length) this.shown = recording;
    if (!recording.frames.length) Object.assign(this, { name: null, isPlaying: false });
    else if (recording.name !== this.name || isRestarted) this.start(recording.name);
    this.position = Math.min(this.position, this.end);
    this.speed = recording.status === "running" ? Math.min(this.lag / LIVE_GLIDE, 1) : 1;
    legends(this.shown).forEach((entries, side) =>
      this.root.querySelectorAll(".legend")[side].replaceChildren(...entries));
    this.advance(0);
  }

  start(name) {
    Object.assign(this, { name, position: 0, isPlaying: true, isReplay: false, wasLive: false });
  }

  toggle() {
    if (this.isMoving) return this.seek(this.moment().index, true);
    if (this.position >= this.end && this.shown.status !== "running") this.position = 0;
    Object.assign(this, { isPlaying: true, isReplay: true, wasLive: false, speed: 1 });
    this.advance(0);
  }

  // The slider's far end follows a running job again.
  seek(index, pauses = false) {
    this.position = this.shown.frames[index].step;
    Object.assign(this, { isPlaying: !pauses && this.position >= this.end, wasLive: false });
    this.draw();
  }

  get isMoving() {
    return this.isPlaying && (this.position < this.end || this.shown.status === "running");
  }

  get isAdvancing() {
    return this.isPlaying && this.position < this.end && this.root.isConnected;
  }

  moment() {
    const { frames } = this.shown;
    const index = frames.findLastIndex((frame) => frame.step <= this.position);
    const [now, next] = [frames[index], frames[index + 1]];
    return { index, part: now && next ? (this.position - now.step) / (next.step - now.step) : 0 };
  }

  advance(seconds) {
    if (this.isPlaying && stillness.matches && !this.isReplay) this.position = this.end;
    while (this.isPlaying && seconds > 0 && this.position < this.end) {
      const { index, part } = this.moment();
      const [now, next] = this.shown.frames.slice(index);
      const needed = (1 - part) * next.seconds;
      this.position =
        seconds >= needed ? next.step : between(now.step, next.step, part + seconds / next.seconds);
      seconds -= needed;
    }
    this.draw();
    if (this.isAdvancing && !this.hasClock) this.keepTime();
  }

  // A playback waits until it is looked at. Animation frames stop by themselves in a hidden tab.
  async keepTime() {
    this.hasClock = true;
    for (let before = performance.now(); this.isAdvancing; ) {
      await new Promise((resume) => setTimeout(requestAnimationFrame, 1000 * SHORTEST_TICK, resume));
      const now = performance.now();
      if (isInSight(this.root)) this.advance(this.speed * Math.min((now - before) / 1000, LONGEST_TICK));
      before = now;
    }
    this.hasClock = false;
  }

  mode() {
    const { frames, status, waiting } = this.latest;
    if (this.doubt) return ["Waiting", "The settings have changed."];
    if (!frames.length)
      return ["Waiting", waiting + (this.shown.frames.length ? " The grey charts are out of date." : "")];
    if (this.position >= this.end && status !== "running")
      return [status === "finished" ? "Finished" : "Stopped", `It took ${this.end} steps.`];
    const reach = status === "running" ? `${this.end} steps so far` : `${this.end} steps`;
    if (!this.isPlaying) return ["Paused", `The recording has ${reach}.`];
    this.wasLive = this.lag <= LIVE_LAG && (status === "running" || this.wasLive);
    if (this.wasLive) return ["Live", "Each step is drawn as it is made."];
    return ["Playback", `A replay of the ${reach}, paced for watching.`];
  }

  draw() {
    if (!this.shown || !this.root.isConnected) return;
    const moment = this.moment();
    if (stillness.matches) moment.part = 0;
    const { frames } = this.shown;
    const [mode, remark] = this.mode();
    const [button, slider, frame] = [this.find("button"), this.find("input"), frames[moment.index]];
    this.root.dataset.mode = mode;
    this.root.dataset.charts = this.shown.titles.length / 2;
    write(this.find(".badge"), mode);
    write(this.find(".remark"), remark);
    write(this.find(".step"), frame ? `Step ${frame.step}` : "");
    write(button, this.isMoving ? "Pause" : mode === "Paused" ? "Play" : "Replay");
    button.disabled = slider.disabled = mode === "Waiting";
    slider.max = Math.max(frames.length - 1, 0);
    slider.value = moment.index;
    slider.ariaValueText = `Step ${frame?.step ?? 0}`;
    this.root.querySelectorAll("figure").forEach((figure, side) => {
      if (2 * side >= this.shown.titles.length) return;
      const heading = frame?.headings[side] ?? "";
      const [caption, , svg] = figure.children;
      const { name, draw, traces } = CHARTS[side];
      write(caption, heading);
      svg.ariaLabel = heading;
      offerToSave(figure, name, this.shown.titles.slice(2 * side), () =>
        traces(this.shown, frames.slice(0, moment.index + 1)));
      if (hasRoom(svg)) draw(svg, this.shown, moment);
    });
  }
}

// One player serves a tab, so it keeps its place when Streamlit mounts the component afresh.
export default function ({ parentElement, data }) {
  const player = (window.mpsfinPlayer ??= new Player());
  if (player.root.parentNode !== parentElement) parentElement.append(player.root);
  player.receive(data);
}
