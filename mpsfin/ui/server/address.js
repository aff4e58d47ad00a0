// The address mirrors the settings, which the server owns. Only a change of page makes history.
(() => {
  if (window.addressMirrorsSettings) return;
  window.addressMirrorsSettings = true;

  const push = history.pushState.bind(history);
  let hasGoneBack = false; // and has clicked nothing since

  history.pushState = (state, title, address) => {
    const next = new URL(address, location.href);
    if (next.pathname === location.pathname) return history.replaceState(state, title, next);
    if (hasGoneBack) return; // a late message from the page just left
    next.search = location.search; // Streamlit drops the settings on a change of page
    push(state, title, next);
  };
  addEventListener("popstate", () => (hasGoneBack = true));
  addEventListener("click", () => (hasGoneBack = false), { capture: true });

  // A page that is opened in a new tab, or whose link is copied, must show the same trade.
  const PAGE_LINK = "a[data-testid*=Nav][data-testid$=Link]";
  function carrySettings({ target }) {
    const link = target.closest?.(PAGE_LINK);
    if (link) link.search = location.search;
  }
  for (const use of ["pointerover", "pointerdown", "focusin", "keydown"]) {
    addEventListener(use, carrySettings, { capture: true });
  }
  // Streamlit would open the page in this tab, whatever key is held.
  function leaveToTheBrowser(event) {
    const wantsNewTab = event.ctrlKey || event.metaKey || event.shiftKey;
    if (wantsNewTab && event.target.closest?.(PAGE_LINK)) event.stopPropagation();
  }
  addEventListener("click", leaveToTheBrowser, { capture: true });
})();
