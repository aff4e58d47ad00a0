// While a page waits for a job it draws only a progress bar, and the browser would scroll up to
// what is left. So the page is held tall enough to reach the bottom of the window.
(() => {
  if (window.scrollIsSteady) return;
  window.scrollIsSteady = true;

  const BUSY = "[data-test-script-state=running], [data-testid=stProgress], [data-testid=stSkeleton]";
  const CONTENT = "[data-testid=stMainBlockContainer] > [data-testid=stVerticalBlock]";
  const style = document.head.appendChild(document.createElement("style"));
  style.textContent = `
    [data-testid=stMain] { overflow-anchor: none; }
    ${CONTENT} > :has(> * > * > [class*=st-key-waiting-]) {
      position: sticky; top: 4.5rem; z-index: 1; backdrop-filter: blur(12px);
    }`;
  const main = () => document.querySelector("[data-testid=stMain]");
  const content = () => document.querySelector(CONTENT);
  let page = location.pathname;

  function hold() {
    const [frame, box] = [main(), content()];
    const below = parseFloat(getComputedStyle(box.parentElement).paddingBottom);
    const reach = frame.getBoundingClientRect().bottom - box.getBoundingClientRect().top - below;
    box.style.minHeight = frame.scrollTop ? `${reach}px` : "";
  }

  // Another page starts at its top. One that has ended short, as with a refusal, comes into view.
  function release() {
    const box = content();
    if (!box?.style.minHeight) return;
    const end = Math.max(...[...box.children].map((part) => part.getBoundingClientRect().bottom));
    if (end < innerHeight / 3 && !document.querySelector(BUSY)) box.style.minHeight = "";
  }

  function followPage() {
    if (page !== location.pathname) main()?.scrollTo(0, 0);
    page = location.pathname;
  }

  addEventListener("scroll", ({ target }) => target === main() && hold(), { capture: true });
  new MutationObserver(followPage).observe(document.body, { childList: true, subtree: true });
  setInterval(release, 500);
})();
